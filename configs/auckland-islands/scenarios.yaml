# Illustrations for `sealion project`, and not advice. Every count is of females.
years: 20
total: pups
scenarios:
  recent: {resample: 2005-2015}   # later cohorts had barely reached the census by 2019
  whole period: {resample: 1995-2015}
  random years: {prior: true}   # new years, drawn from the fitted spreads
  level years: {resample: 2009-2018}   # the census has no trend after 2009
  better pup survival:
    extends: recent
    rates:
      survival: {where: {age: 0}, odds: 1.5}
  twenty more deaths a year:
    extends: recent
    catch: {number: 20, where: {age: 3+}}
risks:
  - {below_share: 0.5, by: 2039}
