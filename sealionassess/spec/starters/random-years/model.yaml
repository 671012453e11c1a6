# Survival that varies at random from year to year: how much of the swing is real, and how much is sampling error?
# The data is simulated, with logit survival of mean 1.1 (a survival of 0.75) and spread 0.5, and recapture 0.6.
title: Survival with random years
simulated: true  # marks every output; remove this line once the data is your own
years: 2005-2024

rates:
  survival: {formula: "~ (1 | year)"}  # or "~ ar1(year)", if good years come in runs; "~ 1" has no variation
  recapture: {}

observations:
  captures:
    type: histories
    file: simulated-captures.csv  # a row for each capture; a column for each year, or a MARK .inp file, also works
    detection: recapture

display:  # what sentences and figures call things
  survival: Apparent survival
  recapture: Recapture probability
