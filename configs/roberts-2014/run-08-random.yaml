# Beyond the report. The spreads leave out sampling error, so this is the model to project from.
title: "Run 8 with random years"
extends: run-08.yaml
rates:
  survival:
    - {where: {age: 0}, formula: ~ (1 | year)}
    - {where: {age: 1}}
    - {where: {age: 2-5}, formula: ~ (1 | year)}
    - {where: {age: 6-14}, formula: ~ (1 | year)}
    - {where: {age: 15+}}
  pupping: {formula: ~ 0 + status + (1 | year)}
  pupping_at_4: {}
  odds_multiplier: {link: log, bounds: [0.1, 10]}
