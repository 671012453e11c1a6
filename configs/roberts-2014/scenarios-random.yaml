# Projections from run-08-random.yaml, whose future years are drawn from its fitted spreads.
# They show the method on simulated resightings, and say nothing of the real population.
years: 20
scenarios:
  as fitted: {}
  better pup survival: {rates: {survival: {where: {age: 0}, odds: 1.5}}}
  better adult survival: {rates: {survival: {where: {age: 6+}, odds: 1.5}}}
risks: [{below_share: 0.5}]
