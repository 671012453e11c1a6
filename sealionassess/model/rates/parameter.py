"""One estimated parameter, and the store that holds a model's parameters by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from sealionassess.engine import Graph, Node, Value
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.model.probability.distributions import Distribution
from sealionassess.model.probability.transforms import NonCentred, Scale
from sealionassess.spec import limits
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level
from sealionassess.spec.rates import Case

_MOST_REDRAWS = 200


@dataclass(eq=False)
class Parameter:
    """An estimated `value` on the natural scale, as a function of the unconstrained `coordinate` that is searched."""

    rate: str
    case: Case
    labels: dict[str, Level]
    order: tuple[Any, ...]
    value: Value
    coordinate: Node | None
    """None for the last of some shares."""
    scale: Scale
    low: float
    high: float
    log_jacobian: Value = 0.0
    log_prior: Value = 0.0
    """The stated prior, on the natural scale; or on the coordinate, if that is non-centred."""
    prior: Distribution | None = None
    companions: list[Parameter] = field(default_factory=list)
    """Parameters that exist if this one does."""
    start: float | None = None
    """Where the search starts, for a parameter that the case's `start` does not describe."""
    role: Literal["effect", "spread", "correlation"] | None = None
    """An effect is random, and a fit integrates it out. A spread or correlation belongs to a formula's random term."""
    along: tuple[str, ...] = ()
    """The names whose levels it has one value for, such as `year`; for a spread, those of its effects."""

    @property
    def random(self) -> bool:
        return self.role == "effect"

    @property
    def name(self) -> str:
        return str(QuantityName(self.rate, self.labels))

    def draw_new(self, evaluate: Callable[[Sequence[Value]], Array], count: int, rng: np.random.Generator) -> Array:
        """Draws of the coordinate from the prior, within its bounds. `evaluate` gives any values by [value, draw]."""
        if isinstance(self.scale, NonCentred):
            return rng.normal(size=count)
        if self.prior is None:
            raise InputError(f"new values cannot be drawn for the shares of '{self.rate}'.", self.case.place())
        arguments, anchors = evaluate(self.prior.arguments), evaluate(self.scale.anchors).T
        drawn = np.full(count, np.nan)
        for _ in range(_MOST_REDRAWS):
            waiting = np.flatnonzero(np.isnan(drawn))
            if not len(waiting):
                return drawn
            values = type(self.prior)(*arguments[:, waiting]).draw(rng).tolist()
            drawn[waiting] = [
                self.scale.inverse(value, *own) for value, own in zip(values, anchors[waiting].tolist(), strict=True)
            ]
        raise InputError(
            f"the prior of {self.name} lies almost wholly outside its bounds. Bring them closer together.",
            self.case.place("prior"),
        )


class ParameterStore:
    """The parameters made so far, and the graph whose inputs are their coordinates."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.made: dict[str, Parameter] = {}
        """By name, in the order made: each comes after those that its scale depends on."""
        self.random_cases: set[int] = set()
        """The identities of the cases that only their use in the likelihood showed to be random."""

    def add(self, parameter: Parameter) -> Parameter:
        if parameter.name in self.made:
            raise name_clash(parameter.name, parameter.case, self.made[parameter.name].case)
        if len(self.made) >= limits.PARAMETERS:
            raise InputError(
                f"'{parameter.rate}' takes the model past the limit of {limits.PARAMETERS:,} parameters. "
                "For a continuous covariate, use `formula` instead of `by`.",
                parameter.case.place(),
            )
        self.made[parameter.name] = parameter
        return parameter


def role_of(case: Case, arguments: Iterable[Value]) -> Literal["effect"] | None:
    """The parameters of a case are random effects if it says so, or else if their prior has an estimated argument."""
    is_random = any(isinstance(argument, Node) for argument in arguments) if case.random is None else case.random
    return "effect" if is_random else None


def name_clash(name: str, case: Case, other: Case) -> InputError:
    return InputError(
        f"this case and the one at {other.place()} would both have a parameter called {name}. "
        "Merge the cases, or change a block so that their labels differ.",
        case.place(),
    )
