# The bounds are those of section 2.2.4.
title: "Run 4a: U-shaped mortality, lowest at age 3"
extends: run-03.yaml
rates:
  survival: 1 - u_shaped(age, mu1, mu2, mu3, mu4)
  mu1: {by: {year: [first to resighting - 1, each]}, bounds: [0, 0.3]}
  mu2: 3
  mu3: {by: year, bounds: [0, 0.8]}
  mu4: {by: {year: [first to resighting - 1, each]}, bounds: [0, 0.8]}
