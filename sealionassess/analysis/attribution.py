"""Split a change between two periods among the rates, by Aumann-Shapley values.

All rates move together along the straight line from their earlier values to their later ones, and each is credited
with the integral of its own effect. The parts add up to the whole, however finely the rates are split.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from sealionassess.analysis.vital_rates.matrices import breeding_part, newborn, population_matrix, whole_year
from sealionassess.analysis.vital_rates.mean_rate_model import HeldRate, MeanRateModel
from sealionassess.analysis.vital_rates.rate_history import RateCell, RateHistory
from sealionassess.engine import Node, Program, Value, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError, suggest
from sealionassess.inference.draws.parameter_draws import DrawSummary, ParameterDraws, Source
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.processes.population import sum_over
from sealionassess.result import Result
from sealionassess.spec.processes import Multiply
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Choice, matches
from sealionassess.spec.scenarios import ALL
from sealionassess.wording import spans

GROWTH, CARRIED_ON = "growth rate", "earlier rates carried on"
_REMEDY = "Choose other periods, pool years in the model, or use --posterior with a prior."
_ORDERS = (6, 16, 48, 144)
_TOLERANCE = 1e-8

Parts = Mapping[str, tuple[str, Mapping[str, Choice]]]
"""By name, a rate and some of its classes."""


@dataclass(frozen=True, kw_only=True)
class Part:
    """One group of rates, and its share of the change."""

    name: str
    rate: str | None
    contribution: DrawSummary
    share: float
    """Of the whole change. It is negative if the part worked against it."""
    probability_negative: float
    probability_largest: float
    """That it did most to move the whole in the direction of its estimate."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Attribution(Result):
    """The parts are in order of how far they moved the whole in the direction that it went."""

    quantity: str
    source: Source
    c_hat: float
    """The overdispersion by which the variance of the draws was multiplied."""
    draws: int
    periods: tuple[str, str]
    before: DrawSummary
    after: DrawSummary
    change: DrawSummary
    parts: tuple[Part, ...]
    rates: dict[str, DrawSummary]
    """The parts of each rate, added up."""
    unchanged: tuple[str, ...]
    """The parts that the model holds equal in both periods, and so cannot blame."""
    simulated: bool = False
    has_groups: bool = False
    """Whether the user named any of the parts."""
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        largest = f", most from {self.parts[0].name}" if self.parts else ""
        return f"<Attribution of a change of {self.change.estimate:.4g} in {self.quantity}{largest}>"


@dataclass(frozen=True)
class _Path:
    """A quantity, and its inputs at the two ends by [input, draw]. The slots come first."""

    value: Value
    inputs: list[Node]
    slots: list[HeldRate]
    start: Array
    end: Array


def attribute_change(
    sample: ParameterDraws, before: Choice, after: Choice, quantity: str | None, split: str, parts: Parts
) -> Attribution:
    """Of the growth rate, or else of the mean of the total that `quantity` names."""
    record = RateHistory(sample)
    early, late = record.period(before), record.period(after)
    if early[-1] >= late[0]:
        raise InputError(f"the period before, {before}, must end before the period after, {after}, begins.")
    years = [*early, *(late if quantity is None else range(early[-1] + 1, late[-1]))]
    held = MeanRateModel(record, years, _grouping(record, split, parts))
    path = _growth(record, held, early, late) if quantity is None else _total(record, held, early, late, quantity)
    for name in parts.keys() - held.parts:
        raise InputError(f"the part '{name}' holds nothing: the processes do not use it, or an earlier part has it.")
    first, last, effects = _integrate(path)

    moved = [(slot, effects[at]) for at, slot in enumerate(path.slots) if (path.start[at] != path.end[at]).any()]
    shares: dict[str, Array] = {}
    rates: dict[str, Array] = {}
    for slot, effect in moved:
        shares[slot.part] = shares.get(slot.part, 0.0) + effect
        rates[slot.cell.name] = rates.get(slot.cell.name, 0.0) + effect
    if quantity is not None:
        actual = _actual_mean(record, quantity, early)
        shares[CARRIED_ON], first = first - actual, actual
    change = sample.summary(last - first)
    return Attribution(
        quantity=quantity or GROWTH,
        source=sample.source,
        c_hat=sample.c_hat,
        draws=len(sample),
        periods=(spans(early), spans(late)),
        before=sample.summary(first),
        after=sample.summary(last),
        change=change,
        parts=_parts(sample, shares, {slot.part: slot.cell.name for slot, _ in moved}, change.estimate),
        rates={name: sample.summary(rates[name]) for name in record.ordered(rates)},
        unchanged=tuple(record.ordered(held.parts - shares.keys())),
        warnings=record.warnings(),
    )


def _grouping(record: RateHistory, split: str, parts: Parts) -> Callable[[RateCell], str]:
    classes, cases = record.structure.classes, record.structure.rates.names.cases
    if split not in ("cases", "rates", *classes.dimensions):
        raise InputError(
            f"rates cannot be split by '{split}'. {suggest(split, ['cases', 'rates', *classes.dimensions])}"
        )
    for rate, selector in parts.values():
        if rate not in cases:
            raise InputError(f"the model has no rate '{rate}'. {suggest(rate, cases)}")
        classes.check_selector(selector, None, only_dimensions=True)

    def part_of(cell: RateCell) -> str:
        own = {name: selector for name, (rate, selector) in parts.items() if rate == cell.name}
        if named := next((name for name, selector in own.items() if matches(selector, cell.context)), None):
            return named
        if split == "cases":
            return record.label(cell)
        if split != "rates" and split in cell.context:
            return str(QuantityName(cell.name, {split: classes.text(split, cell.context[split])}))
        return f"{cell.name}[other]" if own else cell.name

    return part_of


def _growth(record: RateHistory, held: MeanRateModel, early: list[int], late: list[int]) -> _Path:
    population, year = record.structure.population, early[0]
    timetable = record.structure.timetable
    if population and not timetable.mothers and timetable.of_kind(Multiply):
        seeds = list(population.numbers(record.years[-1]))
    else:
        young = newborn(held.dynamics, year)
        seeds = [cls for cls in young if not population or cls in population.numbers(record.years[-1])]
    if timetable.is_open:
        record.caution("The growth rate leaves out arrivals. To include them, attribute a total with --total.")
    root = breeding_part(population_matrix(held.dynamics, year, seeds), held.dynamics, year).stable()[0]
    slots = held.slots([root])
    ends = [_rows([record.mean(slot.cell, years, _REMEDY) for slot in slots], record) for years in (early, late)]
    return _Path(root, [slot.node for slot in slots], slots, *ends)


def _total(record: RateHistory, held: MeanRateModel, early: list[int], late: list[int], name: str) -> _Path:
    """From the end of the earlier period, the population runs on either that period's mean rates or the real ones."""
    members, first = _members(record, name), early[-1] + 1
    start = record.numbers(first, _REMEDY)
    nodes = {cls: held.structure.graph.input() for cls in start}
    numbers: dict[int, Vector] = {first: dict(nodes)}
    for year in range(first, late[-1]):
        numbers[year + 1] = whole_year(held.dynamics, numbers[year], year)
    mean = total([sum_over(numbers[year], members) for year in late]) / len(late)
    slots, earlier = held.slots([mean]), cache(lambda cell: record.mean(cell, early, _REMEDY))
    carried = [earlier(slot.cell) for slot in slots]
    needed: dict[RateCell, list[int]] = {}
    for slot in slots:
        needed.setdefault(slot.cell, []).append(slot.year)
    yearly = {cell: dict(zip(years, record.draws(cell, years, _REMEDY), strict=True)) for cell, years in needed.items()}
    real = [yearly[slot.cell][slot.year] for slot in slots]
    ends = [_rows([*rates, *start.values()], record) for rates in (carried, real)]
    return _Path(mean, [*(slot.node for slot in slots), *nodes.values()], slots, *ends)


def _members(record: RateHistory, name: str) -> list[Class]:
    population = record.structure.population
    if not population:
        raise InputError(f"the model has no `population`, and so no total '{name}'. Attribute its growth rate instead.")
    totals = {ALL: list(population.classes), **population.members}
    if name not in totals:
        raise InputError(f"there is no total '{name}'. {suggest(name, totals)}")
    return totals[name]


def _actual_mean(record: RateHistory, name: str, years: list[int]) -> Array:
    members = _members(record, name)
    found = [record.numbers(year, _REMEDY, among=members) for year in years]
    return np.asarray(sum(each for numbers in found for each in numbers.values()) / len(years))


def _rows(rows: Sequence[Array], record: RateHistory) -> Array:
    return np.reshape(rows, (len(rows), len(record.sample)))


def _integrate(path: _Path) -> tuple[Array, Array, Array]:
    """The quantity at both ends, and each input's effect, by Gauss-Legendre rules of rising order until they add up."""
    program, steps = Program([path.value], path.inputs), (path.end - path.start).T
    first, last = (program.values_many(end.T)[:, 0] for end in (path.start, path.end))
    if not np.isfinite(first + last).all():
        raise AnalysisError("the yearly cycle has no single growth rate, as when groups with equal rates never mix.")
    effects, waiting = np.zeros(steps.shape), np.arange(len(steps))
    for order in _ORDERS:
        nodes, weights = np.polynomial.legendre.leggauss(order)
        for draw in waiting.tolist():
            points = path.start[:, draw] + np.outer((nodes + 1) / 2, steps[draw])
            effects[draw] = weights / 2 @ np.array([program.jacobian(point)[0] for point in points]) * steps[draw]
        waiting = np.flatnonzero(~(np.abs(effects.sum(axis=1) - (last - first)) <= _TOLERANCE * np.abs(first)))
        if not len(waiting):
            return first, last, effects.T
    raise AnalysisError(
        f"in {len(waiting)} draws the parts do not add up, as when growth passes from one separate group to another."
    )


def _parts(
    sample: ParameterDraws, shares: Mapping[str, Array], rates: Mapping[str, str], change: float
) -> tuple[Part, ...]:
    if not shares:
        return ()
    direction = 1 if change > 0 else -1
    largest = np.argmax(direction * np.array(list(shares.values())), axis=0)
    parts = []
    for at, (name, draws) in enumerate(shares.items()):
        summary = sample.summary(draws)
        share = summary.estimate / change if change else float("nan")
        parts.append(
            Part(
                name=name,
                rate=rates.get(name),
                contribution=summary,
                share=share,
                probability_negative=float((draws < 0).mean()),
                probability_largest=float((largest == at).mean()),
            )
        )
    return tuple(sorted(parts, key=lambda part: -direction * part.contribution.estimate))
