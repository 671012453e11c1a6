# Barker's (1997) model in MARK's form, for a set called `captures`. Give that its `file`.
partition:
  place: [here, away]

time_steps:
  year:
    - survive: survival
    - move: place
      rules:
        - {where: {place: here}, to: {here: fidelity, away: rest}}
        - {where: {place: away}, to: {here: returning}}

rates:
  survival: {}                  # S
  recapture: {}                 # p
  reporting: {}                 # r
  resighting: {}                # R
  resighting_before_death: {}   # R'
  fidelity: {}                  # F
  returning: 0                  # F'
  at_risk: [{where: {place: here}, value: 1}, 0]

observations:
  captures:
    type: histories
    marked: {place: here}
    detection: recapture * at_risk
    recovery: reporting
    resighting: resighting
    resighting_before_death: resighting_before_death
