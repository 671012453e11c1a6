title: The values that generated the simulated histories, with seed 1 (after MacKenzie 2008)
extends: ../../../configs/mackenzie-2008/four-ages-liberal.yaml

rates:
  survival:   # Tables 8 and 9, four age classes
    - {where: {age: 0-3}, value: 0.72}
    - {where: {status: nonbreeder, age: 4-7}, value: 0.88}
    - {where: {status: nonbreeder, age: 8-14}, value: 0.87}
    - {where: {status: nonbreeder}, value: 0.72}
    - {where: {age: 4-7}, value: 0.90}
    - {where: {age: 8-14}, value: 0.92}
    - {value: 0.67}
  breeding:   # Tables 10 and 11
    - {where: {age: 0-3}, value: 0.01}
    - {where: {status: nonbreeder, age: 4-7}, value: 0.33}
    - {where: {status: nonbreeder, age: 8-14}, value: 0.41}
    - {where: {status: nonbreeder}, value: 0.33}
    - {where: {age: 4-7}, value: 0.68}
    - {where: {age: 8-14}, value: 0.69}
    - {value: 0.65}
  two_tags_become:   # Table 12
    - {where: {left: 2}, value: 0.76}
    - {where: {left: 1}, value: 0.17}
    - {value: 0.07}
  last_tag_lost: 0.09

  # The paper gives the rest only in figures, or not at all, so they are chosen.
  confirmed: 0.93   # the share of breeders with status 3, near the ratio of Tables 4 and 5 to Tables 10 and 11
  two_tag_log_odds: 0.3
  daily_one_tag:
    - {where: {age: 0-3}, value: 0.003 * season}
    - {where: {status: breeder}, value: 0.1 * season}
    - {value: 0.03 * season}
  daily_brand: 2 * daily_one_tag
  daily_chip: 0.2 * daily_one_tag
  season:
    - {where: {year: [1999, 2002, 2006]}, value: 0.8}
    - {where: {year: [2001, 2004, 2007]}, value: 1.2}
    - {value: 1}

observations:
  resights:
    file: markings.csv   # its one removal in twenty sets the share lost on capture in 2004-2007
    markings_only: true
    rename: null
    recode: null
    events:
      3: {where: {status: breeder}, probability: confirmed}
      15: {where: {status: breeder}, probability: 1 - confirmed}
      other: {where: {status: nonbreeder}}
    blur: {tags: {}}   # every sighting shows the number of tags
