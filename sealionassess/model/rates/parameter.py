"""One estimated parameter, and the store that holds a model's parameters by name."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sealionassess.engine import Graph, Node, Value
from sealionassess.errors import InputError
from sealionassess.model.probability.distributions import Distribution
from sealionassess.model.probability.transforms import Scale
from sealionassess.spec import limits
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level
from sealionassess.spec.rates import Case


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
    random: bool = False
    """Whether it is a random effect, which a fit integrates out."""

    @property
    def name(self) -> str:
        return str(QuantityName(self.rate, self.labels))


class ParameterStore:
    """The parameters made so far, and the graph whose inputs are their coordinates."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.made: dict[str, Parameter] = {}
        """By name, in the order made: each comes after those that its scale depends on."""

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


def is_random(case: Case, arguments: Iterable[Value]) -> bool:
    """Whether the parameters of a case, whose prior has these arguments, are random effects."""
    return any(isinstance(argument, Node) for argument in arguments) if case.random is None else case.random


def name_clash(name: str, case: Case, other: Case) -> InputError:
    return InputError(
        f"this case and the one at {other.place()} would both have a parameter called {name}. "
        "Merge the cases, or change a block so that their labels differ.",
        case.place(),
    )
