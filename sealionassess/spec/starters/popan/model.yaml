# Jolly-Seber as POPAN. The data is simulated: 600 animals in all, with survival 0.75, p 0.45 and entry 0.3.
title: Abundance of an open population
simulated: true  # marks every output; remove this line once the data is your own
years: 2018-2024

rates:
  survival: {}
  p: {}
  entry: {}  # new animals by next year, for each one present at the start; {by: year} lets it vary

observations:
  captures:
    type: histories
    file: simulated-captures.csv
    abundance: popan  # or pradel, with `growth` or `recruitment` in place of `entry`
    detection: p
    entry: entry

display:  # what sentences and figures call things
  survival: Apparent survival
  p: Capture probability
