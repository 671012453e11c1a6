# The nine MARK models of Appendix E, Table 1. Its age class 1 is our age 0.
# Like the appendix, they treat the 1990s as surveyed, though nothing was seen then.
title: Roberts et al. (2014), Appendix E
criterion: qaicc
c_hat: 2.701  # the appendix's, from the real records
stages:
  - name: candidates
    models:
      - {name: ages-2-to-4-pooled, file: cjs.yaml, set: {rates.survival: {by: {age: [1-3, 15+, each]}}}}
      - {name: ages-2-to-3-pooled, file: cjs.yaml, set: {rates.survival: {by: {age: [1-2, 15+, each]}}}}
      - {name: every-age, file: cjs.yaml, set: {rates.survival: {by: age}}}
      - {name: ages-to-10, file: cjs.yaml, set: {rates.survival: {by: {age: [9+, each]}}}}
      - {name: ages-to-15, file: cjs.yaml, set: {rates.survival: {by: {age: [14+, each]}}}}
      - file: cjs.yaml
        candidates:
          survival: [~ year, ~ 1]
          resight: [~ year, ~ 1]
