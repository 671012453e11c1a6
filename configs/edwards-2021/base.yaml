title: Base model, with constant pup survival (Edwards and Roberts 2021)
extends: tag-loss.yaml
simulated: true   # the histories; the census and tag counts are real

partition:   # Table 1
  status:
    immature: {age: 0-3}
    nonbreeder: {age: 4+}
    breeder: {age: 4+}

time_steps:
  year:
    - survive: survival
    - age
    - move: status
      rules:
        - where: {age: 4+}
          to: {breeder: breeding, nonbreeder: rest}
    - birth: 0.5   # equation 4
      where: {status: breeder}
      into: {age: 0, status: immature}

rates:   # Table 3, with the priors and orders of section 4.5
  mean_survival:   # phi
    by: {age: [0, 1-3, 4+]}
    increasing: age
    prior: logit_normal(0, 1)
  pup_survival: mean_survival(age=0)
  survival:
    - {where: {age: 0}, value: pup_survival}
    - {value: mean_survival}
  breeding:   # alpha, by the age at breeding
    where: {age: 4+}
    by: age
    increasing: age
    prior: logit_normal(0, 1)
  returning:   # r
    by: status
    increasing: status
    prior: logit_normal(0, 1)
  identified:   # upsilon, section 2.2
    - {where: {mark: brand}, value: 1}
    - {where: {mark: chip}}
    - {where: {mark: flipper}, value: 1 - tag_share(tags=0)}
  classified:   # delta, the probability that the status is recorded
    where: {status: [nonbreeder, breeder]}
    by: status
    prior: logit_normal(0, 1)
  found_dead:   # the chance that a dead pup is found; the paper leaves it out, which biases pup survival down
    - {where: {age: 0, year: 1998-2018}, by: year, start: 0.1}   # the years with phantoms in Table 4
    - {value: 0}
  initial_females:   # N5; the upper limit stands in for an improper prior
    link: log
    start: 7000
    prior: uniform(0, 100000)
  initial_share:   # P5
    by: [age, status]
    shares: [age, status]

population:
  start: 1995
  totals:
    pups: {age: 0}
    breeders: {status: breeder}
    mature: {age: 4+}
  initial:   # equation 5
    total: initial_females
    shares: initial_share
    births: normal(sd=sqrt(expected))

observations:
  resights:   # Table 2
    type: histories
    file: ../../data/simulated/edwards-2021/resights.csv
    marked: {age: 0}
    detection: returning * identified
    no_effort: 1994-1997
    recovery: found_dead
    events:
      I: {where: {status: immature}}
      N: {where: {status: nonbreeder}, probability: classified}
      B: {where: {status: breeder}, probability: classified}
      U: {where: {status: [nonbreeder, breeder]}, probability: 1 - classified}
      phantom: {dead: true}   # a pup found dead: a mark, and a known death by the next year
  census:   # Table 5 and equation 10
    type: values
    file: ../../data/tables/edwards-2021-table-5-census-and-mass.csv
    observed: female_pups
    expected: breeders / 2
    error: normal(sd=sqrt(expected))

derived:
  share_breeding:   # Figure 7
    by: {year: 1995-2019}
    value: breeders / mature

display:
  survival: Annual survival
  survival[age=0]: Pup survival
  breeding: Breeding probability
  identified: Chance of being identified
  census: Pup census
