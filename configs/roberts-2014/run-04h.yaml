title: "Run 4h: survival at 0, 1, 2-5, 6+"
extends: run-03.yaml
rates:
  survival:
    - {where: {age: 0-1}, by: [age, year]}
    - {where: {age: 2-5}, by: {year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 6+}, by: {year: [first to resighting - 1, each]}}
