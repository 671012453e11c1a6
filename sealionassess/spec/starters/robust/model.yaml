# Pollock's robust design. The data is simulated, with survival 0.8, gamma 0.2 and p 0.35.
title: Robust design with temporary emigration
simulated: true  # marks every output; remove this line once the data is your own
years: 2020-2024
partition: {state: [present, away]}
time_steps:
  year: [{survive: survival}, {move: state, rules: [{to: {away: gamma, present: rest}}]}]
rates:
  survival: {}
  gamma: {}  # random emigration; {by: state} makes it Markovian, and 0 means none
  p: [{where: {state: away}, value: 0}, {}]  # the last case could be {by: [year, occasion]}
observations:
  captures:
    type: histories
    file: simulated-captures.csv
    secondary: 4        # occasions in each year, or a list such as [4, 4, 3, 5, 4]
    abundance: huggins  # or full
    detection: p

display:  # what sentences and figures call things
  survival: Apparent survival
  gamma: Temporary emigration
  p: Capture probability
