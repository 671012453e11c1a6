title: "Run 6a: pupping at 4+ (P), 4-14 (N), 15+ (N)"
extends: run-05j.yaml
rates:
  pupping:
    - {where: {status: pupper}, by: {year: [1990-1998, each]}}
    - {where: {status: nonpupper}, by: {age: [4-14, 15+], year: [1990-1998, each]}}
