# An integrated population model: resightings of marked females, and counts of all female pups, share one set of rates.
# The data is simulated, at the values in the comments below.
title: Resightings and a pup count together
simulated: true  # marks every output; remove this line once the data is your own
years: 2010-2024

partition:
  age: 0-5+

time_steps:
  year:
    - survive: survival
    - age
    - {birth: fecundity, where: {age: 5+}, into: {age: 0}}

rates:
  survival:
    - {where: {age: 0}, by: {year: [2010-2016, 2017+]}}  # 0.6, then 0.4
    - {by: {age: [1-4, 5+]}}                             # 0.85, 0.9
  resight: {by: {age: [1-4, 5+]}}                        # 0.35, 0.7
  fecundity: {prior: "beta(14, 26)"}                     # 0.35 female pups a female; the prior stands for another study
  first_pups: {link: log, start: 400, prior: "lognormal(log(400), 1)"}  # 400

population:
  totals: {pups: {age: 0}, adults: {age: 5+}}
  initial: {stable: {pups: first_pups}}  # the stable age structure, scaled to this many pups

observations:
  resights:
    type: histories
    file: simulated-sightings.csv
    marked: {age: 0}
    detection: resight
  count:
    type: values
    file: simulated-counts.csv
    observed: counted
    expected: pups
    error: lognormal(cv=0.05)

display:  # what sentences and figures call things
  survival: Annual survival
  survival[age=0]: Pup survival
  survival[age=5+]: Adult survival
  resight: Resighting probability
  pups: Female pups
  adults: Adult females
  count: Pup count
