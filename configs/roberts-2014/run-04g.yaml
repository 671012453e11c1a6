title: "Run 4g: survival at 0, 1, 2-14, 15+"
extends: run-03.yaml
rates:
  survival:
    - {where: {age: 0-1}, by: [age, year]}
    - {where: {age: 2-14}, by: {year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 15+}, by: year}
