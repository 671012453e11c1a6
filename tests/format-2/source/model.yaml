simulated: true
years: 2001-2005
covariates: {file: book.xlsx, sheet: Counts}
rates:
  survival: ~ sex + mass
  p: {}
  level: {formula: ~ sst, link: log}
observations:
  birds:
    type: histories
    file: book.xlsx
    sheet: Birds
    rename: {Band: id}
    recode: {sex: {F: female, M: male}}
    rescale: {mass: {between: [500, 3000], times: 0.001}}
    select: {colony: Ōtākou}
    detection: p
  pairs: {type: values, file: book.xlsx, sheet: Counts, observed: pairs, expected: level, error: poisson}
