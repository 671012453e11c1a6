"""Samples divided among levels, such as age distributions: one multinomial or Dirichlet-multinomial each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.data.types.records import Records
from sealionassess.engine import Node, Value, divide, if_positive, lgamma, sqrt, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, suggest
from sealionassess.model.aggregates.aggregate_set import AggregateSet, ObservedCell
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import YEAR, describe
from sealionassess.model.probability import dirichlet_multinomial
from sealionassess.model.probability.constraints import NON_NEGATIVE, POSITIVE, is_zero
from sealionassess.model.probability.distributions import times_log
from sealionassess.model.processes.population import sum_over
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.observations import CompositionSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level, matches


@dataclass(frozen=True)
class CompositionSample:
    """The cells of one sample, and its stated size."""

    cells: list[ObservedCell]
    """Observed and expected are proportions."""
    size: float
    observed_total: float
    """The sum of the cells as the file has them."""
    labels: dict[str, Level]
    dispersion: Value | None


@dataclass(frozen=True)
class _Entry:
    row: int
    column: str
    level: Level
    observed: float


def robustified(share: Value, r: float) -> Value:
    """Z(x, r) of Roberts et al. (2014), which keeps a share away from 0."""
    return if_positive(r - share, divide(r, 2 - divide(share, r)), share) if r else share


class CompositionSet(AggregateSet, keys=CompositionSpec):
    """Samples divided among the levels of `over`. Each sample is one term of the likelihood."""

    def __init__(self, name: str, spec: CompositionSpec, data: Records, structure: Structure) -> None:
        super().__init__(name, spec, data, structure, spec.expected)
        self.spec = spec
        self.samples: list[CompositionSample] = []
        if spec.expected is None:
            self._check_population()
        if isinstance(spec.observed, dict) and spec.over in structure.classes.partition and spec.over != AGE:
            for level in spec.observed:
                structure.classes.check_choice(spec.over, Choice.from_label(level), spec.place("observed"))
        for key, entries in self._entries().items():
            self._add(dict(zip(spec.per, key, strict=True)), entries)

    @property
    def sample_size(self) -> int:
        return len(self.cells) - len(self.samples)

    def derived(self) -> Iterator[Quantity]:
        for sample in self.samples:
            if sample.dispersion is not None:
                size = dirichlet_multinomial.effective_size(sample.size, sample.dispersion)
                labels = {"set": self.name, **sample.labels}
                yield Quantity("effective_sample_size", labels, size, min(1.0, sample.size), max(1.0, sample.size))

    def draw_arguments(self) -> list[Value]:
        return [*(cell.expected for cell in self.cells), *(sample.dispersion or 1.0 for sample in self.samples)]

    def draw(self, arguments: Array, rng: np.random.Generator) -> Array:
        observed = []
        dispersions = arguments[len(self.cells) :]
        for sample, shares, dispersion in zip(self.samples, self._by_sample(arguments), dispersions, strict=True):
            size = max(1, round(sample.size))
            if dispersion > 1:
                shares = dirichlet_multinomial.draw_shares(shares, size, dispersion, rng)
            counts = rng.multinomial(size, shares / shares.sum())
            # Proportions stay proportions, and counts stay counts.
            observed += list(counts / size if sample.observed_total < 1.1 else counts)
        return np.array(observed)

    def simulation_notes(self) -> Iterator[str]:
        if any(abs(sample.size - round(sample.size)) > 1e-9 or sample.size < 1 for sample in self.samples):
            yield f"The sample sizes of '{self.name}' are rounded to whole numbers for simulation."

    def incomparable(self) -> Iterator[str]:
        if self.spec.robustness:
            yield f"'{self.name}' has a `robustness` of {self.spec.robustness:g}, so it is not a true density"

    def observed_in(self, data: Records) -> Array:
        return np.array([share for each in self._by_sample(super().observed_in(data)) for share in each / sum(each)])

    def _by_sample(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(sample.cells) for sample in self.samples], dtype=int))[:-1]

    def digest(self, with_covariates: bool) -> str:
        return super().digest(with_covariates) + repr(sorted(sample.size for sample in self.samples))

    def _check_population(self) -> None:
        spec, classes = self.spec, self.structure.classes
        if self.structure.population is None or YEAR not in spec.per:
            raise InputError(
                "a composition needs a `population` and a sample per year, or else `expected`.", spec.place()
            )
        if spec.over not in classes.partition:
            raise InputError(
                f"'{spec.over}' is not a dimension. {suggest(spec.over, classes.dimensions)}", spec.place("over")
            )
        classes.check_selector(spec.where, spec.place("where"), only_dimensions=True)

    def _entries(self) -> dict[tuple[Any, ...], list[_Entry]]:
        spec = self.spec
        samples: dict[tuple[Any, ...], list[_Entry]] = {}
        for row, cells in enumerate(self.data.rows):
            columns = spec.observed if isinstance(spec.observed, dict) else {cells[spec.over]: spec.observed}
            for level, column in columns.items():
                observed, key = self.observed(row, column), tuple(cells[name] for name in spec.per)
                if observed is None:
                    continue
                if level is None or None in key or observed < 0:
                    fault = (
                        f"{column} is negative"
                        if observed < 0
                        else f"one of {', '.join([*spec.per, spec.over])} is blank"
                    )
                    self.problems.append(InputError(f"{fault}. Correct the row.", self.data.place(row)))
                else:
                    samples.setdefault(key, []).append(_Entry(row, column, level, observed))
        return samples

    def _add(self, labels: dict[str, Any], entries: list[_Entry]) -> None:
        spec, place = self.spec, self.data.place(entries[0].row)
        observed_total = sum(entry.observed for entry in entries)
        if not observed_total:
            self.problems.append(
                InputError(f"the sample{describe(labels)} is all zeros. Leave it out, or blank.", place)
            )
            return
        size = self._size(labels, entries, observed_total)
        weights = self._weights(labels, entries)
        everything = total(weights)
        dispersion = self._dispersion(labels, entries)
        effective = size if dispersion is None else dirichlet_multinomial.effective_size(size, dispersion)
        terms, cells = [lgamma(size + 1)], []
        for entry, weight in zip(entries, weights, strict=True):
            if is_zero(everything) or (is_zero(weight) and entry.observed and not spec.robustness):
                self.problems.append(self._unreachable(labels, entry))
                continue
            observed, expected = entry.observed / observed_total, divide(weight, everything)
            fitted = robustified(expected, spec.robustness)
            terms.append(times_log(size * observed, fitted) - lgamma(size * observed + 1))
            residual = divide(observed - fitted, sqrt(fitted * (1 - fitted) / effective))
            cells.append(
                ObservedCell(entry.row, entry.column, labels | {spec.over: entry.level}, observed, expected, residual)
            )
        self.cells += cells
        self.samples.append(CompositionSample(cells, size, observed_total, labels, dispersion))
        if dispersion is not None:
            shares = [(cell.observed, cell.expected) for cell in cells]
            terms = [dirichlet_multinomial.log_density(shares, size, dispersion)]
        self.terms.append(total(terms))
        self.term_rows.append(entries[0].row)

    def _size(self, labels: dict[str, Any], entries: list[_Entry], observed_total: float) -> float:
        expression, place = self.spec.sample_size, self.data.place(entries[0].row)
        if expression is None:
            kind = "proportions" if observed_total < 1.1 else "percentages" if abs(observed_total - 100) < 1 else None
            if kind and any(entry.observed % 1 for entry in entries):
                raise InputError(f"the sample{describe(labels)} holds {kind}, not counts. Give a `sample_size`.", place)
            return observed_total
        sizes = {
            self.structure.rates.within(POSITIVE, "the sample size", expression, self.context(e.row)) for e in entries
        }
        size = sizes.pop()
        if sizes or isinstance(size, Node):
            raise InputError(
                f"the size '{expression}' must be one fixed number for the sample{describe(labels)}.", place
            )
        return size

    def _dispersion(self, labels: dict[str, Any], entries: list[_Entry]) -> Value | None:
        if (expression := self.spec.dispersion) is None:
            return None
        within, domain = self.structure.rates.within, dirichlet_multinomial.DISPERSION
        values = {within(domain, "the dispersion", expression, self.context(entry.row)) for entry in entries}
        if len(values) > 1:
            raise InputError(
                f"the dispersion '{expression}' must be one value for the sample{describe(labels)}.", expression.place
            )
        return values.pop()

    def _weights(self, labels: dict[str, Any], entries: list[_Entry]) -> list[Value]:
        spec = self.spec
        claimed: dict[Any, _Entry] = {}
        weights = []
        for entry in entries:
            context, place = self.context(entry.row, **{spec.over: entry.level}), self.data.place(entry.row)
            members: list[Any]
            if spec.expected is not None:
                members = [context.get(spec.over, entry.level)]
                weights.append(self.structure.rates.within(NON_NEGATIVE, "the expected weight", spec.expected, context))
            else:
                assert self.structure.population
                members = self._members(labels | {spec.over: entry.level})
                weights.append(sum_over(self.structure.population.observed(context[YEAR], self.moment, place), members))
            if other := next((claimed[member] for member in members if member in claimed), None):
                self.problems.append(
                    InputError(
                        f"{spec.over} {entry.level}{describe(labels)} overlaps {other.level} on line "
                        f"{self.data.lines[other.row]}. Pool them in one row.",
                        place,
                    )
                )
            claimed.update(dict.fromkeys(members, entry))
        return weights

    def _members(self, labels: dict[str, Any]) -> list[Class]:
        """The sampled classes that a row stands for."""
        classes = self.structure.classes
        row = {
            name: classes.as_recorded(name, Choice.from_label(labels[name]))
            for name in classes.dimensions
            if name in labels
        }
        return [cls for cls in classes.select(row) if matches(self.spec.where, classes.levels(cls))]

    def _unreachable(self, labels: dict[str, Any], entry: _Entry) -> InputError:
        over, level = self.spec.over, entry.level
        example = f", as in {level}-{level + 1}" if isinstance(level, int) else ""
        return InputError(
            f"{entry.column} is {entry.observed:g} for {over} {level}{describe(labels)}, but the model can have "
            "no such animals there, so the likelihood is infinite. "
            f"Pool that {over} with its neighbour{example}, or widen the partition.",
            self.data.place(entry.row),
        )
