title: Flipper tag loss from the real tag counts, by equation 1 as printed (Edwards and Roberts 2021)
years: 1990-2019

partition:
  age: 0-8+

time_steps:
  year: [age]

rates:
  first_tag_loss: {start: 0.1}   # u0, in the year of tagging; beta(1, 1) is the default prior
  tag_loss: {start: 0.05}        # u, in each later year

  # Equation 1: the shares of animals with two tags and with one, `a` years after tagging.
  two_tags: (1 - first_tag_loss) ** 2 * (1 - tag_loss) ** (2 * (a - 1))
  one_tag: >-
    2 * first_tag_loss * (1 - first_tag_loss) * (1 - tag_loss) ** (a - 1)
    + (1 - first_tag_loss) ** 2 * (a - 1) * (1 - tag_loss) ** (2 * (a - 2)) * 2 * tag_loss * (1 - tag_loss)
  share_after:
    - {where: {tags: 2}, value: two_tags}
    - {where: {tags: 1}, value: one_tag}
    - {value: 1 - two_tags - one_tag}
  tag_share:
    - {where: {age: 0-7}, value: share_after(a=age)}
    - value: mean(share_after, a="8-18")

observations:
  tag_counts:   # Table 6 and equation 9
    type: composition
    file: ../../data/tables/edwards-2021-table-6-tag-counts.csv
    per: age
    over: tags
    observed: {2: double, 1: single, 0: missing}
    expected: tag_share

display:
  first_tag_loss: Tag loss in the first year
  tag_loss: Tag loss in later years
