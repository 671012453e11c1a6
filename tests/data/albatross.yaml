# The data is the example in NIWA's seabird2 R package. It is not in this repository.
title: SeaBird's albatross example, with its nest counts
years: 1994-2014

partition:
  age: 0-15+
  status:
    juvenile: {age: 0-5}
    resting: {age: 6+}
    successful: {age: 6+}
    failed: {age: 6+}

time_steps:
  year:
    - survive: survival
    - move: status
      rules:
        - where: {age: 5+}
          to: {successful: breeding * success, failed: breeding * (1 - success), resting: rest}
    - age
    - birth: 0.5  # a chick for each successful pair
      where: {status: successful}
      into: {age: 0, status: juvenile}

rates:
  survival:
    - {where: {status: juvenile}}
    - {by: {year: [1994-2003, 2004-2013]}}
  breeding:
    - {where: {status: successful}, value: 0}  # rearing a chick takes a whole year
    - {where: {status: failed}}
    - {where: {age: 5-13}, by: {age: [5-7, 8-10, 11-13]}}
    - {by: {year: [1994-2003, 2004-2013]}}
  success: {by: {year: [1994-2003, 2004-2013]}}
  resight:
    - {where: {age: 0-1}, value: 0}
    - {where: {status: juvenile}, by: age}
    - {where: {status: resting}}
    - {where: {status: [successful, failed]}}
  first_breeders: {link: log, start: 300}

population:
  totals:
    breeders: {status: [successful, failed]}
  initial: {stable: {breeders: first_breeders}}

observations:
  known_age: &banded
    type: histories
    file: ../../../shared/cases/real/albatross/mrdata_knownage.block.sbd
    class_file: ../../../shared/cases/real/albatross/classes_block.sbd
    detection: resight
    confirm: [vague_year]   # as SeaBird's own fit does; most outcomes of 2005 are unknown
    classes: {
      chick: {age: 0, status: juvenile}, a1: {age: 1, status: juvenile}, a2: {age: 2, status: juvenile},
      a3: {age: 3, status: juvenile}, a4: {age: 4, status: juvenile}, a5: {age: 5, status: juvenile},
      a6nbr: {age: 6, status: resting}, a6sbr: {age: 6, status: successful}, a6fbr: {age: 6, status: failed},
      a7nbr: {age: 7, status: resting}, a7sbr: {age: 7, status: successful}, a7fbr: {age: 7, status: failed},
      a8nbr: {age: 8, status: resting}, a8sbr: {age: 8, status: successful}, a8fbr: {age: 8, status: failed},
      a9nbr: {age: 9, status: resting}, a9sbr: {age: 9, status: successful}, a9fbr: {age: 9, status: failed},
      a10nbr: {age: 10, status: resting}, a10sbr: {age: 10, status: successful}, a10fbr: {age: 10, status: failed},
      a11nbr: {age: 11, status: resting}, a11sbr: {age: 11, status: successful}, a11fbr: {age: 11, status: failed},
      a12nbr: {age: 12, status: resting}, a12sbr: {age: 12, status: successful}, a12fbr: {age: 12, status: failed},
      a13nbr: {age: 13, status: resting}, a13sbr: {age: 13, status: successful}, a13fbr: {age: 13, status: failed},
      a14nbr: {age: 14, status: resting}, a14sbr: {age: 14, status: successful}, a14fbr: {age: 14, status: failed},
      aplusnbr: {age: 15+, status: resting}, aplussbr: {age: 15+, status: successful}, aplusfbr: {age: 15+, status: failed}
    }
  unknown_age:
    <<: *banded
    file: ../../../shared/cases/real/albatross/mrdata_unknownage.block.sbd
    initial: population
  nests:
    type: values
    file: ../../../shared/cases/real/albatross/census.csv
    observed: study_area
    expected: breeders / 2
    error: lognormal(cv=0.2)
