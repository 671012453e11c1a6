title: The values that generated the simulated histories, with seed 1 (after Edwards and Roberts 2021)
# The paper lists no estimates: these are chosen, or fitted, in calibration.yaml. The markings are Table 4's.
extends: ../../../configs/edwards-2021/reference.yaml
covariates: years.csv

rates:
  first_tag_loss: 0.1355
  tag_loss: 0.0442
  mean_survival:
    - {where: {age: 0}, value: 0.479}
    - {where: {age: 1-3}, value: 0.85}
    - {value: 0.889}
  pup_survival: true_pup_survival
  breeding:
    - {where: {age: 4}, value: 0.1}
    - {where: {age: 5}, value: 0.25}
    - {where: {age: 6}, value: 0.45}
    - {where: {age: 7}, value: 0.6}
    - {value: 0.7}
  returning:
    - {where: {status: immature}, value: 0.22}
    - {where: {status: nonbreeder}, value: 0.75}
    - {value: 0.95}
  identified:
    - {where: {mark: brand}, value: 1}
    - {where: {mark: chip}, value: 0.9}
    - {value: 1 - tag_share(tags=0)}
  classified:
    - {where: {status: nonbreeder}, value: 0.6}
    - {value: 0.9}
  tau: 0.3
  mass_intercept: 0.107
  mass_slope: 1.285
  initial_females: 8526
  initial_share:
    - {where: {age: 0, status: immature}, value: 0.147}
    - {where: {age: 1, status: immature}, value: 0.049}
    - {where: {age: 2, status: immature}, value: 0.0725}
    - {where: {age: 3, status: immature}, value: 0.0756}
    - {where: {age: 4, status: nonbreeder}, value: 0.0743}
    - {where: {age: 4, status: breeder}, value: 0.0604}
    - {where: {age: 5, status: nonbreeder}, value: 0.0784}
    - {where: {age: 5, status: breeder}, value: 0.063}
    - {where: {age: 6, status: nonbreeder}, value: 0.0748}
    - {where: {age: 6, status: breeder}, value: 0.0607}
    - {where: {age: 7, status: nonbreeder}, value: 0.0668}
    - {where: {age: 7, status: breeder}, value: 0.0553}
    - {where: {age: 8+, status: nonbreeder}, value: 0.0668}
    - {where: {age: 8+, status: breeder}, value: 0.0554}
  found_dead:   # gives Table 4's numbers of phantoms, on average
    - {where: {age: 0}, value: phantom_share / (1 - pup_survival)}
    - {value: 0}

observations:
  resights:
    file: markings.csv
    markings_only: true
