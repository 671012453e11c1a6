"""The yearly matrix over the classes that a population can reach, from the model's own processes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sealionassess.engine import Value, dominant_eigenvector
from sealionassess.errors import InputError
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.dynamics import Dynamics, Vector
from sealionassess.model.processes.population import advance


@dataclass(frozen=True)
class Matrix:
    """A sparse projection matrix, whose entries are values of the circuit."""

    classes: list[Class]
    entries: dict[tuple[int, int], Value]
    """By the positions of next year's class and this year's."""

    @classmethod
    def reachable(cls, dynamics: Dynamics, seeds: Iterable[Class], step: Callable[[Class], Vector]) -> Matrix:
        """A class that is never reached is left out, since no data may inform its rates."""
        columns: dict[Class, Vector] = {}
        waiting = list(seeds)
        while waiting:
            if (source := waiting.pop()) not in columns:
                columns[source] = step(source)
                waiting += columns[source]
        classes = [each for each in dynamics.classes if each in columns]
        index = {each: at for at, each in enumerate(classes)}
        return cls(classes, {(index[to], index[c]): value for c in classes for to, value in columns[c].items()})

    def stable(self) -> tuple[Value, list[Value]]:
        """The growth rate and the stable structure."""
        return dominant_eigenvector(self.entries, len(self.classes))

    def reproductive_values(self) -> list[Value]:
        transposed = {(column, row): value for (row, column), value in self.entries.items()}
        return dominant_eigenvector(transposed, len(self.classes))[1]


def whole_year(dynamics: Dynamics, numbers: Vector, year: int, closed: bool = False) -> Vector:
    for position in range(len(dynamics.timetable.stages)):
        numbers = advance(dynamics, numbers, year, position, closed)
    dynamics.require_existing(numbers, year, "at the end of the year")
    return numbers


def population_matrix(dynamics: Dynamics, year: int, seeds: Iterable[Class]) -> Matrix:
    """The matrix leaves arrivals out, but has their classes."""
    seeds = [*seeds, *whole_year(dynamics, {}, year)]
    return Matrix.reachable(dynamics, seeds, lambda cls: whole_year(dynamics, {cls: 1.0}, year, closed=True))


def breeding_part(matrix: Matrix, dynamics: Dynamics, year: int) -> Matrix:
    """The matrix of the classes that may yet give birth, without males or animals past breeding; all if none may.

    Where births are few, the growth rate of the whole matrix is only the survival of those others.
    """
    kept = {at for at, cls in enumerate(matrix.classes) if _gives_birth(dynamics, {cls: 1.0}, year)}
    while more := {column for row, column in matrix.entries if row in kept} - kept:
        kept |= more
    index = {old: new for new, old in enumerate(sorted(kept))}
    entries = {(index[r], index[c]): value for (r, c), value in matrix.entries.items() if r in kept and c in kept}
    return Matrix([matrix.classes[at] for at in index], entries) if kept else matrix


def _gives_birth(dynamics: Dynamics, numbers: Vector, year: int) -> bool:
    for position in range(len(dynamics.timetable.stages)):
        if dynamics.young(numbers, year, position):
            return True
        numbers = advance(dynamics, numbers, year, position, closed=True)
    return False


def newborn(dynamics: Dynamics, year: int) -> list[Class]:
    """The classes in which the young of a year begin the next."""
    everyone: Vector = dict.fromkeys(dynamics.classes, 1.0)
    young: Vector = {}
    for position in range(len(dynamics.timetable.stages)):
        young = dynamics.act(young | dynamics.young(everyone, year, position), (), year, position)
        everyone = dict.fromkeys(dynamics.act(everyone, (), year, position), 1.0)
    if not young:
        raise InputError(
            "a growth rate needs births, and this model has none. Add a `birth` process to `time_steps`.",
            dynamics.timetable.place,
        )
    return list(young)
