# Cormack-Jolly-Seber: apparent survival and recapture. In MARK's notation, phi(sex) p(.).
# The data is simulated, with survival 0.75 for females and 0.65 for males, and recapture 0.6.
title: Survival by sex
simulated: true  # marks every output; remove this line once the data is your own
years: 2015-2024

rates:
  survival: {by: sex}  # or {by: year}, {by: [sex, year]} or {formula: "~ sex + year"}
  recapture: {}        # one estimate for all; a number here would fix it

observations:
  captures:
    type: histories
    file: simulated-captures.csv  # a row for each capture; a column for each year, or a MARK .inp file, also works
    detection: recapture

derived:  # reported with its interval
  years_to_live:
    by: {sex: [female, male]}
    value: -1 / log(mean(survival, year="2015-2023"))

display:  # what sentences and figures call things
  survival: Apparent survival
  recapture: Recapture probability
  years_to_live: Life expectancy (years)
