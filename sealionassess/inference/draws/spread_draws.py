"""Draws from a fit's `Mixture`, which carry the uncertainty of its spreads and errors."""

from __future__ import annotations

import numpy as np

from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import AnalysisError
from sealionassess.inference.draws.count_correction import CountCorrection
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.threads import in_threads


class SpreadDraws:
    """Shares the draws among the slices, by their weights. The first draw is the estimate."""

    def __init__(self, fit: Fit, draws: int, rng: np.random.Generator) -> None:
        if (mixture := fit.mixture) is None:
            raise AnalysisError("the data says too little of the spreads to draw them from the fit. Use --posterior.")
        self._fit, self._slices, self._rng = fit, mixture.slices, rng
        self.names = frozenset(shape.name for shape in mixture.shapes)
        self._owners = rng.permutation(np.searchsorted(np.cumsum(mixture.weights), (np.arange(draws) + 0.5) / draws))
        self.centres = np.tile(fit.x, (draws, 1))
        """[draw, coordinate]: the mode, given each draw's spreads."""

    def __call__(self, draws: Indices, counts: CountCorrection, strict: bool) -> tuple[Array, Array]:
        """Points for these positions among the draws, and their normal steps."""
        c_hat, owners = self._fit.c_hat, self._owners[draws]
        points, steps = np.empty((2, len(draws), len(self._fit.x)))
        used = np.unique(owners).tolist()
        for owner in used:
            rows, given = owners == owner, self._slices[owner]
            self.centres[draws[rows]], root = given.x, given.root
            steps[rows] = self._rng.normal(0.0, c_hat**0.5, (rows.sum(), len(root))) @ root

        def follow(owner: int) -> None:
            rows, given = owners == owner, self._slices[owner]
            # Growth compounds the effects, so it matters that they have their mean and not their mode.
            drawn = given.x + c_hat * given.skew + steps[rows]
            points[rows] = counts.follow(drawn, given.x, steps[rows], given.root, strict)

        in_threads(follow, used)
        return points, steps
