"""The probabilities of a model's moves, however its rules write them (MARK's Psi), and where their search starts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sealionassess.engine import Node, Program, Value
from sealionassess.engine.arrays import Array
from sealionassess.model.design.coding import INTERCEPT
from sealionassess.model.partition.context import TO, YEAR
from sealionassess.model.probability.constraints import ROUNDING, Requirement, is_zero, nodes_among
from sealionassess.model.processes.dynamics import Dynamics
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.model.rates.labels import level_order
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.processes import Move
from sealionassess.spec.ranges import Level

_Chances = dict[tuple[tuple[str, Any], ...], dict[Level, Value]]
"""The probability of each destination, by the labels of the animal that moves."""
_ROOM_TO_STAY = 0.8
"""The share of what fixed moves leave that a rule's estimated moves may take, once their start has to be changed."""
_STEP, _MOST_STEPS = 0.25, 40
"""On the link scale: far enough in all to bring a probability from a half to under 0.0001."""


def start_with_room_to_stay(space: Coordinates, requirements: Sequence[Requirement]) -> Array:
    """The start, lowered where a rule's moves add up to 1 or more, as two at a half do. A stated `start` is kept."""
    sums, x = [rule for rule in requirements if len(rule.terms) > 1], space.start.copy()
    if not sums:
        return space.start
    program = Program([rule.value for rule in sums], space.inputs)
    fixed = np.array([sum(term for term in rule.terms if not isinstance(term, Node)) for rule in sums])
    targets = np.repeat(fixed + _ROOM_TO_STAY * (1 - fixed), [part.stop - part.start for part in program.slices])
    crowded = program.values(x) > 1 - ROUNDING
    unstated = [p.case.start is None or p.labels.get("term", INTERCEPT) != INTERCEPT for p in space.free]
    for _ in range(_MOST_STEPS if crowded.any() else 0):
        slopes = program.jacobian(x)[crowded & (program.values(x) > targets)].sum(axis=0) * unstated
        if not (steepest := np.abs(slopes).max(initial=0)) > ROUNDING:
            break
        x -= _STEP * slopes / steepest
    x.flags.writeable = False
    return x


def move_probabilities(dynamics: Dynamics) -> Iterator[Quantity]:
    """Each estimated move that the data needed, as in `move[site=A,to=B]`."""
    moves, rates = dynamics.timetable.of_kind(Move), dynamics.rates
    dimensions = [move.move for move in moves.values()]
    for position, move in moves.items():
        which: dict[str, Level] = {"dimension": move.move} if len(moves) > 1 else {}
        if dimensions.count(move.move) > 1:
            which["process"] = position + 1
        first = [move.move, *rates.classes.dimensions, YEAR]
        table: _Chances = {}
        for context, chances in dynamics.changes_at(position):
            if nodes_among(chances.values()) and not any(isinstance(value, Node) for value in context.values()):
                names = (name for name in dict.fromkeys([*first, *context]) if context.get(name) is not None)
                table[tuple((name, context[name]) for name in names)] = chances
        for name in reversed(dict.fromkeys([*first, *(name for labels in table for name, _ in labels)])):
            table = _without(name, table) if name != move.move else table
        for labels in sorted(table, key=lambda labels: [level_order(name, level, rates) for name, level in labels]):
            shown = {name: rates.classes.text(name, level) for name, level in labels if name[0] != "@"}
            for to in rates.classes.partition[move.move].levels:
                if not is_zero(chance := table[labels].get(to, 0.0)):
                    yield Quantity("move", {**which, **shown, TO: to}, chance, 0.0, 1.0)


def _without(name: str, table: _Chances) -> _Chances:
    """The table without one label, if no probability depends on it."""
    merged: _Chances = {}
    for labels, chances in table.items():
        if merged.setdefault(tuple(label for label in labels if label[0] != name), chances) != chances:
            return table
    return merged
