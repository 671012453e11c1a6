# Mallard nests of Rotella, Dinsmore and Shaffer (2004), from RMark. The data is not in this repository.
title: Daily survival of mallard nests, by their age and the grass around them
years: 1-90   # days
rates:
  survival: ~ nest_age + PpnGrass
observations:
  captures: {type: histories, file: ../../../../shared/cases/real/nest-mallards/data.csv, nests: true}
derived:
  success: product(survival(PpnGrass=0.5), nest_age="1-35")
display:
  survival: Daily survival
  nest_age: Nest age (days)
  success: Success over 35 days, in half grass
