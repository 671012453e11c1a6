simulated: true
years: 1-2
rates:
  survival: {}
observations:
  animals: {type: histories, file: animals.csv, detection: 1}
