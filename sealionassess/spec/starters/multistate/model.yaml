# Multistate (Arnason-Schwarz): animals move between two sites, and are seen more often at one.
# The data is simulated, with survival 0.85 (north) and 0.75 (south), resighting 0.7 and 0.5, and leaving 0.1 and 0.3.
title: Movement between two sites
simulated: true  # marks every output; remove this line once the data is your own
years: 2015-2024

partition:  # the classes that an animal can be in
  site: [north, south]

time_steps:  # what happens each year, in order
  year:
    - survive: survival
    - move: site
      rules:  # those that do not move stay
        - {where: {site: north}, to: {south: leaving}}
        - {where: {site: south}, to: {north: leaving}}

rates:
  survival: {by: site}  # the site at the start of the year
  leaving: {by: site}
  resight: {by: site}

observations:
  resights:
    type: histories
    file: simulated-sightings.csv  # its column `site` shows the class; leave a cell blank if the site is not known
    detection: resight

display:  # what sentences and figures call things
  survival: Annual survival
  leaving: Chance of leaving
  resight: Resighting probability
