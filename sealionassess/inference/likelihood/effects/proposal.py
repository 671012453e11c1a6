"""Where to try the spreads: evenly laid points from a distribution that adapts to their weights."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sealionassess.engine.arrays import Array


@dataclass(frozen=True)
class Proposal:
    """Independent logistic deviates, moved to cover a distribution of this mean and covariance.

    Spreads trade off along a curve that their logarithms would bend sharply. So the scale is a softplus of each
    coordinate: as the spread itself below its `knee`, and as its logarithm above.
    """

    mean: Array
    covariance: Array
    knees: Array
    powers: Array
    """Of e, in each spread, for a unit of its coordinate. 0 leaves the coordinate as it is."""

    @classmethod
    def about(cls, centre: Array, errors: Array, powers: Array) -> Proposal:
        """At its knee, a softplus is log 2, and has half its full slope."""
        covariance = np.diag((errors * np.where(powers, powers / 2, 1.0)) ** 2)
        return cls(np.where(powers, np.log(2), centre), covariance, centre, powers)

    @property
    def _root(self) -> Array:
        # A scale of 0.55 would match the covariance. Few dimensions can afford to look farther into the tails.
        return np.asarray((0.55 + 0.3 / max(len(self.mean), 1)) * np.linalg.cholesky(self.covariance))

    def points(self, count: int, turn: int) -> Array:
        """A Latin hypercube that is paired by irrational steps, and shifted in each turn."""
        steps = np.outer(np.arange(count), _irrationals(len(self.mean)))
        ranks = ((steps + turn / np.e) % 1).argsort(axis=0).argsort(axis=0)
        ranks[:, :1] = np.arange(count)[:, None]
        shares = (ranks + (0.5, 0.25, 0.75)[turn % 3]) / count
        bent = self.mean + np.log(shares / (1 - shares)) @ self._root.T
        points = np.where(self.powers, self.knees + np.log(np.expm1(bent)) / self.powers, bent)
        return np.asarray(points[np.isfinite(points).all(axis=1)])

    def _bent(self, points: Array) -> Array:
        return np.where(self.powers, np.logaddexp(0, self.powers * (points - self.knees)), points)

    def log_density(self, points: Array) -> Array:
        bent = self._bent(points)
        deviates = np.linalg.solve(self._root, (bent - self.mean).T)
        slopes = np.where(self.powers, -self.powers * np.expm1(-bent), 1.0) / np.diag(self._root)
        return np.asarray((deviates - 2 * np.logaddexp(0, deviates)).sum(axis=0) + np.log(slopes).sum(axis=1))

    def adapted(self, points: Array, weights: Array, worth: float) -> Proposal:
        """Toward the moments of a weighted sample, as far as its worth in points allows."""
        moved = replace(self, knees=weights @ points)
        bent, share = moved._bent(points), worth / (worth + len(self.mean))
        covariance = ((bent - weights @ bent).T * weights) @ (bent - weights @ bent)
        return replace(moved, mean=weights @ bent, covariance=share * covariance + (1 - share) * self.covariance)


def _irrationals(count: int) -> Array:
    """After a 0, the powers of the golden ratio's kin in so many dimensions, whose multiples fill a cube evenly."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / max(count, 2))
    return np.asarray(ratio ** -np.arange(float(count)) % 1)
