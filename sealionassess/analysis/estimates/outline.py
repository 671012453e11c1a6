"""What a model holds, before any fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sealionassess.model import Model
from sealionassess.spec.loading import to_yaml


@dataclass(frozen=True, kw_only=True)
class Outline:
    """What `check` found: a model's classes, parameters and data."""

    classes: tuple[str, ...]
    parameters: tuple[str, ...]
    starts: tuple[float, ...]
    """Where the search for each parameter begins."""
    n_parameters: int
    """Fewer than the names, if some are shares that sum to 1."""
    derived: tuple[str, ...]
    observations: tuple[Mapping[str, Any], ...]
    resolved: str
    """The model file, merged with all that it extends."""


def outline(model: Model) -> Outline:
    model.require_finite(model.start)
    return Outline(
        classes=tuple(model.classes),
        parameters=tuple(model.parameters.names),
        starts=tuple(model.parameters.values(model.start).tolist()),
        n_parameters=len(model.coordinates),
        derived=tuple(model.derived.names),
        observations=tuple(model.summary()),
        resolved=to_yaml(model.spec),
    )
