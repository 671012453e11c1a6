"""The distribution from which the years of a rate with random effects are drawn."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from sealionassess.analysis.simulation.effects import with_new_effects
from sealionassess.analysis.summary.main_rates import RateSeries
from sealionassess.engine import reached
from sealionassess.engine.arrays import Array
from sealionassess.model import Model
from sealionassess.model.probability.transforms import NonCentred

_DRAWS = 4000


def year_distribution(model: Model, x: Array, series: RateSeries) -> Array | None:
    """The 2.5%, 50% and 97.5% points of each year's rate, were its effect drawn anew; None if it has no such effect.

    All other parameters are held at `x`. The shape is [quantile, year].
    """
    behind = reached(list(series.values.values()))
    columns = [
        column
        for column, effect in enumerate(model.space.free)
        if effect.random and effect.prior and effect.coordinate in behind and series.along in effect.along
    ]
    if not columns:
        return None
    # Evenly spread deviates in opposite pairs leave little simulation noise, and none where a year has one effect.
    deviates = np.array([NormalDist().inv_cdf((rank + 0.5) / _DRAWS) for rank in range(_DRAWS // 2)])
    rng, points = np.random.default_rng(1), np.tile(x, (_DRAWS, 1))
    for column in columns:
        half = rng.permutation(deviates) * rng.choice([-1, 1], len(deviates))
        points[:, column] = [*half, *-half] if isinstance(model.space.free[column].scale, NonCentred) else np.nan
    values = model.quantities(series.quantities()).values_many(with_new_effects(model, points, rng))
    return np.asarray(np.quantile(values, [0.025, 0.5, 0.975], axis=0))
