# A closed population with a response to trapping, Mb. The data is simulated: 200 animals, p 0.25 and c 0.4.
title: Abundance of a closed population
simulated: true  # marks every output; remove this line once the data is your own
years: 1-6       # the occasions

rates:
  p: {}  # first capture; {by: year} is Mt, and {formula: ~ (1 | id)} is Mh
  c: {}  # recapture

observations:
  captures:
    type: histories
    file: simulated-captures.csv
    abundance: huggins  # or full, MARK's full likelihood, if no rate has a continuous covariate
    detection: p
    recapture: c        # without this line, c = p

display:  # what sentences and figures call things
  p: Capture probability
  c: Recapture probability
