"""The life of one animal from a chosen class, at the mean rates of a period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sealionassess.analysis.lifetime.absorbing_chain import AbsorbingChain, YearsDistribution
from sealionassess.analysis.vital_rates.matrices import Matrix, newborn
from sealionassess.analysis.vital_rates.mean_rate_model import MeanRateModel
from sealionassess.analysis.vital_rates.rate_history import RECENT_YEARS, RateHistory
from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.inference.draws.parameter_draws import DrawSummary, ParameterDraws, Source
from sealionassess.model.partition.classes import Class, Classes
from sealionassess.model.partition.timetable import Moment
from sealionassess.result import Result
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Choice, matches
from sealionassess.wording import spans

Selector = Mapping[str, Choice]
_REMEDY = "Choose another --period, pool years in the model, or use --posterior with a prior."


@dataclass(frozen=True, kw_only=True)
class Trait:
    """A number of years, as it varies among animals and draws. `mean` has the uncertainty of the rates alone."""

    mean: DrawSummary
    median: int | None
    lower: int | None
    upper: int | None
    """95% of animals lie from `lower` to `upper`. None if that is past the values listed."""
    probabilities: dict[int, DrawSummary]


@dataclass(frozen=True, kw_only=True)
class Count:
    """The years that an animal begins in some classes. The ages are of the animals that ever do."""

    name: str
    classes: str
    years: Trait
    never: DrawSummary
    first_age: Trait
    last_age: Trait
    span: Trait
    """The years from the first to the last, with both: for breeding, the reproductive life span."""

    @property
    def mean(self) -> DrawSummary:
        return self.years.mean


@dataclass(frozen=True, repr=False, kw_only=True)
class Lifetime(Result):
    """What `lifetime` found: the life span, and the years spent in each set of classes."""

    start: str
    aged: bool
    """If the model has no ages, they are the years since the start."""
    period: str | None
    """None if no rate varies with the year."""
    source: Source
    c_hat: float
    """The overdispersion by which the variance of the draws was multiplied."""
    draws: int
    life_span: Trait
    """The last age at which the animal begins a year alive."""
    counts: tuple[Count, ...]
    simulated: bool = False
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        means = "".join(f", {count.name} {count.mean.estimate:.4g}" for count in self.counts)
        return f"<Lifetime from {self.start}: life span {self.life_span.mean.estimate:.4g}{means}>"


def life_history(
    sample: ParameterDraws, start: Selector, counts: Mapping[str, Selector], period: Choice | None
) -> Lifetime:
    """`start` names one class, and may also give the covariates of a marked animal."""
    classes = sample.model.structure.classes
    animal = {name: str(choice) for name, choice in start.items() if name not in classes.partition}
    record = RateHistory(sample, animal)
    years = record.period(period) if period else None
    held, year = MeanRateModel(record, years), record.years[0]
    first = _starting_class(held, {name: choice for name, choice in start.items() if name not in animal}, year)
    starts = {cls: classes.weight(cls) for cls in classes.at_nodes(first)}
    matrix = Matrix.reachable(held.dynamics, starts, lambda cls: held.dynamics.passage((), year, cls, Moment()).to)
    values = list(matrix.entries.values())
    slots = held.slots(values)
    years = years or record.usable_years([slot.cell for slot in slots], _REMEDY)[-RECENT_YEARS:]
    rates = np.reshape([record.mean(slot.cell, years, _REMEDY) for slot in slots], (len(slots), len(sample)))
    chances = Program(values, [slot.node for slot in slots]).values_many(rates.T)
    chain = AbsorbingChain(list(matrix.entries), chances, np.array([starts.get(cls, 0.0) for cls in matrix.classes]))

    age = int(classes.levels(first).get(AGE, 0))
    found = []
    for name, selector in (counts or _default_counts(held, matrix)).items():
        counted = _counted(classes, matrix, name, selector)
        times, (first_age, last_age, span) = chain.times_in(counted), chain.first_last_and_span(counted)
        found.append(
            Count(
                name=name,
                classes=QuantityName("", selector).label_text or "all",
                years=_trait(sample, times, 0),
                never=sample.summary(times.probabilities[0]),
                first_age=_trait(sample, first_age, age),
                last_age=_trait(sample, last_age, age),
                span=_trait(sample, span, 1),
            )
        )
    varies = any(record.varies(slot.cell) for slot in slots)
    return Lifetime(
        start=",".join([classes.label(first), *(f"{name}={value}" for name, value in animal.items())]),
        aged=AGE in classes.partition,
        period=spans(years) if varies else None,
        source=sample.source,
        c_hat=sample.c_hat,
        draws=len(sample),
        life_span=_trait(sample, chain.life_span(), age),
        counts=tuple(found),
        warnings=record.warnings(),
    )


def _starting_class(held: MeanRateModel, selector: Selector, year: int) -> Class:
    classes = held.structure.classes
    classes.check_selector(selector, None, only_dimensions=True)
    options = [cls for cls in classes.visible if matches(selector, classes.levels(cls))]
    if len(options) > 1 and held.structure.timetable.mothers and AGE not in selector:
        young = {*map(classes.without_node, newborn(held.dynamics, year))}
        options = [cls for cls in options if cls in young] or options
    if not options:
        raise InputError(f"no class has {QuantityName('', selector).label_text}. `sealion check` lists the classes.")
    if len(options) > 1:
        raise InputError(
            f"a life starts in one class, but {len(options)} are possible. "
            f"Name one, as in --from {classes.label(options[0])}."
        )
    return options[0]


def _default_counts(held: MeanRateModel, matrix: Matrix) -> dict[str, Selector]:
    """The mothers of each birth process; or else each level that can be reached."""
    classes = held.structure.classes
    mothers = [
        where for where in held.structure.timetable.mothers if where and where.keys() <= classes.partition.keys()
    ]
    if mothers:
        return {str(QuantityName("breeding", where if mothers[1:] else {})): where for where in mothers}
    levels = {(name, level): None for cls in matrix.classes for name, level in classes.levels(cls).items()}
    return {f"{name}={level}": {name: Choice.parse(level)} for name, level in levels if name != AGE}


def _counted(classes: Classes, matrix: Matrix, name: str, selector: Selector) -> Array:
    classes.check_selector(selector, None, only_dimensions=True)
    counted = np.array([matches(selector, classes.levels(cls)) for cls in matrix.classes], dtype=float)
    if not counted.any():
        raise InputError(f"no animal of the starting class can ever be counted in '{name}'. Change one of the two.")
    return counted


def _trait(sample: ParameterDraws, found: YearsDistribution, offset: int) -> Trait:
    cumulative = np.cumsum(found.probabilities.mean(axis=1))
    ranks = np.searchsorted(cumulative, [0.5, 0.025, 0.975]).tolist()
    median, lower, upper = (offset + rank if rank < len(cumulative) else None for rank in ranks)
    shown = {offset + at: sample.summary(row) for at, row in enumerate(found.probabilities)}
    return Trait(mean=sample.summary(offset + found.mean), median=median, lower=lower, upper=upper, probabilities=shown)
