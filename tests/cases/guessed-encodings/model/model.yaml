format: 1
simulated: true
years: 2001-2004
rates:
  survival:
  - where: {site: Ōtago}
    value: ilogit(mass / 1000)
  - {value: 0.6}
observations:
  baltic:
    type: histories
    file: baltic.csv
    detection: 0.7
    events:
      A: {}
  unmarked:
    type: histories
    file: unmarked.csv
    detection: 0.7
    events:
      A: {}
  marked:
    type: histories
    file: marked.csv
    detection: 0.7
    events:
      A: {}
