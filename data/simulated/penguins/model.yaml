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

display:
  survival: Annual survival
  recapture: Recapture probability
  mass: Mass (g)
  sex=F: females
  sex=M: males
