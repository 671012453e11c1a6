title: Reference model as published, whose pup survival is BIASED LOW (Edwards and Roberts 2021)
extends: reference.yaml

rates:
  found_dead: null

observations:
  resights:
    recovery: null
    confirm: [deaths_without_recovery]
