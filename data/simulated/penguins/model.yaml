simulated: true
years: 2015-2022
rates:
  survival: {}
  recapture: {}
observations:
  captures:
    type: histories
    file: penguins.xlsx
    detection: recapture
