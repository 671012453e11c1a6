title: "Run 6a: pupping at 4+ (P), 4-14 (N), 15+ (N)"
extends: run-05j.yaml
rates:
  pupping:
    - {where: {status: pupper}, by: {year: [first to resighting - 1, each]}}
    - {where: {status: nonpupper}, by: {age: [4-14, 15+], year: [first to resighting - 1, each]}}
