# The variant of Figures B-7 and B-8.
title: "Run 3 with the resighting of puppers estimated"
extends: run-03.yaml
rates:
  resight:
    - {where: {status: [pupper, nonpupper]}, by: [status, year]}
    - {by: [age, year]}
