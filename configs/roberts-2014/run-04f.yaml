title: "Run 4f: survival at 0-1, 2-5, 6-14, 15+"
extends: run-03.yaml
rates:
  survival:
    - {where: {age: 0-1}, by: year}
    - {where: {age: 2-5}, by: {year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 6-14}, by: {year: [first to resighting - 1, each]}}
    - {where: {age: 15+}, by: year}
