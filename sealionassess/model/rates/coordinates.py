"""The active parameters, as one vector of unconstrained coordinates."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.engine import Node, Program, Value, reached
from sealionassess.engine.arrays import Array
from sealionassess.engine.codes import INPUT
from sealionassess.errors import InputError
from sealionassess.model.design.coding import INTERCEPT
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.probability.transforms import Bounded, is_finite
from sealionassess.model.rates.formulas import link_scale
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.rates import Case


def active_parameters(
    made: Sequence[Parameter], observed: Iterable[Value], reported: Iterable[Value]
) -> list[Parameter]:
    """Parameters that affect the likelihood, or have a prior and affect an output, with their dependencies."""
    in_data, in_outputs = reached(observed), reached(reported)
    active: set[Parameter] = set()
    new = [p for p in made if p.coordinate in in_data or ((p.case.prior or p.random) and p.coordinate in in_outputs)]
    while new:
        active.update(new)
        behind = reached(value for p in new for value in (p.value, p.log_prior))
        companions = {other for p in new for other in p.companions}
        new = [p for p in made if p not in active and (p.coordinate in behind or p in companions)]
    return [p for p in made if p in active]


class Coordinates:
    """The vector that optimisers and samplers move: its order, its start, and the way to it from natural values."""

    def __init__(self, parameters: Sequence[Parameter], rates: Mapping[str, Sequence[Case]]) -> None:
        position = {id(case): at for at, case in enumerate(case for cases in rates.values() for case in cases)}
        self.parameters = sorted(parameters, key=lambda p: (position.get(id(p.case), len(position)), p.order))
        self.free = [p for p in self.parameters if p.coordinate is not None]
        self.inputs = [p.coordinate for p in self.free if p.coordinate is not None]
        self.index = {p: at for at, p in enumerate(self.free)}
        starts = {p.name: start for p in self.free if (start := _start(p)) is not None}
        self.start, refused = self._solve(starts, np.zeros(len(self.free)))
        for parameter in refused:
            raise InputError(
                f"the start of {parameter.name}, {starts[parameter.name]:g}, is not inside its bounds, or the range of "
                f"the {parameter.case.link} link. Change `start`, `bounds` or `link`.",
                parameter.case.place("start"),
            )
        self.start.flags.writeable = False

    def for_values(self, values: Mapping[str, float]) -> Array:
        return self._solve(values, self.start.copy(), strict=False)[0]

    def start_spreads(self, objective: Callable[[Array], float], rise: float) -> Array:
        """How far to scatter each coordinate for random starts. A free slope may raise the objective by `rise`."""
        spreads, limit = np.ones(len(self.free)), objective(self.start) + rise
        for at, parameter in enumerate(self.free):
            if isinstance(parameter.scale, Bounded) and all(map(is_finite, parameter.scale.anchors)):
                spreads[at] = 1.5
            elif math.isinf(parameter.low) and math.isinf(parameter.high):
                steps = np.outer([-1, 1], np.eye(1, len(spreads), at))
                while spreads[at] > 1e-9 and not all(objective(x) < limit for x in self.start + spreads[at] * steps):
                    spreads[at] /= 3
        return spreads

    def resting_on_others(self, values: Sequence[Value]) -> list[bool]:
        """Whether each value depends on an inactive parameter."""
        return resting_on(self.absent_inputs(values), values)

    def absent_inputs(self, values: Sequence[Value]) -> list[Node]:
        """The coordinates that the values depend on, of inactive parameters."""
        return sorted((node for node in reached(values) - set(self.inputs) if node.op == INPUT), key=lambda n: n.serial)

    @cached_property
    def _anchors(self) -> Program:
        return Program([anchor for p in self.free for anchor in p.scale.anchors], self.inputs)

    def _solve(self, values: Mapping[str, float], x: Array, strict: bool = True) -> tuple[Array, list[Parameter]]:
        """Coordinates that give these values. A scale may rest on other parameters, so repeat until nothing moves."""
        given = [p for p in self.free if values.get(p.name) is not None]
        dependent = sum(bool(nodes_among(p.scale.anchors)) for p in given)
        refused: list[Parameter] = []
        for _ in range(dependent + 1):
            flat = self._anchors.values(x).tolist() if dependent else [a for p in self.free for a in p.scale.anchors]
            stream: Iterator[Any] = iter(flat)
            anchors = {p: [next(stream) for _ in p.scale.anchors] for p in self.free}
            before, refused = x.copy(), []
            for parameter in given:
                value, limits = values[parameter.name], anchors[parameter]
                coordinate = parameter.scale.inverse(value, *limits)
                if math.isnan(coordinate) or (strict and isinstance(parameter.scale, Bounded) and value in limits):
                    refused.append(parameter)
                else:
                    x[self.index[parameter]] = coordinate
            if np.array_equal(before, x):
                break
        return x, refused


def _start(parameter: Parameter) -> float | None:
    """The stated start; or else the centre of a fixed prior, which says more about the scale than the link does."""
    case, prior = parameter.case, parameter.prior
    if case.formula is not None:
        is_intercept = parameter.labels.get("term") == INTERCEPT
        return link_scale(case, case.start) if case.start is not None and is_intercept else parameter.start
    if case.start is not None:
        is_later = case.increasing and isinstance(parameter.scale, Bounded) and isinstance(parameter.scale.low, Node)
        return None if is_later else case.start
    if prior and not nodes_among([*prior.arguments, *parameter.scale.anchors]):
        centre = prior.centre()
        return centre if parameter.low < centre < parameter.high else None
    return None


def resting_on(inputs: Collection[Value | None], values: Sequence[Value]) -> list[bool]:
    """Whether each value depends on any of these inputs."""
    resting = set(inputs)
    for node in sorted(reached(values), key=lambda node: node.serial) if resting else ():
        if not resting.isdisjoint(node.args):
            resting.add(node)
    return [value in resting for value in values]
