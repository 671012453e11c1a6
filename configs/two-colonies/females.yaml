# Partition Type I at two colonies, with moves between them. Roberts et al. (2014) did not explore relocation.
title: Females at two colonies
extends: type-1
simulated: true
years: 2005+

# These lines add the second site.
partition:
  site: [Sandy Bay, Dundas]
add_processes:
  before age:
    - move: site
      rules:
        - {where: {site: Sandy Bay}, to: {Dundas: relocation}}
        - {where: {site: Dundas}, to: {Sandy Bay: relocation}}
population:
  totals: {female_pups: {age: 0}}
  initial: {stable: {female_pups: first_pups}, within: site}

rates:
  relocation: {by: site, start: 0.02}  # by the colony that is left
  first_pups: {by: site, link: log, start: 400}
  survival: {by: {age: [0, 1-5, 6+]}}
  pupping: {by: status}
  pupping_at_4: {}
  odds_multiplier: {link: log, bounds: [0.1, 10]}
  resight: [{where: {status: pupper}, by: site}, {by: site}]

observations:
  resights:
    type: histories
    file: ../../data/simulated/two-colonies/resights.csv
    select: {sex: F}
    marked: {age: 0}
    detection: resight
  census:
    type: values
    file: ../../data/simulated/two-colonies/census.csv
    observed: counted
    expected: numbers(age=0)  # at the row's site
    error: lognormal(cv=0.1)

display:
  survival: Annual survival
  survival[age=0]: Pup survival
  survival[age=6+]: Adult survival
  pupping: Pupping rate
  status=pupper: puppers
  status=nonpupper: non-puppers
  status=immature: immatures
  first_pupping: Chance of a first pup
  resight: Resighting probability
  relocation: Relocation rate
  female_pups: Female pups
