# The data is not in this repository. Cottontails: Edwards and Eberhardt (1967).
title: Rabbits, Mb by Huggins's likelihood
years: 1-18
rates:
  p: {}
  c: {}
observations:
  captures:
    type: histories
    file: ../../../../shared/cases/real/closed-rabbits/data.csv
    abundance: huggins
    detection: p
    recapture: c
