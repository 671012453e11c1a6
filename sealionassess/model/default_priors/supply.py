"""Choose each parameter's default prior."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sealionassess.engine import Objective, Value
from sealionassess.model.aggregates.aggregate_set import ObservedCell
from sealionassess.model.default_priors.probabilities import probability_priors
from sealionassess.model.default_priors.spreads import spread_priors
from sealionassess.model.default_priors.supplied import SuppliedPrior
from sealionassess.model.default_priors.weak import weak_priors
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.model.rates.formulas import Formulas
from sealionassess.model.rates.parameter import Parameter


def default_priors(
    space: Coordinates, formulas: Formulas, nll: Value, objective: Objective, cells: Sequence[ObservedCell]
) -> dict[Parameter, SuppliedPrior]:
    unstated = [p for p in space.free if not p.random and (p.role or not p.case.prior)]
    priors = probability_priors(unstated, formulas, nll)
    if unbounded := [p for p in unstated if p not in priors and math.isinf(p.high - p.low)]:
        peak = objective.minimise(space.start, 2000, 1e-9)[0]
        priors |= spread_priors(unbounded, space, nll, cells, peak)
        priors |= weak_priors([p for p in unbounded if p not in priors], space, objective, peak)
    return priors
