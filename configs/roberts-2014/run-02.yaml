# One fit for each cohort: sequence.yaml sets `cohorts` to each in turn.
title: "Run 2: cohort effects"
extends: run-01.yaml
rates:
  survival: {by: {age: [0, 1, 2-5, 6-14, 15+]}}
  pupping: {by: status}
observations:
  resights: {cohorts: first}
