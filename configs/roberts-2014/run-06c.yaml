# Table B-2 says only "functional form". This is the two-parameter curve of section 2.2.4: level at beta1 up to
# age 14, and half as high at age beta4, whose bounds are our choice.
title: "Run 6c: pupping curve, by year"
extends: run-05j.yaml
rates:
  pupping: plateau(age, beta1, beta4)
  beta1: {by: {status: each, year: [first to resighting - 1, each]}}
  beta4: {by: [status, year], link: log, bounds: [14.5, 40]}
