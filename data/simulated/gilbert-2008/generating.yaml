title: The values that generated the simulated histories, with seed 1 (after Gilbert 2008)
# The paper has no estimates. These are chosen, within its anticipated ranges where it gives them.
# The markings are the pups of 1990-2007 in Table 4 of Edwards and Roberts (2021).
extends: ../../../configs/gilbert-2008/base.yaml

rates:
  peak_pupping: 0.85
  peak_age: 10
  young_half_age: 6
  old_half_age: 18
  lowest_mortality: 0.1
  lowest_age: 3
  mortality_at_0: 0.45
  mortality_at_20: 0.3
  low_fecundity_share: 0.4
  low_fecundity_ratio: 0.3
  low_resightability_share: 0.4
  low_resightability_ratio: 0.4
  birth_seen:
    - {where: {status: breeder}, value: 0.2}
    - {value: 0}
  nursing_mean:
    - {where: {status: breeder}, value: 2.5}
    - {value: 0.02}
  with_pup_mean:
    - {where: {status: breeder}, value: 4}
    - {value: 0.1}
  other_mean:
    - {where: {status: breeder}, value: 6}
    - {value: 1.2}
  effort:
    - {where: {year: [2001, 2005]}, value: 1.15}
    - {where: {year: [2003, 2006]}, value: 0.85}
    - {value: 1}
  dispersion: 3
  reported: 0.01

observations:
  behaviour:
    file: markings.csv
    blur: {}   # a sighting shows nothing but its counts
