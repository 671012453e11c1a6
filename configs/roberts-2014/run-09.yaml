# Run 8's survival and resighting, with no pupping status: ages 8+ stand in for non-puppers (3.2).
title: "Run 9: the optimal model for Dundas"
extends: [run-08.yaml, type-3, table-2-4.yaml#type-3, sandy-bay.yaml#dundas]
partition:
  status: null
rates:
  seen:
    - {where: {age: 8+}, value: resight(status=nonpupper)}
    - resight(status=immature)
  called_adult: null
  pupping: null
  beta1: null
  beta4: null
  first_pupping: null
  pupping_at_4: null
  odds_multiplier: null
observations:
  resights: {detection: seen}
