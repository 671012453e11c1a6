"""A model with its data, compiled to an objective."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.data.study import read_study
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine import Guard, Node, Objective, Program, Value, reached, total
from sealionassess.engine.arrays import Array
from sealionassess.engine.graph import collection_paused
from sealionassess.errors import InputError
from sealionassess.model import notes
from sealionassess.model.aggregates.aggregate_set import AggregateSet
from sealionassess.model.assembly import assemble, evidence
from sealionassess.model.captures.identifiability import identifiability_warnings, unidentified_headcounts
from sealionassess.model.default_priors.supplied import SuppliedPrior
from sealionassess.model.default_priors.supply import default_priors
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.model.point_warnings import PointWarnings
from sealionassess.model.pointwise import Pointwise
from sealionassess.model.probability.constraints import Requirement, nodes_among
from sealionassess.model.processes.moves import move_probabilities, start_with_room_to_stay
from sealionassess.model.processes.population import sum_over
from sealionassess.model.questions import open_questions
from sealionassess.model.rates.coordinates import Coordinates, active_parameters
from sealionassess.model.rates.formula_data import Bases
from sealionassess.model.rates.headcounts import Headcount
from sealionassess.model.rates.hierarchy import declare_effects
from sealionassess.model.rates.labels import level_order
from sealionassess.model.rates.parameter import Parameter
from sealionassess.model.rates.parameters import Parameters
from sealionassess.model.rates.quantities import Quantities, Quantity, derived_quantities
from sealionassess.spec.loading import Changes, edit, load_spec, to_yaml
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.questions import Question, QuestionError, first_answer, question_error, refuse, unanswered

_Item = TypeVar("_Item")
_ROUGH_SEARCH = 200
"""Steps that come near enough to a peak to judge a grid there."""


def load(path: str | Path, changes: Changes | None = None) -> Model:
    """The model as its files stand, even with open questions. The `load` that users call asks them."""
    return read_model(load_spec(path, changes))


def answered_model(spec: ModelSpec, files: Mapping[Path, bytes] | None = None) -> Model:
    """The model with its data; or else an error with every open question, and those that their answers would raise."""
    try:
        return read_model(spec, files).answered()
    except QuestionError as error:
        problems, first = error.problems, list(error.questions)
    # A misread cell can hide a question, as a code taken for a sighting hides an empty year. It can also invent one.
    assumed, latest, of_cells = spec, first, list[Question]()
    while fresh := [q for q in latest if q.is_of_cells and q.key not in {old.key for old in of_cells}]:
        of_cells += fresh
        try:
            for question in fresh:
                assumed = edit(assumed, first_answer(assumed.document, question))
            latest = read_model(assumed, files).questions
        except QuestionError as error:
            latest = list(error.questions)
        except InputError:
            break
    questions: list[Question] = []
    for question in [*of_cells, *(question for question in latest if not question.is_of_cells)]:
        asked = replace(question.asked or question, is_conditional=question.key not in {old.key for old in first})
        questions += unanswered(spec.document, question.under, [asked])
    raise question_error(problems, questions)


def read_model(spec: ModelSpec, files: Mapping[Path, bytes] | None = None) -> Model:
    """The model with the data of its files, which may leave questions open."""
    spec, data = read_study(spec, files)
    try:
        return Model(spec, data)
    except InputError as error:
        if data.questions and not isinstance(error, QuestionError):
            refuse([error], data.questions)
        raise


class Model:
    """A model file and its data, built into a likelihood. `load` makes one, and no analysis changes it.

    A point `x` holds one coordinate for each free parameter, on the unconstrained (link) scale, in the order of
    `coordinates`. `start` is such a point, and `value_and_gradient` takes one. `parameters`, `derived`, `rates`,
    `numbers` and `totals` give named values on the natural scale at any point.
    """

    def __init__(
        self, spec: ModelSpec, data: Dataset, bases: Bases | None = None, like: Parameters | None = None
    ) -> None:
        """Given another model's `bases`, terms such as `poly` and `ns` mean what they do there, whatever the data."""
        self.spec, self.data = spec, data
        self.name = spec.path.stem
        with collection_paused():
            self.structure, self.observations = assemble(spec, data, self._informed, bases, like)
        self.histories = {name: each for name, each in self.observations.items() if isinstance(each, HistorySet)}
        self.weighed = {name: each for name, each in self.observations.items() if spec.observations[name].weight}
        self.aggregates = {name: each for name, each in self.observations.items() if isinstance(each, AggregateSet)}
        rates, population = self.structure.rates, self.structure.population
        self.weighted_nlls = {
            name: spec.observations[name].weight * each.nll for name, each in self.observations.items()
        }
        self._needed = {name: list(values) for name, values in rates.computed.items()}
        self._numbers = (
            {y: population.numbers(y) for y in range(population.start, spec.years.stop)} if population else {}
        )
        observed = evidence(self.structure, self.observations, self._informed)
        # What `derived` goes on to ask for, such as later years, must not add penalties or limits to the fit.
        harvests, settled = list(population.harvests.items()) if population else [], len(rates.requirements.pending)
        derived = [*derived_quantities(rates), *(q for each in self.observations.values() for q in each.derived())]

        reported = [entry.value for entry in derived] + [n for each in self._numbers.values() for n in each.values()]
        active = active_parameters(list(rates.parameters.made.values()), observed, reported)
        declare_effects(active, observed, rates.parameters)
        self.space = Coordinates(active, spec.rates)
        self.inputs = self.space.inputs
        self.coordinates = tuple(parameter.name for parameter in self.space.free)
        self.derived = self.quantities(derived)
        self.parameters = self.quantities(
            Quantity(p.rate, p.labels, p.value, p.low, p.high, self.space.index.get(p)) for p in self.space.parameters
        )

        self._requirements, self._of_derived = self._sort_requirements(settled)
        self.start = self.space.start = start_with_room_to_stay(self.space, self._requirements)
        self._harvests = self._known(harvests, [each.penalty for _, each in harvests])
        self.log_prior = total(nodes_among(p.log_prior for p in self.space.parameters))
        self.penalty = total([self.structure.start_penalty, *(each.penalty for _, each in self._harvests)])
        self.nll = total(list(self.weighted_nlls.values()))
        self.structure.graph.seal()

    def _sort_requirements(self, settled: int) -> tuple[list[Requirement], list[Requirement]]:
        """Split the range checks into those that reject a point and those that only derived quantities need."""
        pending = self.structure.rates.requirements.pending
        defining = reached(value for p in self.space.parameters for value in (p.value, p.log_prior))
        binding = pending[:settled] + [each for each in pending[settled:] if each.value in defining]
        others = [each for each in pending[settled:] if each.value not in defining]
        terms = [term for each in binding for term in each.terms]
        known = set(self._known(terms, terms))
        binding = [
            each if known.issuperset(each.terms) else replace(each, value=total([t for t in each.terms if t in known]))
            for each in binding
            if not each.terms or any(isinstance(term, Node) and term in known for term in each.terms)
        ]
        return self._known(binding, [r.value for r in binding]), self._known(others, [r.value for r in others])

    def with_data(self, data: Dataset) -> Model:
        """The model of a data set simulated from this one. It keeps the formulas' columns, if they suit that data."""
        model = Model(self.spec, data, like=self.structure.rates.parameters)
        ours, theirs = ([p.name for p in m.space.parameters if p.case.formula] for m in (self, model))
        return model if ours == theirs and not model.space.absent_inputs([model.nll]) else Model(self.spec, data)

    def called(self, name: str) -> Model:
        """The same model, with all that it has built, as if its file had this name."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), name=name, spec=self.spec.named(name))
        vars(other).pop("_with_enough_nodes", None)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.spec, self.data, self.bases)

    def _informed(self, observations: ObservationSet) -> list[Value]:
        """The values that a parameter must reach in order to exist."""
        return [observations.nll]

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Array]:
        """The objective: the negative log-likelihood, with any priors and penalties. It is infinite where invalid."""
        return self.objective.value_and_gradient(x)

    @cached_property
    def objective(self) -> Objective:
        return self.compile(self.nll + self.penalty - self.log_prior)

    @cached_property
    def posterior(self) -> Objective:
        """The negative log density of the coordinates, for sampling."""
        return self.compile(-self.log_posterior)

    @cached_property
    def log_posterior(self) -> Value:
        measure = total([self.log_measure, *(each.sampling_measure() for each in self.observations.values())])
        return self.log_prior + measure - self.nll - self.penalty

    @cached_property
    def default_priors(self) -> dict[Parameter, SuppliedPrior]:
        cells = [cell for each in self.aggregates.values() if each.name in self.weighed for cell in each.cells]
        return default_priors(self.space, self.structure.rates.parameters.formulas, self.nll, self.objective, cells)

    @cached_property
    def log_measure(self) -> Value:
        """What sampling adds to the stated priors: the Jacobians, or a default prior in place of one."""
        supplied = self.default_priors
        return total([supplied[p].log_density if p in supplied else p.log_jacobian for p in self.space.free])

    def compile(self, value: Value) -> Objective:
        """Compile any function of the coordinates. It is infinite wherever the model rejects the point."""
        return Objective(value, self.inputs, guards=self.guards)

    @property
    def guards(self) -> list[Guard]:
        return [each.guard for each in self._requirements]

    def quantities(self, entries: Iterable[Quantity]) -> Quantities:
        return Quantities(list(entries), self.inputs)

    def _known(self, items: Sequence[_Item], values: Sequence[Value]) -> list[_Item]:
        return [item for item, absent in zip(items, self.space.resting_on_others(values), strict=True) if not absent]

    @property
    def classes(self) -> list[str]:
        return [self.structure.classes.label(cls) for cls in self.structure.classes.visible]

    @cached_property
    def headcounts(self) -> list[Headcount]:
        """The numbers of animals that its sets estimate. One that rests on a rate that no data reaches has no value."""
        counts = [count for observations in self.observations.values() for count in observations.headcounts]
        pairs = zip(counts, self.space.resting_on_others([count.missed for count in counts]), strict=True)
        return [replace(count, missed=math.nan, variance=0.0) if absent else count for count, absent in pairs]

    @cached_property
    def numbers(self) -> Quantities:
        """The population's numbers by class, at the start of each year."""
        classes = self.structure.classes
        return self.quantities(
            Quantity(
                "numbers", {**classes.labels(cls), YEAR: year}, sum_over(numbers, classes.at_nodes(cls)), 0.0, math.inf
            )
            for year, numbers in self._numbers.items()
            for cls in classes.visible
        )

    @cached_property
    def totals(self) -> Quantities:
        population = self.structure.population
        return self.quantities(
            Quantity(name, {YEAR: year}, population.total(name, year), 0.0, math.inf)
            for name in (population.members if population else ())
            for year in self._numbers
            if population
        )

    @cached_property
    def rates(self) -> Quantities:
        """The rates that are computed from parameters, wherever the data needed them."""
        computed = [name for name, cases in self.spec.rates.items() if any(c.value or c.formula for c in cases)]
        own = {parameter.value for parameter in self.space.parameters}
        entries = [entry for name in computed for entry in self.quantities_at(name, self.contexts(name)).entries]
        entries = [entry for entry in entries if isinstance(entry.value, Node) and entry.value not in own]
        return self.quantities(self._known(entries, [entry.value for entry in entries]))

    @cached_property
    def moves(self) -> Quantities:
        """The probability of each estimated move, wherever the data needed it."""
        entries = list(move_probabilities(self.structure.dynamics))
        return self.quantities(self._known(entries, [entry.value for entry in entries]))

    @property
    def bases(self) -> Bases:
        """What each `scale`, `poly`, `bs` and `ns` learned from the data."""
        return {
            (rate, position, factor.label): basis
            for rate, position, design in notes.designs(self)
            for factor, basis in design.coding.bases.items()
        }

    def contexts(self, rate: str) -> list[dict[str, Any]]:
        """The classes and years at which the data needed a rate. A continuous covariate is at its median."""
        rates = self.structure.rates
        keys = [key for key in self._needed.get(rate, ()) if not any(isinstance(value, Node) for value in key)]
        pairs = (zip(rates.inputs[rate], key, strict=True) for key in keys)
        found = {tuple((name, value) for name, value in each if value is not None and name[0] != "@") for each in pairs}
        return [dict(each) for each in sorted(found, key=lambda each: [level_order(n, v, rates) for n, v in each])]

    def quantities_at(self, rate: str, contexts: Iterable[Context]) -> Quantities:
        """A rate in any contexts; NaN where the model does not define it."""
        rates, entries = self.structure.scratch().rates, []
        for context in contexts:
            try:
                value = rates.rate(rate, rates.with_cohort(dict(context)))
            except InputError:
                value = math.nan
            entries.append(Quantity.of(rate, {name: rates.classes.text(name, v) for name, v in context.items()}, value))
        return self.quantities(entries)

    @cached_property
    def _components(self) -> Program:
        return Program(list(self.weighted_nlls.values()), self.inputs)

    def components(self, x: ArrayLike) -> dict[str, float]:
        """Each set's negative log-likelihood, times its weight."""
        return dict(zip(self.weighted_nlls, self._components.values(x).tolist(), strict=True))

    def pointwise(self, name: str) -> Pointwise:
        return self.observations[name].pointwise(self.inputs)

    def fitted(self, x: ArrayLike) -> list[dict[str, Any]]:
        """Observed, expected and standardised residual of every aggregate observation, allowing for its weight."""
        cells = [(name, cell) for name, each in self.aggregates.items() for cell in each.cells]
        values = Program([v for _, cell in cells for v in (cell.expected, cell.residual)], self.inputs).values(x)
        scales = {name: math.sqrt(keys.weight or 1) for name, keys in self.spec.observations.items()}
        labels = list(dict.fromkeys(label for _, cell in cells for label in cell.labels))
        return [
            {"set": name, **{label: cell.labels.get(label) for label in labels}}
            | {"observed": cell.observed, "expected": expected, "residual": residual * scales[name]}
            for (name, cell), (expected, residual) in zip(cells, values.reshape(-1, 2).tolist(), strict=True)
        ]

    def coordinates_for(self, values: Mapping[str, float]) -> Array:
        """The point with these values, by parameter name. A value that is absent or out of bounds keeps its start."""
        return self.space.for_values(values)

    def random_start(self, rng: np.random.Generator, spread: float = 1.0) -> Array:
        return self.start + spread * self._start_spreads * rng.normal(size=len(self.start))

    @cached_property
    def _start_spreads(self) -> Array:
        return self.space.start_spreads(self.objective.value, max(self.sample_size, 10))

    def require_finite(self, x: ArrayLike) -> None:
        """Raise an error that says why the objective is infinite at this point, if it is."""
        if math.isfinite(self.objective.value(x)):
            return
        if broken := self.objective.broken_guard(x):
            remedy = "Give its rates a `start` or `bounds` that keep it so, or change the expression."
            raise self._requirements[broken[0]].error(broken[1], "at the starting values, ", remedy)
        for name, observations in self.observations.items():
            pointwise = self.pointwise(name)
            for row in pointwise.rows[~np.isfinite(pointwise.values_many(np.atleast_2d(np.asarray(x)))[0])]:
                fault = "has no chance at the starting values. Check the record, and each rate's `start`."
                raise observations.impossible(pointwise, row, x, fault)
        raise InputError(
            "a prior or penalty is not finite at the starting values. Check each `start`.", self.spec.place("rates")
        )

    def warnings_at(self, x: ArrayLike) -> list[str]:
        """Reasons to doubt these parameter values, such as a catch that the population cannot supply."""
        of_sets = [text for each in self.observations.values() for text in each.warnings_at(x, self.inputs)]
        return [*self._point_warnings.at(x), *of_sets]

    @cached_property
    def _with_enough_nodes(self) -> Model:
        """The model with (1 | id) on a grid so fine that a finer one would not change its likelihood at the peak."""
        if (quadrature := self.structure.classes.quadrature) is None:
            return self
        finer = Model(edit(self.spec, {"quadrature_nodes": quadrature.finer}), self.data, self.bases)
        peak = self.objective.minimise(self.start, _ROUGH_SEARCH, 1e-3)[0]
        gap = abs(sum(finer.components(peak).values()) - sum(self.components(peak).values()))
        return finer._with_enough_nodes if quadrature.needs_more(gap) else self

    @cached_property
    def _point_warnings(self) -> PointWarnings:
        return PointWarnings(self._harvests, self.space.parameters, self._of_derived, self.inputs)

    @cached_property
    def questions(self) -> list[Question]:
        """The questions that the model file does not answer. Only a stored model is loaded with any."""
        return open_questions(self.structure, self.observations)

    def answered(self) -> Model:
        """The model as it is to be analysed. Raises `InputError` if any question is open."""
        refuse([], self.questions)
        return self._with_enough_nodes

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt every result of the model."""
        of_sets = [text for each in self.observations.values() for text in each.warnings()]
        return [
            *self.data.warnings,
            *of_sets,
            *identifiability_warnings(self.unidentified),
            *notes.warnings(self),
        ]

    @cached_property
    def unidentified(self) -> list[str]:
        """The abundances that no amount of data could estimate."""
        return unidentified_headcounts(self.observations.values(), self.space)

    @cached_property
    def notes(self) -> list[str]:
        return list(notes.notes(self))

    @property
    def aic_objections(self) -> list[str]:
        return list(notes.aic_objections(self))

    @property
    def incomparable(self) -> list[str]:
        """What other models must share with this one for their likelihoods to be compared."""
        sets = self.spec.observations
        weights = [
            f"'{name}' has a weight of {keys.weight:g}" for name, keys in sets.items() if keys.weight not in (0, 1)
        ]
        return [*(reason for each in self.weighed.values() for reason in each.incomparable()), *weights]

    @cached_property
    def sample_size(self) -> int:
        return sum(each.sample_size for each in self.weighed.values())

    def summary(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "type": keys.type, "file": keys.file.name, **self.observations[name].summary()}
            for name, keys in self.spec.observations.items()
        ]

    @cached_property
    def data_fingerprint(self) -> str:
        """A hash that two models share only if their likelihoods are of the same observations."""
        return _digest(sorted(each.digest(with_covariates=False) for each in self.weighed.values()))

    @cached_property
    def fingerprint(self) -> str:
        """A hash that changes with the model or its data, but not with where the files are, or with `display`."""
        covariates = repr(self.data.covariates.used_rows) if self.data.covariates else ""
        sets = [each.digest(with_covariates=True) for each in self.observations.values()]
        return _digest([to_yaml(self.spec, lambda path: "file", with_display=False), covariates, *sets])


def _digest(parts: list[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()
