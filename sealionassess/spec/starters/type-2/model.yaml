# Partition Type II of Roberts et al. (2014): age, pupping and tags left, so that a lost tag is not taken for a death.
# The data is simulated, at the values in the comments below.
title: Survival, pupping and tag loss
extends: type-2  # `sealion check model.yaml --resolved` prints its classes and yearly cycle
simulated: true  # marks every output; remove this line once the data is your own
years: 2010-2024

rates:
  survival: {by: {age: [0, 1-3, 4+]}}  # 0.55, 0.85, 0.9
  tag_loss: {by: {age: [0, 1+]}}       # 0.1, 0.05, for each tag
  pupping:                             # the first case that matches applies
    - {where: {status: pupper}}        # 0.75
    - {}                               # 0.45
  resight:
    - {where: {tags: 0}, value: 0}     # an animal with no tags cannot be recognised
    - {by: status}                     # 0.4 (immature), 0.9 (pupper), 0.55 (nonpupper)

observations:
  resights:
    type: histories
    file: simulated-sightings.csv  # its columns `status` and `tags` show the class; a blank means not known
    marked: {age: 0, tags: 2}
    detection: resight

display:  # what sentences and figures call things
  survival: Annual survival
  survival[age=0]: Pup survival
  survival[age=4+]: Adult survival
  pupping: Pupping rate
  status=pupper: puppers
  status=nonpupper: non-puppers
  status=immature: immatures
  tag_loss: Loss of each tag
  resight: Resighting probability
