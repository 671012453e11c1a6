"""All the data that a model names."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from sealionassess.data.types.extract import Extract
from sealionassess.data.types.histories import Histories
from sealionassess.data.types.records import Records
from sealionassess.data.types.summaries import CovariateSummary
from sealionassess.errors import InputError
from sealionassess.spec.questions import Question


@dataclass(frozen=True)
class Dataset:
    """The covariates of the years, and the data of each observation set by its name."""

    covariates: Records | None
    observations: dict[str, Histories | Records]
    notes: tuple[str, ...] = ()
    """What the reader left out or assumed because the model file asked, with counts."""
    problems: tuple[InputError, ...] = ()
    """The faults of the animals and rows that were left out, when the reader was told to keep going."""
    files: dict[Path, bytes] = field(default_factory=dict, repr=False)
    """The bytes that were parsed. The files on disk may have been edited since."""
    warnings: tuple[str, ...] = ()
    """Limits of the result, because of what the model file asked to leave out."""
    summaries: tuple[CovariateSummary, ...] = ()
    questions: tuple[Question, ...] = ()
    """Those that the files raised, and the model file does not answer."""
    columns: dict[str, set[str]] = field(default_factory=dict, repr=False)
    """Every column of the files, with its first levels in lower case, before any row was left out."""
    extracts: tuple[Extract, ...] = field(default=(), repr=False, compare=False)
    """What was read of each table."""

    @property
    def histories(self) -> dict[str, Histories]:
        return {name: data for name, data in self.observations.items() if isinstance(data, Histories)}

    @property
    def records(self) -> dict[str, Records]:
        """The tables of the sets that are not histories."""
        return {name: data for name, data in self.observations.items() if isinstance(data, Records)}
