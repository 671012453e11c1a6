"""The biology of a model, before any observation: classes, rates, processes and population."""

from __future__ import annotations

from collections.abc import Mapping

from sealionassess.engine import Value
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.timetable import Timetable
from sealionassess.model.processes.checks import check_arrivals
from sealionassess.model.processes.dynamics import Dynamics
from sealionassess.model.processes.population import Population
from sealionassess.model.rates.names import Names
from sealionassess.model.rates.parameters import Parameters
from sealionassess.model.rates.rates import Override, Rates


class Structure:
    """A model's rates, processes and population, as values of one circuit. Observation sets are built on it."""

    def __init__(
        self, names: Names, classes: Classes, parameters: Parameters, overrides: Mapping[str, Override] | None = None
    ) -> None:
        self.spec = names.spec
        self.graph = parameters.graph
        self.classes = classes
        self.rates = Rates(names, classes, parameters, overrides or {})
        self.timetable = Timetable(self.spec, classes)
        check_arrivals(self.rates, self.timetable)
        self.dynamics = Dynamics(self.rates, self.timetable)
        self.population = Population(self.spec.population, self.dynamics) if self.spec.population else None

    @property
    def start_penalty(self) -> Value:
        """Ties the population's first young to their mothers."""
        if self.population is None:
            return 0.0
        self.population.numbers(self.population.start)
        return self.population.start_penalty

    def scratch(self) -> Structure:
        """A copy for an analysis to evaluate, so that the values and parameters it asks for stay out of the model."""
        other = Structure(self.rates.names, self.classes, self.rates.parameters.copy())
        other.rates.counters = self.rates.counters | other.rates.counters
        return other

    def variant(self, overrides: Mapping[str, Override]) -> Structure:
        """The same model on the same parameters, with some rates replaced."""
        return Structure(self.rates.names, self.classes, self.rates.parameters, overrides)
