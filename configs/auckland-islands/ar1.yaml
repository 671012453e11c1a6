title: Female sea lions at the Auckland Islands, with runs of good and bad years for pups
extends: model.yaml

rates:
  pup_effect:
    - {where: {year: 1989}, value: 0}
    - {formula: ~ 0 + ar1(year), link: identity}
  pup_sd: null
