title: Behaviour counts from hidden fecundity and resightability classes (Gilbert 2008)
simulated: true
years: 1990-2007

partition:
  age: 0-20+
  status:
    nonbreeder: {}
    breeder: {age: 1+}
  fecundity: [high, low]        # no process moves these two, so each cow keeps hers for life
  resightability: [high, low]

time_steps:
  year:
    - survive: 1 - mortality
    - age
    - move: status
      rules:
        - to: {breeder: pupping, nonbreeder: rest}

rates:   # section 4, with its anticipated ranges as bounds
  peak_pupping: {bounds: [0.4, 0.95]}                        # beta 1
  peak_age: {link: identity, bounds: [8, 14]}                # beta 2
  young_half_age: {link: identity, bounds: [4, 8]}           # beta 3
  old_half_age: {link: identity, bounds: [14, null], start: 18}   # beta 4
  lowest_mortality: {bounds: [0, 0.3], start: 0.1}           # mu 1
  lowest_age: {link: identity, bounds: [0, 8]}               # mu 2
  mortality_at_0: {bounds: [0, 0.8]}                         # mu 3
  mortality_at_20: {bounds: [0, 0.8]}                        # mu 4
  low_fecundity_share: {bounds: [0.2, 0.8]}                  # phi
  low_fecundity_ratio: {bounds: [0.1, 0.5]}                  # rho
  low_resightability_share: {bounds: [0.2, 0.8]}             # psi
  low_resightability_ratio: {bounds: [0.2, 0.8]}             # tau
  birth_seen:                                                # pi 1
    - {where: {status: breeder}, start: 0.2}
    - {value: 0}
  nursing_mean: {by: status, link: log}                      # pi 2 and pi' 2
  with_pup_mean: {by: status, link: log}                     # pi 3 and pi' 3
  other_mean: {by: status, link: log}                        # pi 4 and pi' 4
  effort:                                                    # theta
    - {where: {year: 2000}, value: 1}
    - {by: year, link: log}
  dispersion: {link: log, bounds: [1, null]}                 # V
  reported: {start: 0.02}                                    # the chance that a death is reported; not in the paper

  # Section 5
  dome: domed(age, peak_pupping, peak_age, young_half_age, old_half_age)
  class_pupping:
    - {where: {fecundity: low}, value: low_fecundity_ratio * dome}
    - {value: dome}
  mortality_curve: u_shaped(age, lowest_mortality, lowest_age, mortality_at_0, mortality_at_20)
  pupping: class_pupping
  mortality: mortality_curve

  # Section 6
  fecundity_share:
    - {where: {fecundity: low}, value: low_fecundity_share}
    - {value: 1 - low_fecundity_share}
  resightability_share:
    - {where: {resightability: low}, value: low_resightability_share}
    - {value: 1 - low_resightability_share}
  exposure:
    - {where: {status: breeder, resightability: low}, value: effort * low_resightability_ratio}
    - {value: effort}

observations:
  behaviour:
    type: histories
    file: ../../data/simulated/gilbert-2008/behaviour.csv
    marked: {age: 0}
    initial: fecundity_share * resightability_share
    no_effort: 1991-1999
    counts:   # section 3
      birth: bernoulli(exposure * birth_seen)                        # BIRTH, DEADPUP, PREGNANT, STILLBIRTH
      nursing: negbinomial(exposure * nursing_mean, dispersion)      # NURSE
      with_pup: negbinomial(exposure * with_pup_mean, dispersion)    # CALL, WITHPUP
      other: negbinomial(exposure * other_mean, dispersion)          # DEAD, X, XSUCKLING, YNURSE
    recovery: reported
    events:
      dead: {dead: true}

derived:
  mean_pupping:   # the goal of the paper
    by: {age: 3+}
    value: sum(fecundity_share * class_pupping, fecundity="high|low")

display:
  mortality: Annual mortality
  pupping: Pupping rate
  mean_pupping: Mean pupping rate
