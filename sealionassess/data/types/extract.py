"""What a model read of one table, which is all that a run folder keeps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sealionassess.data.types.arrays import Indices, Mask


@dataclass(frozen=True)
class Extract:
    """Some rows and columns of a table, with all that is needed to read them as they were read."""

    file: Path
    headings: tuple[str, ...]
    """Of all the table's columns."""
    cells: dict[str, tuple[list[str], Indices]]
    """For each column that the model read or names: its distinct cells, and each row's index into those."""
    rows: Mask
    columns: frozenset[str]
    sought: frozenset[str]
    """The keys of the headings that the reader looked for."""
    reading: dict[str, Any]
    selection: dict[str, Any]
    """What `reading` becomes once only `rows` are kept."""
