# Illustrations for `sealion project`, and not advice. Every count is of females.
years: 20
total: pups
scenarios:
  random years: {}   # new years, drawn from the fitted spreads
  steep decline: {resample: 1998-2008}
  level years: {resample: 2009-2018}
  latest years: {resample: 2015-2024}
  better pup survival:
    rates:
      survival: {where: {age: 0}, odds: 1.5}
  twenty more deaths a year:
    catch: {number: 20, where: {age: 3+}}
risks:
  - {below_share: 0.5, by: 2045}
