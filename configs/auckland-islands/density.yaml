# The Auckland Islands model, with density dependence that is ASSUMED. The data do not show it: numbers halved and
# did not recover. It starts only in 2025, so the fit is that of model.yaml. It is for trying rules, and is not advice.
title: Female sea lions at the Auckland Islands, with assumed density dependence
extends: model.yaml

rates:
  survival:
    - {where: {age: 0}, value: ilogit(logit(mean_survival) + pup_effect + relief)}
    - {where: {age: 6-14}, value: ilogit(logit(mean_survival) + adult_effect)}
    - {where: {age: 1-5}, value: ilogit(logit(mean_survival) + relief)}
    - {value: mean_survival}
  # The young survive as they have at 3,000 mature females, and better when there are fewer.
  relief:
    - {where: {year: 2025+}, value: strength * (1 - mature / 3000)}
    - 0
  strength: 1.5   # on the logit scale, with no animals left. Try others: --set rates.strength=0.75
