"""The columns of `scale`, `poly`, `bs` and `ns`, as R defines them.

A basis is learned once from the data, and then gives the same curve at any value, be it a number or a circuit's node.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sealionassess.engine import Value, if_positive, maximum, minimum, total
from sealionassess.engine.arrays import Array
from sealionassess.spec.formula_factors import BasisOptions


class Basis(Protocol):
    """Turns one covariate into the columns of a term. Its `str` says what was learned from the data."""

    def columns(self, x: Value) -> list[Value]: ...


@dataclass(frozen=True)
class Standardised:
    centre: float
    spread: float

    def columns(self, x: Value) -> list[Value]:
        return [(x - self.centre) * (1 / self.spread)]

    def __str__(self) -> str:
        return f"subtracts {self.centre:.7g} and divides by {self.spread:.7g}"


@dataclass(frozen=True)
class Polynomials:
    """From the recurrence p[k+1] = ((x - centres[k]) p[k] - steps[k] p[k-1]) / steps[k+1], with p[0] = `first`."""

    first: float
    centres: tuple[float, ...]
    steps: tuple[float, ...]

    def columns(self, x: Value) -> list[Value]:
        columns: list[Value] = [0.0, self.first]
        for centre, step, next_step in zip(self.centres, self.steps, self.steps[1:], strict=False):
            columns.append(((x - centre) * columns[-1] - step * columns[-2]) * (1 / next_step))
        return columns[2:]

    def __str__(self) -> str:
        return f"has polynomials that are orthogonal over the data, about {self.centres[0]:.7g}"


@dataclass(frozen=True)
class Powers:
    degree: int

    def columns(self, x: Value) -> list[Value]:
        return [x**power for power in range(1, self.degree + 1)]

    def __str__(self) -> str:
        return "has plain powers"


@dataclass(frozen=True)
class Splines:
    """B-splines. Beyond the boundary, the polynomials of the end pieces run on."""

    knots: tuple[float, ...]
    """Rising, from one boundary to the other."""
    degree: int
    intercept: bool

    @property
    def padded(self) -> list[float]:
        return [*self.knots[:1] * self.degree, *self.knots, *self.knots[-1:] * self.degree]

    def columns(self, x: Value) -> list[Value]:
        """By the recursion of Cox and de Boor."""
        knots, ends = self.padded, [0.0] * self.degree
        past: list[Value] = [1.0, *(if_positive(x - knot, 1.0, 0.0) for knot in self.knots[1:-1]), 0.0]
        splines: list[Value] = [*ends, *(past[at] - past[at + 1] for at in range(len(past) - 1)), *ends]
        for order in range(1, self.degree + 1):
            widths = [high - low for low, high in zip(knots, knots[order:], strict=False)]
            parts = [spline * (1 / width) if width else 0.0 for spline, width in zip(splines, widths, strict=True)]
            splines = [
                (x - knots[at]) * parts[at] + (knots[at + order + 1] - x) * parts[at + 1]
                for at in range(len(parts) - 1)
            ]
        return splines[not self.intercept :]

    def __str__(self) -> str:
        return f"has knots at {', '.join(f'{knot:.7g}' for knot in self.knots)}, counting the boundaries"


@dataclass(frozen=True)
class NaturalSplines:
    """The mixtures of cubic B-splines that do not curve at the boundaries. Beyond those, they are straight."""

    splines: Splines
    mixtures: list[list[float]]
    slopes: list[list[float]]
    """Of each mixture, at the lower and upper boundary."""

    def columns(self, x: Value) -> list[Value]:
        low, high = self.splines.knots[0], self.splines.knots[-1]
        parts = [*self.splines.columns(minimum(maximum(x, low), high)), minimum(x - low, 0.0), maximum(x - high, 0.0)]
        return [
            total([weight * part for weight, part in zip([*mixture, *slopes], parts, strict=True)])
            for mixture, slopes in zip(self.mixtures, self.slopes, strict=True)
        ]

    def __str__(self) -> str:
        return str(self.splines)


def learn_basis(options: BasisOptions, values: Array, counts: Array) -> Basis:
    """The basis for data with these distinct, rising values. Raises `ValueError` if they cannot support it."""
    return _LEARNERS[options.kind](options, values, counts)


def _scale(options: BasisOptions, values: Array, counts: Array) -> Basis:
    centre = float(values @ counts / counts.sum()) if options.center is True else float(options.center)
    if options.scale is not True:
        return Standardised(centre, float(options.scale) or 1.0)
    if len(values) < 2:
        raise ValueError(f"the data has the one value {values[0]:g}, so it has no spread. Remove the term")
    return Standardised(centre, math.sqrt((values - centre) ** 2 @ counts / (counts.sum() - 1)))


def _poly(options: BasisOptions, values: Array, counts: Array) -> Basis:
    if options.raw:
        return Powers(options.degree)
    if options.degree >= len(values):
        raise ValueError(f"the degree must be less than the data's {len(values)} different values. Lower it")
    first, centres, steps = 1 / math.sqrt(counts.sum()), [], [0.0]
    before, now = np.zeros_like(values), np.full_like(values, first)
    for _ in range(options.degree):
        centres.append(float(values * now**2 @ counts))
        after = (values - centres[-1]) * now - steps[-1] * before
        steps.append(math.sqrt(after**2 @ counts))
        before, now = now, after / steps[-1]
    return Polynomials(first, tuple(centres), tuple(steps))


def _bs(options: BasisOptions, values: Array, counts: Array) -> Splines:
    low, high = options.boundary_knots or (values[0], values[-1])
    inner: Sequence[float] = sorted(options.knots or ())
    if options.knots is None and options.df:
        inside = (low <= values) & (values <= high)
        number = options.df - options.intercept - (1 if options.kind == "ns" else options.degree)
        shares = np.arange(1, number + 1) / (number + 1)
        inner = _quantiles(values[inside], counts[inside], shares) if inside.any() else [low]
    knots = tuple(map(float, (low, *inner, high)))
    if min(np.diff(knots)) <= 0:
        raise ValueError(
            f"the knots would be at {', '.join(f'{knot:g}' for knot in knots)}, counting the boundaries, but each must "
            "be above the last. Lower `df`, or give different `knots` inside the data's range"
        )
    return Splines(knots, options.degree, options.intercept)


def _ns(options: BasisOptions, values: Array, counts: Array) -> Basis:
    from scipy.interpolate import BSpline

    splines = _bs(options, values, counts)
    every = BSpline(splines.padded, np.eye(len(splines.knots) + 2)[:, int(not options.intercept) :], 3)
    ends = [splines.knots[0], splines.knots[-1]]
    mixtures = np.linalg.qr(every(ends, 2).T, mode="complete")[0][:, 2:]
    return NaturalSplines(splines, mixtures.T.tolist(), (every(ends, 1) @ mixtures).T.tolist())


def _quantiles(values: Array, counts: Array, shares: Array) -> list[float]:
    """R's default quantiles, of the values each repeated by its count."""
    ranks = shares * (counts.sum() - 1)
    below, above = (values[np.searchsorted(counts.cumsum(), side(ranks), "right")] for side in (np.floor, np.ceil))
    return list(below + (above - below) * (ranks % 1))


_LEARNERS: dict[str, Callable[[BasisOptions, Array, Array], Basis]] = {
    "scale": _scale,
    "poly": _poly,
    "bs": _bs,
    "ns": _ns,
}
