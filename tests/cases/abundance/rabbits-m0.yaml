# The data is not in this repository. Cottontails: Edwards and Eberhardt (1967).
title: Rabbits, M0 by the full likelihood
years: 1-18
rates:
  p: {}
observations:
  captures:
    type: histories
    file: ../../../../shared/cases/real/closed-rabbits/data.csv
    abundance: full
    detection: p
