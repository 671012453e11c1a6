title: "Run 4l: survival constant at 1 and 15+"
extends: run-03.yaml
rates:
  survival:
    - {where: {age: 0}, by: year}
    - {where: {age: 1}}
    - {where: {age: 2-5}, by: {year: [first to resighting - 7, resighting - 5 to resighting - 1, each]}}
    - {where: {age: 6-14}, by: {year: [first to resighting - 1, each]}}
    - {where: {age: 15+}}
