title: "Run 4d: survival at 0, 1, 2, 3-5, 6-14, 15+"
extends: run-03.yaml
rates:
  survival:
    - {where: {age: 0-1}, by: [age, year]}
    - {where: {age: 2-5}, by: {age: [2, 3-5], year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 6-14}, by: {year: [first to resighting - 1, each]}}
    - {where: {age: 15+}, by: year}
