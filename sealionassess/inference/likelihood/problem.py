"""What a fit minimises: a surface, the names of its coordinates, and where searches start."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import Node, Objective, Program, Value, arithmetic, maximum, reached, total
from sealionassess.engine.arrays import Array
from sealionassess.engine.higher import HigherDerivatives
from sealionassess.inference.likelihood.link_coordinates import Designs, formula_designs, link_chart
from sealionassess.inference.optimise.basin import Function
from sealionassess.inference.optimise.charts import Chart
from sealionassess.inference.optimise.surface import Surface
from sealionassess.inference.optimise.walls import wall_chart, walls_reached
from sealionassess.model import Model, Quantities
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.rates.coordinates import resting_on
from sealionassess.model.rates.quantities import Quantity

PRIORS = "priors and penalties"
_FIRMNESS = 1e3
"""Of a floor. It then gives by about a hundredth, which is wide enough to measure a curvature in."""


class Anchor(Protocol):
    def __call__(self, *, rough: bool) -> None:
        """If `rough`, the surface's values may then be off by up to about 1e-4."""


@dataclass(eq=False)
class Problem:
    """The minimisation of a model's objective, or of the parts of it that the fields choose.

    It searches the model's coordinates, x. A subclass searches fewer, y, if some are tied together or integrated out.
    The fields hold names, since a worker builds its own copy of the model.
    """

    model: Model
    sets: Collection[str] | None = None
    """The `sources` that count; all, if None."""
    jacobians: Collection[str] = ()
    """The parameters whose priors are taken as densities of their coordinates, and not of their values."""
    integrated: Collection[str] = ()
    """The parameters that are integrated out. Only a `Marginal` has any."""
    floors: Mapping[str, float] = field(default_factory=dict)
    """The least coordinate of each error that would otherwise collapse."""

    def __post_init__(self) -> None:
        self.names, self.start = self.model.coordinates, self.model.start

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, option.name) for option in fields(self))

    def variant(self, **changes: Any) -> Self:
        """The same kind of problem with other fields."""
        return replace(self, **changes)

    @property
    def n_random(self) -> int:
        """How many coordinates are integrated out."""
        return len(set(self.integrated) & set(self.model.coordinates))

    @cached_property
    def sources(self) -> dict[str, Value]:
        """The parts of the objective: each observation set, and the priors and penalties if there are any."""
        rest = self.model.penalty - self.log_prior
        return self.model.weighted_nlls | ({PRIORS: rest} if isinstance(rest, Node) else {})

    @property
    def counted(self) -> dict[str, Value]:
        return {name: value for name, value in self.sources.items() if self.sets is None or name in self.sets}

    @property
    def objective(self) -> Value:
        return total([*self.counted.values(), self.floor_penalty])

    @cached_property
    def floor_penalty(self) -> Value:
        inputs = dict(zip(self.model.coordinates, self.model.inputs, strict=True))
        return total([_FIRMNESS * maximum(floor - inputs[name], 0.0) ** 2 for name, floor in self.floors.items()])

    @cached_property
    def surface(self) -> Surface:
        is_whole = self.sets is None and not self.jacobians and not self.floors
        return self.model.objective if is_whole else self.model.compile(self.objective)

    @cached_property
    def log_prior(self) -> Value:
        """That of the parameters that are searched."""
        integrated, moved = set(self.integrated), set(self.jacobians)
        searched = [p for p in self.model.space.parameters if p.name not in integrated]
        return total(
            nodes_among([*(p.log_prior for p in searched), *(p.log_jacobian for p in searched if p.name in moved)])
        )

    @cached_property
    def designs(self) -> Designs:
        return formula_designs(self.model)

    @cached_property
    def inputs(self) -> list[Node]:
        """The model's inputs that y holds."""
        by_name = dict(zip(self.model.coordinates, self.model.inputs, strict=True))
        return [by_name[name] for name in self.names]

    @cached_property
    def room(self) -> Program | None:
        """The room left before each limit that no link enforces, from y; None if there are no such limits."""
        searched = self.inputs
        others = set(self.model.inputs).difference(searched)
        gaps = [
            gap
            for value, low, high in self.model.guards
            if isinstance(value, Node) and not value.batch and reached([value]).isdisjoint(others)
            for gap, limit in ((value - low, low), (high - value, high))
            if math.isfinite(limit)
        ]
        return Program(gaps, searched) if gaps and searched else None

    def chart(self, x: Array, beyond: Sequence[int] = ()) -> Chart:
        """Coordinates in which each limit that a point has reached is an axis, as are the walls listed in `beyond`."""
        chart = link_chart(self.designs, x)
        if self.room and (walls := [*walls_reached(self.room, x), *beyond]):
            walled = wall_chart(chart, self.room, x, walls)
            if math.isfinite(self.surface.value(walled.expand(walled.coordinates(x)))):  # it is not, at a cusp
                return walled
        return chart

    def expand(self, y: Array) -> Array:
        """The model's coordinates at a point of the surface."""
        return y

    def reduce(self, x: Array) -> Array:
        """The point of the surface for the model's coordinates."""
        return x

    def expand_directions(self, y: Array, directions: Array) -> Array:
        """The model's directions, as rows, for those from a point of the surface."""
        return directions

    def effect_root(self, y: Array) -> Array:
        """Rows r on the model's coordinates, such that r.T @ r is the covariance of the effects were y known."""
        return self.deferred_effect_root(y)()

    def deferred_effect_root(self, y: Array) -> Callable[[], Array]:
        """Gives `effect_root` on demand, since with many effects it is too large to keep."""
        return lambda: np.empty((0, len(self.model.inputs)))

    def root_with_effects(self, y: Array, root: Array) -> Array:
        """From rows whose squares sum to a covariance of y, those for all the model's coordinates."""
        return np.vstack([self.expand_directions(y, root), self.effect_root(y)])

    def skew(self, y: Array) -> Array:
        """From the mode of the effects to their mean, on the model's coordinates."""
        return np.zeros(len(self.model.inputs))

    def rough_curvature(self, y: Array, directions: Array) -> Array:
        """The Hessian of the surface between some rows of directions, or a quick approximation to it."""
        return np.asarray(directions @ self._derivatives.products(y, directions.T))

    @cached_property
    def _derivatives(self) -> HigherDerivatives:
        return HigherDerivatives(self.objective, self.model.inputs)

    @cached_property
    def unlinked(self) -> NDArray[np.bool_]:
        """The coordinates that may be on any scale. A link flattens within a few units."""
        free = self.model.space.free
        names = {p.name for p in free if p.case.link == "identity" and math.isinf(p.low) and math.isinf(p.high)}
        return np.array([name in names for name in self.names], bool)

    def resting_on_floors(self, values: Sequence[Value]) -> list[bool]:
        """Whether each value depends on an error that has a floor, which would cut its profile short."""
        return resting_on(reached([self.floor_penalty]), values)

    def resting_on_effects(self, values: Sequence[Value]) -> list[bool]:
        """Whether each value depends on what is integrated out."""
        integrated, inputs = set(self.integrated), zip(self.model.coordinates, self.model.inputs, strict=True)
        return resting_on({node for name, node in inputs if name in integrated}, values)

    def nll(self, x: Array) -> float:
        return math.fsum(self.model.components(x).values())

    def quantities(self, quantities: Quantities) -> Quantities:
        """The model's quantities as functions of y."""
        return quantities

    def function(self, quantity: Quantity) -> Function | None:
        """One quantity with its gradient in y, to be profiled; None if its interval cannot come from a profile."""
        alone = self.model.quantities([quantity])
        seen = self.quantities(alone)
        if seen is alone:
            return Objective(quantity.value, self.model.inputs).value_and_gradient
        return lambda y: (float(seen.values(y)[0]), seen.jacobian(y)[0])

    @cached_property
    def operations(self) -> float:
        """Roughly the arithmetic in one gradient of the surface, by which work is budgeted."""
        return arithmetic([self.model.nll, self.model.log_prior])

    def random_start(self, rng: np.random.Generator) -> Array:
        return self.reduce(self.model.random_start(rng))

    def reset(self) -> None:
        """Forget any state of the surface, such as a warm start, so that the order of searches changes nothing."""

    def anchor(self, y: Array) -> Anchor:
        """Gives a `reset`, for any thread, that keeps the warm start of this one point."""
        return lambda *, rough: None
