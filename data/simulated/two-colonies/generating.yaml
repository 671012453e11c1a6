# Generates resights.csv and census.csv with seed 1. Every value is our choice, and the sea temperatures are made up.
title: The truth behind the simulated colonies
extends: ../../../configs/two-colonies/model.yaml
years: 2005-2020
rates:
  relocation:
    - {where: {site: Sandy Bay, sex: F}, value: 0.01}
    - {where: {site: Dundas, sex: F}, value: 0.03}
    - {where: {site: Sandy Bay, sex: M}, value: 0.1}
    - 0.15
  first_pups: [{where: {site: Sandy Bay}, value: 220}, 880]
  survival:
    - {where: {sex: M, age: 0}, value: 0.5}
    - {where: {sex: M}, value: 0.8}
    - {where: {age: 0}, value: 0.6}
    - {where: {age: 1-5}, value: 0.85}
    - 0.9
  pupping:
    - {where: {sex: M}, value: 0}
    - {where: {status: pupper}, value: ilogit(1 - 0.4 * sst)}
    - ilogit(0.2 - 0.4 * sst)
  pupping_at_4: 0.1
  odds_multiplier: 1.8
  resight:
    - {where: {status: pupper, site: Sandy Bay}, value: 0.9}
    - {where: {status: pupper}, value: 0.6}
    - {where: {site: Sandy Bay}, value: 0.45}
    - 0.25
observations:
  resights:
    file: markings.csv
    markings_only: true
    blur: {site: {}, sex: {}, status: {}}
