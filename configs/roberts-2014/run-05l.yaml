title: "Run 5l: as 5j, with survival constant at 0 and 15+"
extends: run-05j.yaml
rates:
  survival:
    - {where: {age: 0}}
    - {where: {age: 1}, by: year}
    - {where: {age: 2-5}, by: {year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 6-14}, by: {year: [first to resighting - 1, each]}}
    - {where: {age: 15+}}
