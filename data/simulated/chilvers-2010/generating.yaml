title: The values that generated the simulated histories, with seed 1 (after Chilvers, Wilkinson and MacKenzie 2010)
extends: ../../../configs/chilvers-2010/model.yaml

rates:
  # The means of Table 1, equation 2.6 and section 3.1
  beta0:
    - {where: {status: A}, value: 2.66}
    - {where: {status: [B, C]}, value: 2.18}
    - {value: 2.17}
  beta1: -1.05
  gamma0:
    - {where: {status: A}, value: 1.57}
    - {where: {status: B}, value: 3.48}
    - {where: {status: C}, value: 0.60}
    - {value: 0.52}
  gamma1: -0.01
  gamma2: -2.70
  eta0:
    - {where: {status: A}, value: 1.84}
    - {where: {status: B}, value: 1.12}
    - {where: {status: C}, value: 0.80}
    - {value: 1.67}
  eta1: 0.03
  delta0: 1.35
  delta1: 1.95
  first0: 0.94
  first1: 6.37
  recovery: 0.12

  # The paper gives these only in figures, so they are chosen.
  resight:
    - {where: {status: A}, value: 0.97}
    - {where: {status: B}, value: 0.9}
    - {value: 0.6}
  age_weight: exp(-(log(age / 9) / 0.3) ** 2 / 2)
  branded_age:
    - {where: {age: 4-25}, value: 'age_weight / sum(age_weight, age="4-25")'}
    - {value: 0}
  branded_pup_survived: 0.85

observations:
  resights:
    file: markings.csv   # the states and ages are drawn afresh; nine ages stay blank
    markings_only: true
