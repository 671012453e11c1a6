title: "Run 5m: as 5j, with survival constant at 6-14 and 15+"
extends: run-05j.yaml
rates:
  survival:
    - {where: {age: 0-1}, by: [age, year]}
    - {where: {age: 2-5}, by: {year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 6-14}}
    - {where: {age: 15+}}
