"""Which abundances no amount of data could estimate.

A full likelihood always has a peak, even where the chance of capture is not identified, since the binomial favours
having missed no animal. So a fit cannot show the fault, and the test is of the model's structure instead: a quantity is
identified if its gradient is a combination of those of the probabilities of the data (Catchpole and Morgan 1997).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from sealionassess.engine import Node, Program, Value, log
from sealionassess.engine.arrays import Array
from sealionassess.model.captures.capture_set import CaptureSet
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.wording import some

_STEP = 1e-4
_POINTS = 3


def unidentified_headcounts(sets: Iterable[ObservationSet], space: Coordinates) -> list[str]:
    """Their names. A parameter with a prior of the user's counts as known."""
    sets = list(sets)
    captures = [each for each in sets if isinstance(each, CaptureSet)]
    if not (quantities := [count.reported for each in captures for count in each.headcounts]):
        return []
    values: list[Value] = [p.value for p in space.free if isinstance(p.log_prior, Node) or p.random]
    values += [log((f0 + catch.count) * catch.chance) for each in captures for catch, f0 in each.groups.values()]
    parts = [Program(values, space.inputs).values_many, *(each.pointwise(space.inputs).values_many for each in sets)]
    wanted = Program([log(each.value) for each in quantities], space.inputs).values_many
    found = _unidentified(lambda points: np.hstack([part(points) for part in parts]), wanted, space.start)
    return [each.name for each, is_found in zip(quantities, found, strict=True) if is_found]


def identifiability_warnings(names: Sequence[str]) -> Iterator[str]:
    if names:
        yield (
            f"No data could identify {some(names)} in this model: other values fit every history equally well. "
            "Constrain the chance of capture, as by making it equal on the first two or the last two occasions."
        )


def _unidentified(known: Callable[[Array], Array], wanted: Callable[[Array], Array], start: Array) -> Sequence[bool]:
    """Whether each of `wanted` can change while all of `known` stay fixed. Both map points to rows of values."""
    rng, steps = np.random.default_rng(0), _STEP * np.eye(len(start))
    verdicts = []
    for spread in (0.5, 0.5, 0.5, 0.2, 0.2, 0.05, 0.05) if len(start) else ():
        x = start + spread * rng.normal(size=len(start))
        with np.errstate(all="ignore"):
            given, asked = (_unit_rows((f(x + steps) - f(x - steps)).T) for f in (known, wanted))
        if not np.isfinite(given).all():
            continue
        _, sizes, directions = np.linalg.svd(given, full_matrices=False)
        spanned = directions[sizes > 1e-6]
        verdicts.append(np.linalg.norm(asked - asked @ spanned.T @ spanned, axis=1) > 1e-3)
        if len(verdicts) == _POINTS or not verdicts[-1].any():
            break
    return list(np.all(verdicts, axis=0)) if verdicts else [False] * wanted(start[None]).shape[1]


def _unit_rows(slopes: Array) -> Array:
    """A row that is only rounding error becomes zero."""
    sizes = np.linalg.norm(slopes, axis=1, keepdims=True)
    return np.asarray(slopes / np.where(sizes < 1e-10, np.inf, sizes))
