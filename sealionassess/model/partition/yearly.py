"""Covariates of an animal that change from year to year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sealionassess.model.partition.context import Animal


@dataclass(frozen=True)
class Yearly:
    """An animal's covariate that changes: its value in each year from `first_year`, or None where it has none."""

    first_year: int
    values: tuple[Any, ...]


def traits_in(animal: Animal, year: int) -> dict[str, Any]:
    """An animal's covariates as they are in one year."""
    traits = dict(animal)
    for name, value in animal:
        if isinstance(value, Yearly):
            column = year - value.first_year
            traits[name] = value.values[column] if 0 <= column < len(value.values) else None
            if traits[name] is None:
                del traits[name]
    return traits
