# Males are added to females.yaml, and sea temperature acts on pupping.
title: Both sexes at two colonies
extends: females.yaml
covariates: ../../data/simulated/two-colonies/sea-temperature.csv

partition:
  sex: [F, M]
  status:  # a male counts as immature to age 7, and then as a non-pupper
    immature: {age: 0-7}
    pupper: {age: 4+, sex: F}
    nonpupper: {age: 5+}
add_processes:
  after birth:
    - {birth: 0.5, where: {status: pupper}, into: {age: 0, status: immature, sex: M}}
population:
  totals: {female_pups: {age: 0, sex: F}}

rates:
  relocation: {by: [site, sex], start: 0.02}
  survival: [{where: {sex: M}, by: {age: [0, 1+]}}, inherited]
  first_pupping: [{where: {sex: M}, value: 0}, inherited]
  pupping: [{where: {sex: M}, value: 0}, ~ status + sst]

observations:
  resights: {select: null}
  census: {expected: "numbers(age=0, sex=F)"}

display:
  sst: Sea temperature
  sex=F: females
  sex=M: males
