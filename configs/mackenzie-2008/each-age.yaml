title: Fully age-specific, strict definition of a breeder (MacKenzie 2008)
extends: four-ages.yaml

rates:
  survival:
    by: [status, age]
    prior: uniform(0, 1)
  breeding:
    by: [status, age]
    prior: uniform(0, 1)
