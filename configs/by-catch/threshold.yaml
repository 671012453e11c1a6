# New Zealand's Population Sustainability Threshold: a policy factor × half the greatest growth × the numbers.
years: 20
settings: {phi: 0.2}
limits:
  PST:
    value: phi * (max_growth_rate - 1) / 2 * females
    deaths: lognormal(log(30), 0.3)  # the risk ratio is these over the threshold
scenarios:
  at the threshold: {catch: PST}
  as now: {}
risks:
  - {below_share: 0.9, of: unimpacted}
