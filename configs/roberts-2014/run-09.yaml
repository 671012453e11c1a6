# Run 8's survival and resighting, with no pupping status: ages 8+ stand in for non-puppers (3.2).
# To use real records, change `file` here and `simulated` to false.
title: "Run 9: the optimal model for Dundas"
extends: type-3
simulated: true
years: 1991-2012
rates:
  survival:
    - {where: {age: 0-1}, by: [age, year]}
    - {where: {age: 2-5}, by: {year: [1994-1998, each]}}
    - {where: {age: 6-14}, by: {year: [1991-1998, each]}}
    - {where: {age: 15+}}
  resight:
    - {where: {age: [3-5, 8+]}, by: {age: [3, 4-5, 8+], year: each}}
    - {by: {age: [1-2, 6, 7]}}
observations:
  resights:
    type: histories
    file: ../../data/simulated/roberts-2014/dundas.csv
    marked: {age: 0}
    detection: resight
    no_effort: 1992-1998
    phantoms:
      file: ../../data/tables/roberts-2014-table-2-1-phantom-tags.csv
      rename: {dundas_phantoms: count}
      select: {year: 1991+}
derived:
  survival_to_2:
    by: {year: [1991, 1992, 1998, 1999, 2000, 2001, 2002, 2003, 2004, 2005, 2006, 2007, 2008, 2009, 2010]}
    value: survival(age=0) * survival(age=1, year=year + 1)
  survival_to_5:
    by: {year: [1991, 1992, 1998, 1999, 2000, 2001, 2002, 2003, 2004, 2005, 2006, 2007]}
    value: >-
      survival(age=0) * survival(age=1, year=year + 1) * survival(age=2, year=year + 2)
      * survival(age=3, year=year + 3) * survival(age=4, year=year + 4)
