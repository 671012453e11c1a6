"""A table of counts, compositions or year covariates, with the line of each row."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from sealionassess.errors import Place
from sealionassess.spec.ranges import Level


@dataclass(frozen=True)
class Records:
    """Typed rows: whole numbers as `int`, other numbers as `float`, text as `str`, and blanks as None."""

    file: Path
    columns: tuple[str, ...]
    rows: tuple[dict[str, Level | None], ...]
    lines: tuple[int, ...]

    def place(self, row: int) -> Place:
        return Place(self.file, self.lines[row])
