# Generates census.csv with seed 1, in the years of Table 2-2: the whole population at the rates of the tagged females.
title: The truth behind the simulated Sandy Bay census
extends: [sandy-bay-generating.yaml, type-1]

partition:
  tags: null

rates:
  apparent_survival:
    - {where: {age: 0, year: 1994-1997}, value: 0.57 / 0.68}  # no pups were tagged: the mean of 1990-93
    - {where: {age: 0}, value: survival_to_2 / 0.68}
    - {where: {age: 1}, value: 0.68}
    - {where: {age: 2-5}, value: survival_2_5}
    - {where: {age: 6-14}, value: survival_6_14}
    - 0.59
  # The census counts every pup born, so there is no allowance for phantoms.
  survival: min(1, apparent_survival * still_tagged(a=age) / still_tagged(a=age + 1))
  still_tagged:
    - {where: {a: 0}, value: 1}
    - 1 - (1 - (1 - tag_loss(age=0)) * (1 - tag_loss(age=1)) ** (a - 1)) ** 2
  with_phantoms: null
  resight: null

population:
  totals: {pups: {age: 0}}
  initial: {stable: {pups: 217}}

observations:
  resights: null
  census:
    type: values
    file: ../../tables/roberts-2014-table-2-2-pup-census.csv
    observed: female_pups
    expected: pups
    error: lognormal(cv=0.1)
