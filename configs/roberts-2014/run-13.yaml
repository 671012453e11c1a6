# The report does not state the starting population. We choose the stable structure of the first year's rates.
title: "Run 13: ages of lactating females"
extends: [run-08.yaml, sandy-bay.yaml#ages]
population:
  totals: {pups: {age: 0}}
  initial: {stable: {pups: first_pups}}
observations:
  ages: {type: composition, over: age, where: {status: pupper}}
