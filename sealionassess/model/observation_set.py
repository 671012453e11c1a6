"""What every kind of observation set gives the rest of the model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from sealionassess.engine import Node, Value
from sealionassess.errors import InputError
from sealionassess.model.pointwise import Pointwise
from sealionassess.model.rates.headcounts import Headcount
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.observations import ObservationKeys
from sealionassess.spec.questions import Question


class ObservationSet(ABC):
    """One entry under `observations`, with its data and its likelihood.

    A kind is declared as `class ValueSet(AggregateSet, keys=ValuesSpec)`, and built from the set's name, its keys, its
    data and the model's `Structure`.
    """

    kinds: ClassVar[dict[type[ObservationKeys], Callable[..., ObservationSet]]] = {}
    nll: Value
    """The negative log-likelihood, before the set's weight."""
    headcounts: Sequence[Headcount] = ()
    """The numbers of animals that the set estimates."""
    problems: list[InputError]
    """Faults in the data. They are raised together once every set is built."""

    def __init_subclass__(cls, keys: type[ObservationKeys] | None = None) -> None:
        if keys:
            cls.kinds[keys] = cls

    @property
    @abstractmethod
    def sample_size(self) -> int:
        """The set's share of the n of AICc."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The counts that `check` shows."""

    @abstractmethod
    def digest(self, with_covariates: bool) -> str:
        """Text that is equal for equal data. Without covariates, only what the likelihood is the probability of."""

    @abstractmethod
    def record_order(self) -> Hashable:
        """A key that differs if the same records come in another order."""

    @abstractmethod
    def pointwise(self, inputs: Sequence[Node]) -> Pointwise:
        """The log-likelihood of each independent unit."""

    @abstractmethod
    def impossible(self, pointwise: Pointwise, row: int, x: ArrayLike, fault: str) -> InputError:
        """The error that names and places a row whose likelihood is 0 at `x`, and ends with `fault`."""

    def derived(self) -> Iterable[Quantity]:
        """Quantities that the set adds to the model's `derived`."""
        return ()

    def questions(self) -> Iterable[Question]:
        """Ways in which the data could be read that would give other results."""
        return ()

    def notes(self) -> Iterable[str]:
        return ()

    def warnings(self) -> Iterable[str]:
        return ()

    def warnings_at(self, x: ArrayLike, inputs: Sequence[Node]) -> Iterable[str]:
        """Reasons to doubt these values of the model's coordinates."""
        return ()

    def sampling_measure(self) -> Value:
        """What the set adds to the log density of the default priors."""
        return 0.0

    def incomparable(self) -> Iterable[str]:
        """Reasons why the likelihood is not a true density, and so cannot be ranked against one that is."""
        return ()
