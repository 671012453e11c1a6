# Another view of the same seal, to pool with the first: births begin to fall as soon as numbers rise.
title: The seal, with births that fall in a straight line
extends: model.yaml
rates:
  fecundity: max(0, most - (most - replacement) * females / capacity)
