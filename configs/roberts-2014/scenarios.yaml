# Projections from run 12. They show the method on simulated resightings, and say nothing of the real population.
years: 20
total: pups
scenarios:
  as before: {resample: all, leave_out_last: 2, shrink: true}  # the last two years are poorly estimated
  better pup survival: {extends: as before, rates: {survival: {where: {age: 0}, odds: 1.5}}}
  better adult survival: {extends: as before, rates: {survival: {where: {age: 6+}, odds: 1.5}}}
risks: [{below_share: 0.5}]
