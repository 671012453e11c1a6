# expected true or false
years: 2001-2004
observations:
  seen:
    type: histories
    file: seen.csv
    detection: 0.5
    live_dead: maybe
