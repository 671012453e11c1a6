# The data is not in this repository. Dippers: G. Marzolin, in Lebreton et al. (1992).
title: Dippers, Pradel with constant rates
years: 1981-1987
rates:
  survival: {}
  p: {}
  growth: {link: log}
observations:
  captures:
    type: histories
    file: ../../../../shared/cases/real/jolly-seber-dipper/data.csv
    abundance: pradel
    detection: p
    growth: growth
