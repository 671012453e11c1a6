# What share of a pup count can be killed each year?
years: 50
settings:
  share: 0.1
  cryptic: lognormal(0.26, 0.2)  # real deaths for each one that is seen
surveys:
  count: {expected: pups, error: lognormal(cv=0.1), every: 2, lag: 1}
scenarios:
  rule:
    catch:
      number: {2025: 30, 2026+: "cryptic * share * mean(count, last=3)"}
      error: lognormal(cv=0.3)
  doubled: {extends: rule, settings: {share: 0.2}}
  disease: {extends: rule, mass_mortality: {probability: 0.05, kills: 0.2}}
  no catch: {catch: 0}
risks:
  - {below: 0.5 * carrying_capacity}
  - {below_share: 0.8, of: unimpacted}
solve:
  largest share:
    scenario: rule
    vary: {setting: share, up_to: 0.5}
    avoid: {below: 0.5 * carrying_capacity}
    probability: 0.95
