# A by-catch rule for density.yaml. It is an illustration, and NOT ADVICE. Every count is of females.
#
# It assumes that:
# - density dependence is as density.yaml states it, and years go on varying as they have;
# - these deaths are ADDED to the by-catch that the estimated survival already includes, so "unimpacted" is not unfished;
# - females aged 3 and over are equally exposed, and no pup dies with its mother;
# - pups are counted every year with a CV of 5%, in time for the next season;
# - the share, the errors and the target of 95% are our own choices, and no agency's.
title: An illustrative by-catch rule, which is not advice
years: 30
total: mature
settings: {share: 0.01}
surveys:
  count: {expected: pups, error: lognormal(cv=0.05), lag: 1}
scenarios:
  no more deaths: {catch: 0}
  rule:
    catch:
      number: {2025: 7, 2026+: "share * mean(count, last=3)"}
      error: lognormal(cv=0.3)
      where: {age: 3+}
  three times the share: {extends: rule, settings: {share: 0.03}}
risks:
  - {below_share: 0.95, of: unimpacted}
solve:
  largest share:
    scenario: rule
    vary: {setting: share, up_to: 0.1}
    avoid: {below_share: 0.95, of: unimpacted}
    probability: 0.9
