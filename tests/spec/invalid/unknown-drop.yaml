# line 8: in drop, 'everything' is not one of the choices. Choose from: outside_years
years: 2001-2004
observations:
  seen:
    type: histories
    file: seen.csv
    detection: 0.5
    drop: everything
