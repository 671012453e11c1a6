# Run 12 with none of its early years pooled, so that 21 estimates are on a boundary. The resightings are simulated.
extends: ../../../../configs/roberts-2014/run-11.yaml
rates:
  pupping:
    - {where: {status: [immature, nonpupper], age: 3-7}, value: first_pupping}
    - {by: {status: each, year: [1990-1999, each]}}
  initial_pups: {link: log, start: 220}
population:
  totals: {pups: {age: 0}}
  initial: {stable: {pups: initial_pups}}
observations:
  census:
    type: values
    file: ../../../../data/tables/roberts-2014-table-2-2-pup-census.csv
    observed: female_pups
    expected: pups
    error: lognormal(cv=0.1)
