simulated: true
years: 2001-2005
covariates: counts.csv
rates: {level: {formula: ~ sst, link: log}}
observations:
  pups: {type: values, file: counts.csv, observed: pups, expected: level, error: poisson}
