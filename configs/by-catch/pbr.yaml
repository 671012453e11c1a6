# Potential biological removal (Wade 1998): a minimum estimate × half the greatest growth × a recovery factor.
years: 100
settings: {r_max: 0.12, recovery_factor: 0.5, cv: 0.2}  # 0.12 is the usual default for seals, and 0.04 for whales
limits:
  PBR: {value: females * r_max / 2 * recovery_factor, percentile: 20, deaths: 30}
surveys:
  estimate: {expected: females, error: lognormal(cv=cv), every: 4}
scenarios:
  updated PBR:  # set afresh from each survey
    catch:
      number: n_min(estimate, cv) * r_max / 2 * recovery_factor
      error: normal(cv=0.3)
      where: {age: 1+}
  full recovery factor: {extends: updated PBR, settings: {recovery_factor: 1}}
risks:
  - {below: 0.5 * carrying_capacity}
