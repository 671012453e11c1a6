"""New random effects, drawn from their distribution at given values of the other parameters."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.model import Model

NEW = "Each simulated data set has new random effects, drawn from their distribution."


def effect_notes(model: Model, x: Array) -> list[str]:
    """What a simulation from this point does with the random effects: it draws those that are NaN."""
    new = [math.isnan(at) for at, parameter in zip(x, model.space.free, strict=True) if parameter.random]
    if not any(new):
        return ["Every simulated data set has the same random effects, at their generating values."] * bool(new)
    if all(new):
        return [f"{NEW} `sealion simulate --keep-effects` keeps the estimated ones."]
    return [f"Each simulated data set has {sum(new)} new random effects; the other {new.count(False)} are as given."]


def without_effects(model: Model, x: Array) -> Array:
    """The point with NaN for every random effect."""
    return np.where([parameter.random for parameter in model.space.free], np.nan, x)


def with_new_effects(model: Model, points: ArrayLike, rng: np.random.Generator) -> Array:
    """One point, or one a row, with a draw for each random effect that is NaN."""
    result = np.array(points, dtype=float)
    rows = np.atleast_2d(result)
    # In the order made, so that each comes after those on which its distribution rests.
    for column in sorted(np.flatnonzero(np.isnan(rows[0])), key=lambda column: model.inputs[column].serial):
        if (effect := model.space.free[column]).random:
            rows[:, column] = effect.draw_new(
                lambda values: Program(values, model.inputs).values_many(rows).T, len(rows), rng
            )
    return result
