title: Female sea lions at the Auckland Islands, from real published tables alone
extends: ../edwards-2021/tag-loss-exact.yaml   # the tag counts
years: 1990-2025

partition:
  age: 0-20+
  status:
    immature: {age: 0-3}
    pupper: {age: 4+}
    nonpupper: {age: 4+}

time_steps:
  year:
    - survive: survival
    - move: status
      rules:
        - where: {age: 3+}
          to: {pupper: pupping, nonpupper: rest}
    - age
    - birth: 0.5
      where: {status: pupper}
      into: {age: 0, status: immature}

rates:
  survival:
    - {where: {age: 0}, value: ilogit(logit(mean_survival) + pup_effect)}
    - {where: {age: 6-14}, value: ilogit(logit(mean_survival) + adult_effect)}
    - {value: mean_survival}
  mean_survival:
    - {where: {age: 0}, prior: "logit_normal(0, 1)"}
    - {where: {age: 1-5}, prior: "logit_normal(2, 1)"}
    - {where: {age: 6-14}, prior: "logit_normal(2, 1)"}
    - {where: {age: 15+}, prior: "logit_normal(0.85, 0.27)"}   # MacKenzie 2008, Tables 2 and 3: 0.70 (0.58-0.80)
  pupping:
    - {where: {status: pupper}, value: ilogit(logit(mean_pupping) + pupping_effect + pupper_effect)}
    - {value: ilogit(logit(mean_pupping) + pupping_effect)}
  mean_pupping:
    - {where: {status: pupper}, prior: "logit_normal(0, 1.5)"}
    - {where: {age: 3-6}, value: "odds_curve(age + 1, pupping_at_4, odds_multiplier)"}
    - {where: {status: nonpupper}, prior: "logit_normal(0, 1.5)"}
  pupping_at_4: {prior: "logit_normal(-2.2, 0.25)"}                # Roberts et al. 2014, Table 3-1: about 0.10
  odds_multiplier: {link: log, prior: "lognormal(0.53, 0.12)"}     # likewise: about 1.7

  # Random years, on the logit scale. They are written out, in place of (1 | year), to give their spreads priors and
  # to let pup mass read one. The years before 1990 are average.
  pup_effect:
    - {where: {year: 1989}, value: 0}
    - {by: year, random: true, link: identity, prior: "normal(0, pup_sd)"}
  adult_effect:
    - {where: {year: 1989}, value: 0}
    - {by: year, random: true, link: identity, prior: "normal(0, adult_sd)"}
  pupping_effect:
    - {where: {year: 1989}, value: 0}
    - {by: year, random: true, link: identity, prior: "normal(0, pupping_sd)"}
  pupper_effect:   # for females that have just pupped, on top of pupping_effect
    - {where: {year: 1989}, value: 0}
    - {by: year, random: true, link: identity, prior: "normal(0, pupper_sd)"}
  pup_sd: &spread {link: log, prior: "lognormal(-0.7, 0.6)"}   # 0.15 to 1.6
  adult_sd: *spread
  pupping_sd: *spread
  pupper_sd: *spread

  initial_pups: {link: log, prior: "lognormal(7, 0.5)"}
  mass_intercept: {link: identity, prior: "normal(1.3, 1)"}
  mass_slope: {link: identity, prior: "normal(0, 1)"}
  mass_sd: *spread
  tag_dispersion: {link: log, bounds: [1, null], prior: "lognormal(1, 1)"}   # Table 6 counts a female in many years

  females_aged:   # the proportions of Roberts's Table 2-3 are multiples of one over these
    - {where: {year: 1998}, value: 15}
    - {where: {year: 1999}, value: 145}
    - {where: {year: 2000}, value: 138}
    - {where: {year: 2001}, value: 143}

  # The published survival rates count the loss of the last tag as a death. The tag counts undo that.
  tag_share:
    - {where: {a: 1-7}, value: share_after}
    - value: mean(share_after, a="8-18")
  tagged:
    - {where: {a: 0}, value: 1}
    - {value: 1 - (1 - kept) ** 2}
  apparent_survival: survival * tagged(a=age + 1) / tagged(a=age)

population:
  start: 1989
  totals:
    pups: {age: 0}
    mature: {age: 4+}
  initial: {stable: {pups: initial_pups}}

observations:
  tag_counts:   # by the years since tagging, since the table's 8+ is not this model's plus group
    rename: {age: a}
    recode: {a: {8+: 8}}
    per: a
    dispersion: tag_dispersion
  census:
    type: values
    file: ../../data/tables/auckland-islands-female-pups.csv
    observed: female_pups
    expected: pups
    error: lognormal(cv=0.05)
  pup_mass:
    type: values
    file: ../../data/tables/edwards-2021-table-5-census-and-mass.csv
    observed: pup_mass_index
    expected: mass_intercept + mass_slope * pup_effect
    error: normal(sd=mass_sd)
  ages:
    type: composition
    file: ../../data/tables/roberts-2014-table-2-3-ages.csv
    select: {age: 4+}   # two of the 441 were aged 3, which the model does not allow
    observed: proportion
    over: age
    where: {status: pupper}
    sample_size: females_aged

  # Priors on single years: the medians and intervals of Roberts et al. 2014, Table 3-1.
  published_survival_to_2: &published
    type: values
    file: ../../data/tables/roberts-2014-table-3-1-estimates.csv
    select: {quantity: survival_to_2, year: [1999-2007, 2009-2010]}   # the tags of 1998 and 2008 failed
    observed: median
    expected: apparent_survival(age=0) * apparent_survival(age=1, year=year + 1)
    error: normal(sd=(upper - lower) / 3.92)
  published_survival_2_to_5:
    <<: *published
    select: {quantity: Surv_2_5, year: 1999-2011}
    expected: mean(apparent_survival, age="2-5")
    error: normal(sd=sqrt(((upper - lower) / 3.92) ** 2 + 0.06 ** 2))   # the model has no years at these ages
  published_survival_6_to_14:
    <<: *published
    select: {quantity: Surv_6_14, year: 1999-2011}
    expected: mean(apparent_survival, age="6-14")
  published_pupping_of_puppers:
    <<: *published
    select: {quantity: PP, year: 2000-2011}
    expected: pupping(status=pupper, age=10, year=year - 1)
  published_pupping_of_nonpuppers:
    <<: *published
    select: {quantity: NP, year: 2000-2011}
    expected: pupping(status=nonpupper, age=10, year=year - 1)

derived:
  pup_survival:
    by: year
    value: survival(age=0)
  mature_females:
    by: {year: [1995, 2009, 2019, 2025]}
    value: mature

display:  # what sentences and figures call things
  survival: Annual survival
  survival[age=0]: Pup survival
  survival[age=6-14]: Adult survival
  pupping: Pupping rate
  status=pupper: puppers
  status=nonpupper: non-puppers
  status=immature: immatures
  pups: Female pups
  mature: Mature females
  census: Pup census
  pup_mass: Pup mass index
  ages: Ages of lactating females
  tag_counts: Tag counts
  apparent_survival: Apparent survival
  pup_survival: Survival of a cohort's pups
  mature_females: Number of mature females
