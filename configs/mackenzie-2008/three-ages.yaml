title: Three age classes, strict definition of a breeder (MacKenzie 2008)
extends: four-ages.yaml

rates:
  survival:
    by: {status: each, age: [0-3, 4-14, 15+]}
    prior: uniform(0, 1)
  breeding:
    by: {status: each, age: [0-3, 4-14, 15+]}
    prior: uniform(0, 1)
