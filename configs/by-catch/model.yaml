# A made-up seal that is recovering, with a known by-catch. Every number is of females.
# The counts are simulated, at the values in the comments. The priors stand for other studies.
title: A recovering seal with by-catch
simulated: true  # marks every output; remove this line once the data is your own
years: 1990-2025

partition:
  age: 0-5+

time_steps:
  year:
    - {catch: 30, selectivity: exposure}  # known deaths, so that survival is natural survival
    - survive: survival
    - age
    - {birth: fecundity, where: {age: 5+}, into: {age: 0}}

rates:
  exposure: [{where: {age: 0}, value: 0}, 1]
  survival:
    - {where: {age: 0}, prior: "beta(77, 23)"}  # 0.77
    - {prior: "beta(460, 40)"}                  # 0.92
  # Births fall from `most` in an empty sea to `replacement` at `capacity`.
  most: {prior: "beta(40, 60)"}                 # 0.4 female pups a female
  replacement: (1 - survival(age=5)) / (survival(age=0) * survival(age=1) ** 4)
  fecundity: max(0, most - (most - replacement) * (females / capacity) ** 2)
  capacity: {link: log, prior: "lognormal(log(5000), 1)"}       # 5,000
  first_females: {link: log, prior: "lognormal(log(1000), 1)"}  # 1,000

population:
  totals: {females: {age: 1+}, pups: {age: 0}}
  initial: {stable: {females: first_females}}

observations:
  census:
    type: values
    file: ../../data/simulated/by-catch/counts.csv
    observed: counted
    expected: females
    error: lognormal(cv=0.1)

display:
  survival: Annual survival
  survival[age=0]: Pup survival
  females: Females
  pups: Female pups
