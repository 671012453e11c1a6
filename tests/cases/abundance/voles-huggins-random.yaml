# The data is not in this repository. Meadow voles: Nichols, Pollock and Hines (1984).
title: Voles, robust design with random emigration
years: 1-6
partition: {state: [present, away]}
time_steps:
  month:
    - survive: survival
    - {move: state, rules: [{to: {away: gamma, present: rest}}]}
rates:
  survival: {by: year}
  gamma: {}
  p:
    - {where: {state: away}, value: 0}
    - {by: year}
observations:
  captures:
    type: histories
    file: ../../../../shared/cases/real/robust-voles/data.csv
    secondary: 5
    abundance: huggins
    detection: p
