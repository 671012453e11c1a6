title: Four age classes, strict definition of a breeder (MacKenzie 2008)
simulated: true
years: 1998-2008
covariates: ../../data/simulated/mackenzie-2008/field-days.csv

partition:
  age: 0-18+   # the 1990 cohort is 18 in 2008
  status:
    nonbreeder: {}
    breeder: {age: 4+}
  tags: [2, 1, 0]

time_steps:
  year:
    - survive: survival   # equation 1
    - move: status        # equation 2
      rules:
        - where: {age: 3+}
          to: {breeder: breeding, nonbreeder: rest}
    - move: tags          # equation 3
      rules:
        - where: {tags: 2}
          to: {1: two_tags_become(left=1), 0: two_tags_become(left=0)}
        - where: {tags: 1}
          to: {0: last_tag_lost}
    - age

rates:   # probabilities have uniform priors, as in the paper
  survival:
    by: {status: each, age: [0-3, 4-7, 8-14, 15+]}
    prior: uniform(0, 1)
  breeding:   # by the status and age of the year before
    by: {status: each, age: [0-3, 4-7, 8-14, 15+]}
    prior: uniform(0, 1)

  two_tags_become:
    by: {left: [2, 1, 0]}
    shares: left
    prior: dirichlet(1)
  last_tag_lost: {start: 0.1}

  daily:   # the probability of being seen on a day: assumptions 1 to 4
    - {where: {mark: brand}, value: daily_brand}
    - {where: {tags: 2}, value: ilogit(logit(daily_one_tag) + two_tag_log_odds)}   # equation 5
    - {where: {tags: 1}, value: daily_one_tag}
    - {where: {mark: chip}, value: daily_chip}
    - {value: 0}
  daily_brand: &yearly   # assumptions 5 and 6
    by: {status: each, age: [0-3, 4+], year: each}
    prior: uniform(0, 1)
    start: 0.02
  daily_one_tag: *yearly
  daily_chip: *yearly
  two_tag_log_odds:
    link: identity
    prior: normal(0, 10)

observations:
  resights:
    type: histories
    file: ../../data/simulated/mackenzie-2008/resights.csv
    rename: {event: status}
    recode:   # 3 is confirmed to have pupped, and 15 probably pupped
      status: {3: breeder, 15: nonbreeder, other: nonbreeder}
    counts:
      days_seen: binomial(field_days, daily)

display:
  survival: Annual survival
  breeding: Breeding probability
