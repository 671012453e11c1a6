# The Cormack-Jolly-Seber model of Appendix E: a female is seen or not. As there, 1991-98 are treated as surveyed.
extends: [sandy-bay.yaml, table-2-4.yaml#type-3]
partition:
  age: 0-21+
  status: null
time_steps:
  year: [survive: survival, age]
rates:
  first_pupping: null
  called_adult: null
  survival: {}
  resight: {by: year}
observations:
  resights: {no_effort: null, confirm: [empty_year]}
