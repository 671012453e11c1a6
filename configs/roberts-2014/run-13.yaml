# The report does not state the starting population. We choose the stable structure of the first year's rates.
title: "Run 13: ages of lactating females"
extends: [run-08.yaml, sandy-bay.yaml#ages]
population:
  totals: {pups: {age: 0}}
  initial: {stable: {pups: first_pups}}
observations:
  ages: {type: composition, over: age, where: {status: pupper}}
derived:
  # Figure B-41, with the cohorts that were not tagged. Ages show how many of a cohort lived, but not whether the rest
  # died at 0 or at 1, so only this product has an estimate.
  survival_to_2:
    by: {year: first to last - 2}
    value: survival(age=0) * survival(age=1, year=year + 1)
