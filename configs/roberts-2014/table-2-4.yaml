# What each behaviour of Table 2-4 says of a female's status, with a letter for each status.
rates:
  # The table has no code for a female of 6 or 7 who has never pupped. She is written down as an adult with no pup,
  # though partition Type I holds her immature.
  called_adult: [{where: {status: immature, age: 0-5}, value: 0}, 1]

observations:
  resights:
    events: &type-1
      I: &immature {where: {status: immature}}
      P: &pupper {where: {status: pupper}}
      N: &nonpupper {where: {status: nonpupper}}
      A: &adult {where: {status: [pupper, nonpupper]}}
      U: {}
      Female 3-5 YO, never pupped: *immature
      Yearling: *immature
      Yearling or 2 YO, suckling: *immature
      New born or pup: *immature
      Female, confirmed pupped: *pupper
      Female, probably pupped: *pupper
      Female, pup died: *pupper
      Adult female, confirmed no pup: &no-pup {where: {status: [immature, nonpupper]}, probability: called_adult}
      Female, < 3 sightings, no pup: *no-pup
      Pregnant female: *adult
      Female, nursing yearling: *adult
      Dead: {}  # as in the table, a sighting of unknown status
      Idle: {}

parts:
  type-2:  # every female of 4 or more without a pup is a non-pupper
    observations:
      resights:
        events:
          <<: *type-1
          I: &young {where: {status: [immature, nonpupper]}}
          Female 3-5 YO, never pupped: *young
          Adult female, confirmed no pup: *nonpupper
          Female, < 3 sightings, no pup: *nonpupper

  type-3:  # no status: every code means seen
    observations:
      resights:
        events:
          I: {}
          P: {}
          N: {}
          A: {}
          U: {}
          Female 3-5 YO, never pupped: {}
          Yearling: {}
          Yearling or 2 YO, suckling: {}
          New born or pup: {}
          Female, confirmed pupped: {}
          Female, probably pupped: {}
          Female, pup died: {}
          Adult female, confirmed no pup: {}
          Female, < 3 sightings, no pup: {}
          Pregnant female: {}
          Female, nursing yearling: {}
          Dead: {}
          Idle: {}
