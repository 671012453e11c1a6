"""The errors of a marginal fit's other parameters, when its spreads are held at any values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.surface import Laplace
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import behind_errors
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.rates.hierarchy import spreads_among
from sealionassess.model.rates.parameter import Parameter

_FLATTEST = 0.01
"""The least curvature, relative to the fit's, that is believed."""


def shapes_of(model: Model) -> list[Parameter]:
    """The spreads and correlations of random effects, and the errors of counts, with which those trade off."""
    free, cells = model.space.free, [cell for each in model.aggregates.values() for cell in each.cells]
    errors = behind_errors(cells)
    spreads = spreads_among(free, model.nll)
    return [
        p
        for p in free
        if not (p.random or nodes_among(p.scale.anchors))
        and (p in spreads or p.role == "correlation" or (p.low == 0 and p.coordinate in errors))
    ]


class GivenSpreads:
    """Works along `directions`, in which the fit's curvature is 1. They leave out boundaries, ridges and `held`."""

    def __init__(self, surface: Laplace, uncertainty: Uncertainty, held: Sequence[int]) -> None:
        root = uncertainty.root
        assert root is not None
        moving = [column for column in held if not uncertainty.boundary[column] and root[:, column].any()]
        self.directions = np.linalg.qr(root[:, moving], mode="complete").Q[:, len(moving) :].T @ root
        self.directions[:, held] = 0.0
        self._surface = surface
        # The rough Hessian is quick, but far out for a parameter that scales effects, so only its changes are used.
        self._correction = np.eye(len(self.directions)) - self._rough(uncertainty.x)

    def at(self, y: Array) -> tuple[Array, float]:
        """Rows whose squares sum to the covariance at y, and half its log determinant, relative to the fit's."""
        curvatures, vectors = np.linalg.eigh(self._rough(y) + self._correction)
        # Where the surface is not a bowl, the fit's own curvature stands in.
        errors = np.where(curvatures > 0, np.maximum(curvatures, _FLATTEST), 1.0) ** -0.5
        return (vectors * errors).T @ self.directions, float(np.log(errors).sum())

    def _rough(self, y: Array) -> Array:
        return np.asarray(self.directions @ self._surface.rough_hessian(y) @ self.directions.T)
