"""A simulation as the user asks for it: the values, the releases, the data, and any refits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sealionassess.analysis.simulation.recovery import Recovery
from sealionassess.analysis.simulation.simulator import GeneratingModel
from sealionassess.data.reading import read_dataset
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.writing import clean_source_changes
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model import Model
from sealionassess.result import Result
from sealionassess.spec.loading import edit


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """Simulated data, the values that generated it, and any refits."""

    model: Model
    """The generating model, with the markings that were simulated."""
    data: Dataset
    truth: Mapping[str, float]
    seed: int
    notes: tuple[str, ...]
    recovery: Recovery | None
    """The refits, if any were asked for. The first is of `data`."""
    folder: Path | None = None
    """The run folder that holds the simulated files."""


def generating_model(model: Model, releases: Mapping[str | None, Path]) -> Model:
    """The model with any tables of markings in place of its histories. None names the only set of histories."""
    spec, names = model.spec, list(model.histories)
    for name, path in releases.items():
        if name is None and len(names) != 1:
            raise InputError(
                f"the model has {len(names)} sets of histories, so name the one to release into: SET={path}."
            )
        if name is not None and name not in names:
            raise InputError(f"there are no histories called '{name}'. {suggest(name, names)}")
        if (keys := spec.histories[name or names[0]]).m_array or keys.nests:
            remedy = "Give the planned releases or nests as its `file`, with any outcomes, and set --values."
            raise InputError(f"--releases takes markings, which '{name or names[0]}' does not have. {remedy}")
        spec = edit(spec, clean_source_changes(spec, name or names[0], path))
        spec = edit(spec, {("observations", name or names[0], "markings_only"): True})
    return GeneratingModel(spec, read_dataset(spec, files=model.data.files) if releases else model.data, model.bases)


def require_names(values: Mapping[str, float], original: Model, released: Model, source: Place | None) -> None:
    """A value for every parameter of the model as written, but for random effects, and none that would be ignored."""
    known = [*original.parameters.names, *released.parameters.names]
    for name in values:
        if name not in known:
            raise InputError(f"'{name}' is not a parameter of this model. {suggest(name, known)}", source)
    needed = [p.name for p in released.space.free if p.name in original.coordinates and not p.random]
    if missing := [name for name in needed if name not in values]:
        raise InputError(
            f"there is no value for {', '.join(missing[:5])}{' and others' if len(missing) > 5 else ''}. "
            "Give every parameter a value with --values, or fix those rates in the model file.",
            source,
        )


def at_values(model: Model, values: Mapping[str, float], source: Place | None) -> Array:
    """The coordinates that give these values exactly. Others are NaN, and stop the simulation if it needs them."""
    for name in sorted(model.structure.rates.parameters.formulas.left_out & values.keys()):
        raise InputError(
            f"{name} has a value, but for these markings it is a baseline or is redundant, so the other coefficients "
            "would change their meaning. Mark animals in every level of the formula, or write the rate with `by`.",
            source,
        )
    x = model.coordinates_for(values)
    for name, value in zip(model.parameters.names, model.parameters.values(x).tolist(), strict=True):
        if name in values and not math.isclose(value, values[name], rel_tol=1e-6, abs_tol=1e-6):
            raise InputError(f"{name} cannot be {values[name]:g}: check its bounds, order and shares.", source)
    model.require_finite(x)
    return np.where([name in values for name in model.coordinates], x, np.nan)
