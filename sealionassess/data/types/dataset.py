"""All the data that a model names."""

from __future__ import annotations

from dataclasses import dataclass

from sealionassess.data.types.histories import Histories
from sealionassess.data.types.records import Records
from sealionassess.errors import InputError


@dataclass(frozen=True)
class Dataset:
    covariates: Records | None
    observations: dict[str, Histories | Records]
    notes: tuple[str, ...] = ()
    """What the reader left out or assumed because the model file asked, with counts."""
    problems: tuple[InputError, ...] = ()
    """The faults of the animals and rows that were left out, when the reader was told to keep going."""
