"""The transition matrix of one year, from the classes that an animal could be in."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sealionassess.engine import Row, Value
from sealionassess.engine.rows import SHORTEST
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.dynamics import Vector


class Transition:
    """A sparse matrix, given by rows and held by columns. `classes` are those that can be reached."""

    def __init__(self, rows: Sequence[Vector]) -> None:
        columns: dict[Class, dict[int, Value]] = {}
        for origin, row in enumerate(rows):
            for destination, chance in row.items():
                columns.setdefault(destination, {})[origin] = chance
        self.classes = tuple(columns)
        self._columns: dict[Class, tuple[int, Row]] = {}
        patterns: dict[tuple[int, ...], int] = {}
        for destination, column in columns.items():
            if len(column) >= max(SHORTEST, len(rows) / 2):  # nearly full columns share one pattern, by taking zeros
                column = {origin: column.get(origin, 0.0) for origin in range(len(rows))}
            self._columns[destination] = patterns.setdefault(tuple(column), len(patterns)), Row(list(column.values()))
        self._patterns = list(patterns)

    def applied_to(self, chances: Sequence[Value]) -> Callable[[Class], Value]:
        """The chance of arriving in a class, given that of each origin. Only what is asked for is built."""
        parts = [Row([chances[origin] for origin in pattern]) for pattern in self._patterns]

        def arriving(destination: Class) -> Value:
            pattern, column = self._columns[destination]
            return parts[pattern].dot(column)

        return arriving
