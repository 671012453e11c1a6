format: 1
title: A hierarchical prior in format 1
simulated: true
years: 2001-2012
time_steps:
  year:
  - {survive: survival}
  - {birth: 0.3}
rates:
  survival: {by: year, prior: 'logit_normal(mu, sd)'}
  mu: {link: identity, prior: 'normal(1, 1.5)'}
  sd: {link: log, prior: half_normal(1)}
  recapture: {}
observations:
  captures: {type: histories, file: simulated-captures.csv, detection: recapture}
