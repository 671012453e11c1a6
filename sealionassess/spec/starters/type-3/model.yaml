# Partition Type III of Roberts et al. (2014): age alone, for animals marked as pups.
# The data is simulated, with survival 0.5, 0.8 and 0.9 by age, resighting 0.3 and 0.6, and no fieldwork in 2020.
title: Survival by age
extends: type-3  # ages 0 to 20+; `sealion check model.yaml --resolved` prints all that it brings
simulated: true  # marks every output; remove this line once the data is your own
years: 2010-2024

rates:
  survival: {by: {age: [0, 1-3, 4+]}}  # one estimate for each block of ages; age 0 takes a pup to its first birthday
  resight: {by: {age: [1-3, 4+]}}

observations:
  resights:
    type: histories
    file: simulated-sightings.csv  # a row for each animal and year seen; the first is its marking
    marked: {age: 0}
    detection: resight
    no_effort: 2020  # nobody looked, so not being seen tells nothing

display:  # what sentences and figures call things
  survival: Annual survival
  survival[age=0]: Pup survival
  survival[age=4+]: Adult survival
  resight: Resighting probability
