simulated: true
years: 2015-2022
rates:
  survival: {formula: ~ year + mass}
  recapture: {formula: ~ sex}
observations:
  captures:
    type: histories
    file: penguins.xlsx
    detection: recapture
