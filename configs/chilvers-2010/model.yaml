title: Four reproductive states of branded females (Chilvers, Wilkinson and MacKenzie 2010)
simulated: true
years: 2000-2005

partition:
  age: 3-40+
  status:
    A: {age: 4+}   # pupped, and the pup survived eight weeks
    B: {age: 4+}   # pupped, and the pup died
    C: {age: 4+}   # suckling a pup of an earlier year
    D: {age: 4+}   # neither
    never: {}      # as D, but has never pupped; no branded female is here (section 2.3)

time_steps:
  year:   # Figure 2
    - survive: survival
    - move: status
      rules:
        - where: {status: never}
          to:
            A: pupping * pup_survival
            B: pupping * (1 - pup_survival)
        - to:
            A: pupping * pup_survival
            B: pupping * (1 - pup_survival)
            C: (1 - pupping) * (1 - not_suckling)
            D: rest
    - age

rates:
  z: (age - 10) / 10                      # equation 2.5
  survival: ilogit(beta0 + beta1 * z)     # 2.1
  pupping:
    - {where: {status: never, age: 3-6}, value: first_pupping}
    - value: ilogit(gamma0 + gamma1 * z + gamma2 * z ** 2)   # 2.2
  pup_survival: ilogit(eta0 + eta1 * z)   # 2.3
  not_suckling:
    - {where: {status: [A, C]}, value: ilogit(delta0 + delta1 * z)}   # 2.4
    - {value: 1}

  beta1: &vague
    link: identity
    prior: normal(0, 10)
  beta0:
    - {where: {status: never}, value: beta0(status=D)}
    - {<<: *vague, by: {status: [A, [B, C], D]}}
  gamma0:
    - {where: {status: never}, value: gamma0(status=D)}
    - {<<: *vague, by: status}
  gamma1: *vague
  gamma2: *vague
  eta0:
    - {where: {status: never}, value: eta0(status=D)}
    - {<<: *vague, by: status}
  eta1: *vague
  delta0: *vague
  delta1: *vague

  # Equation 2.6. The histories say nothing of it, so it keeps the paper's assumed distribution.
  first_pupping: ilogit(first0 + first1 * z)
  first0:
    link: identity
    prior: normal(0.94, 0.10)
  first1:
    link: identity
    prior: normal(6.37, 1.00)

  resight: {by: [status, year], prior: "uniform(0, 1)"}
  recovery: {start: 0.1}
  branded_age:   # the age distribution in 2000, which places the nine females of unknown age
    - {where: {age: 4-25}, by: age, shares: age}
    - {value: 0}
  branded_pup_survived: {}
  branded_status:
    - {where: {status: A}, value: branded_pup_survived}
    - {value: 1 - branded_pup_survived}

observations:
  resights:
    type: histories
    file: ../../data/simulated/chilvers-2010/resights.csv
    marked: {status: [A, B]}
    initial: branded_age * branded_status
    first_sighting: modelled
    detection: resight
    recovery: recovery
    events:
      dead: {dead: true}

derived:
  first_breeding:
    by: {age: 3-6}
    value: first_pupping
  survival_at_age:   # Figure 4
    by: {status: [A, B, D], age: [5, 10, 15, 20]}
    value: survival
  pupping_at_age:    # Figure 5
    by: {status: [A, B, C, D], age: [5, 10, 15, 20]}
    value: pupping

display:
  survival: Annual survival
  pupping: Pupping rate
  pup_survival: Pup survival to eight weeks
  first_pupping: Chance of a first pup
  resight: Resighting probability
  recovery: Recovery probability
