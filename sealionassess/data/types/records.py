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
    unused: tuple[str, ...] = ()
    """The columns that the model does not name. They are never stored."""

    @property
    def used_rows(self) -> tuple[dict[str, Level | None], ...]:
        return tuple({name: value for name, value in row.items() if name not in self.unused} for row in self.rows)

    def place(self, row: int) -> Place:
        return Place(self.file, self.lines[row])
