# Partition Type I of Roberts et al. (2014): age, and whether a female has pupped this year, before, or never.
# The data is simulated, at the values in the comments below.
title: Survival and pupping
extends: type-1  # `sealion check model.yaml --resolved` prints its classes and yearly cycle
simulated: true  # marks every output; remove this line once the data is your own
years: 2010-2024

rates:
  survival: {by: {age: [0, 1-3, 4+]}}  # 0.55, 0.85, 0.9
  pupping: {by: status}                # 0.75 after a year with a pup, 0.55 after one without
  pupping_at_4: {}                     # 0.2: the chance of a first pup at age 4
  odds_multiplier: {link: log, bounds: [0.1, 10]}  # 2: its odds grow by this much each year
  resight: {by: status}                # 0.4 (immature), 0.9 (pupper), 0.55 (nonpupper)

observations:
  resights:
    type: histories
    file: simulated-sightings.csv
    marked: {age: 0}
    detection: resight
    events:  # what each code in the column `event` says about the class
      I: {where: {status: immature}}
      P: {where: {status: pupper}}
      N: {where: {status: nonpupper}}
      A: {where: {status: [pupper, nonpupper]}}  # an adult, with or without a pup
      U: {}                                      # seen, and no more

display:  # what sentences and figures call things
  survival: Annual survival
  survival[age=0]: Pup survival
  survival[age=4+]: Adult survival
  pupping: Pupping rate
  status=pupper: puppers
  status=nonpupper: non-puppers
  status=immature: immatures
  first_pupping: Chance of a first pup
  resight: Resighting probability
