# The Cormack-Jolly-Seber model of Appendix E: a female is seen or not. As there, 1991-98 are treated as surveyed.
extends: sandy-bay.yaml
partition:
  age: 0-21+
  status: null
time_steps:
  year: [survive: survival, age]
rates:
  first_pupping: null
  survival: {}
  resight: {by: year}
observations:
  resights: {events: null, no_effort: null}
