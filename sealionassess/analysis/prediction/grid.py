"""Where to predict a rate: the values asked for, every level of its other factors, and medians for the rest."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from sealionassess.analysis.comparison.averages import MOST_CONTEXTS, Context, joined_contexts
from sealionassess.analysis.estimates.covariates import Covariate, continuous_covariates
from sealionassess.errors import InputError, suggest
from sealionassess.model import Model, Quantities
from sealionassess.model.partition.context import COHORT, MARKED_IN, TIMES, YEAR
from sealionassess.model.probability.distributions import Normal
from sealionassess.model.probability.transforms import NonCentred
from sealionassess.model.rates.labels import level_order
from sealionassess.model.rates.quantities import Quantity
from sealionassess.model.rates.random_effects import MEDIAN_YEAR
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level, as_level

CURVE_POINTS = 25
MEDIAN, NEW = "median", "new"
"""Values of `year`: one whose random effects are 0, and one not yet seen, with its own variation."""


@dataclass(frozen=True)
class Point:
    """One place at which to predict."""

    context: Context
    labels: dict[str, Level]
    """The context, without the names that make no difference to any model."""
    outside_data: bool


class Grid:
    """The points at which to predict one rate from one or more models.

    `at` gives values by name. `over` names a covariate to take across its range, or a factor to list. `by` names a
    factor whose levels are drawn together, and `mean_over` those whose levels are averaged.
    """

    def __init__(
        self,
        rate: str,
        models: Sequence[Model],
        at: Mapping[str, Any],
        over: str | None,
        by: str | None = None,
        mean_over: Sequence[str] = (),
        like: Grid | None = None,
    ) -> None:
        """`like` is a grid of the same rate and models, whose work is used again."""
        self._made: dict[Hashable, Quantity] = like._made if like else {}
        self._rates: dict[tuple[Model, bool], Rates] = like._rates if like else {}
        self.rate, self.models, self.at, self.over, self.by, self.mean_over = rate, models, at, over, by, mean_over
        for model in models:
            if rate not in (names := model.structure.rates.names.cases):
                raise InputError(f"{model.name} has no rate or derived quantity '{rate}'. {suggest(rate, names)}")
        if over in at:
            raise InputError(f"'{over}' is given to both --at and --over. Leave one out.")
        self.covariates: dict[str, Covariate] = continuous_covariates(rate, models)
        self._data = {name: covariate.values() for name, covariate in self.covariates.items()}
        self._known = joined_contexts(self._factor_contexts(model) for model in models)
        self.notes: list[str] = []
        self.given = {name: self._levels(name, values) for name, values in at.items()}
        if over is not None:
            self.given[over] = self._all_levels(over)
        factors = [*([by] if by else []), *mean_over]
        for name in factors:
            if name == over or factors.count(name) > 1:
                raise InputError(f"'{name}' is given more than once among --over, --by and --mean-over. Keep one.")
            if name not in at:
                if name in self.covariates:
                    raise InputError(f"{name} is a measurement, so it has no levels. Give some, as in --at {name}=1,2.")
                self.given[name] = self._all_levels(name)

        # A covariate of years has its own value in each year, unless nothing else depends on the year.
        self._medians = {name: as_level(float(f"{np.median(values):.12g}")) for name, values in self._data.items()}
        self.held = {name: value for name, value in self._medians.items() if name not in self.given}
        self.points = self._points()
        yearly = [name for name in self.held if self.covariates[name].years is not None]
        if yearly and any(point.labels.get(YEAR, NEW) not in (MEDIAN, NEW) for point in self.points):
            self.held = {name: value for name, value in self.held.items() if name not in yearly}
            self.points = self._points()
            self.notes += [f"{name} has its own value in each year." for name in yearly]
        self.notes += [f"{name} is held at its median, {value:.6g}." for name, value in self.held.items()]

    def over_all_years(self) -> Grid | None:
        """The same curves averaged over time, if there is one for each year and nobody asked for those."""
        times = [name for name in TIMES if len({point.labels.get(name) for point in self.points}) > 1]
        if self.over not in self.covariates or not times or not self.given.keys().isdisjoint(times):
            return None
        return Grid(self.rate, self.models, self.at, self.over, self.by, [*self.mean_over, *times], self)

    def curve(self, point: Point) -> tuple[tuple[str, Level], ...]:
        """The labels that a point shares with the rest of its curve."""
        return tuple(label for label in point.labels.items() if label[0] not in (self.over, *self.mean_over))

    def quantities(self, model: Model, contexts: Sequence[Context]) -> Quantities:
        """The rate in one model; NaN where that does not define it."""
        entries = []
        for context in contexts:
            if context.get(YEAR) in (MEDIAN, NEW):
                new = self._quantity(model, self.in_year(context, NEW))
                if model.space.absent_inputs([new.value]) != sorted(new.unseen, key=lambda node: node.serial):
                    raise InputError(
                        f"in {model.name}, {self.rate} has no distribution of years, so it has no {context[YEAR]} "
                        "year. Give it random years, as in ~ (1 | year)."
                    )
            entries.append(self._quantity(model, self.in_year(context, context.get(YEAR))))
        return model.quantities(entries)

    def _quantity(self, model: Model, context: Context) -> Quantity:
        if (key := (model, frozenset(context.items()))) not in self._made:
            # Rates are remembered by year, so the median year needs a copy of its own.
            if (copy := (model, MEDIAN_YEAR in context)) not in self._rates:
                self._rates[copy] = model.structure.scratch().rates
            self._made[key] = self._evaluated(model, self._rates[copy], context)
        return self._made[key]

    def _evaluated(self, model: Model, rates: Rates, context: Context) -> Quantity:
        try:
            value = rates.rate(self.rate, rates.with_cohort(dict(context)))
        except InputError:
            value = math.nan
        absent, unseen = model.space.absent_inputs([value]), {}
        for effect in rates.parameters.made.values() if absent else ():
            if effect.coordinate in absent and effect.random and isinstance(prior := effect.prior, Normal):
                is_standard = isinstance(effect.scale, NonCentred)
                unseen[effect.coordinate] = (0.0, 1.0) if is_standard else prior.arguments
        return replace(Quantity.of(self.rate, {}, value), unseen=unseen)

    def in_year(self, context: Context, year: Any) -> Context:
        """With a number for the median or a new year. That year's covariates are at their medians, unless given."""
        if year not in (MEDIAN, NEW):
            return context
        years = sorted({known[YEAR] for known in self._known if YEAR in known} or self.models[0].spec.years)
        medians = {name: value for name, value in self._medians.items() if self.covariates[name].years}
        timing = {YEAR: years[-1] + 1} if year == NEW else {YEAR: years[(len(years) - 1) // 2], MEDIAN_YEAR: True}
        return medians | context | timing

    def _factor_contexts(self, model: Model) -> list[Context]:
        """The combinations of factors at which the data needs the rate, or at which a derived one is reported."""
        reported = [entry.labels for entry in model.derived.entries if entry.rate == self.rate]
        contexts = [{n: int(str(v).rstrip("+")) if n == AGE else v for n, v in each.items()} for each in reported]
        return _distinct(_without(context, self.covariates) for context in contexts or model.contexts(self.rate))

    def _listed(self, name: str) -> list[Level]:
        """The levels of a factor in the data. Refuses a name that the models do not know."""
        inputs = [key for model in self.models for key in model.structure.rates.inputs[self.rate] if key[0] != "@"]
        spec = self.models[0].spec
        if name not in inputs:
            if name not in (YEAR, *spec.partition, *self.models[0].structure.rates.names.animal_covariates):
                remedy = suggest(name, inputs) if inputs else "It is constant."
                raise InputError(f"{self.rate} does not depend on '{name}'. {remedy}")
            self.notes.append(f"{self.rate} does not depend on {name}.")
        if levels := [context[name] for context in self._known if name in context]:
            return list(dict.fromkeys(levels))
        if name == YEAR or name in spec.partition:
            return list(spec.years if name == YEAR else spec.partition[name].levels)
        tables = [each for model in self.models for each in model.data.histories.values() if name in each.covariates]
        return list(dict.fromkeys(as_level(value) for each in tables for value in each.values_of(name).tolist()))

    def _all_levels(self, name: str) -> list[Level]:
        if name in self._data:
            grid = np.linspace(self._data[name].min(), self._data[name].max(), CURVE_POINTS)
            return [as_level(value) for value in (grid[0], *(float(f"{x:.12g}") for x in grid[1:-1]), grid[-1])]
        if levels := self._listed(name):
            return levels
        raise InputError(f"'{name}' has no values in the data. Give them, as in --at {name}=1,2,3.")

    def _levels(self, name: str, given: Any) -> list[Level]:
        """Read values as a user writes them: one, a list, or text with commas and ranges of years or ages."""
        known = [] if name in self._data else self._listed(name)
        if isinstance(given, str):
            given = [given] if given in known else [part.strip() for part in given.split(",")]
        levels: list[Level] = []
        for value in np.ravel(np.array(given, object)).tolist():
            is_word = name == YEAR and value in (MEDIAN, NEW)
            levels += [value] if value in known or is_word else self._read(name, value, known)
        if not levels:
            raise InputError(f"no value is given for '{name}'. Write it as in --at {name}=1,2,3.")
        return list(dict.fromkeys(self.models[0].structure.classes.clip(name, level) for level in levels))

    def _read(self, name: str, value: Any, known: Sequence[Level]) -> list[Level]:
        classes = self.models[0].structure.classes
        try:
            if name in (YEAR, AGE, COHORT, MARKED_IN):
                last = classes.plus_group if name == AGE else max(map(int, known), default=None)
                levels = Choice.parse(value).expand(last)
                if all(isinstance(level, int) and level >= 0 for level in levels):
                    return levels
            elif math.isfinite(number := float(value)):
                level = as_level(number)
                categorical = name in classes.partition or any(isinstance(each, str) for each in known)
                if level in known or not categorical:
                    return [level]
        except (TypeError, ValueError):
            pass
        if known:
            raise InputError(f"'{value}' is not a value of {name}. {suggest(value, known)}")
        raise InputError(f"{name} needs numbers, as in --at {name}=1,2.5, not '{value}'.")

    def _points(self) -> list[Point]:
        factors = {name: levels for name, levels in self.given.items() if name not in self._data}
        measured = {name: levels for name, levels in self.given.items() if name in self._data}
        measured |= {name: [value] for name, value in self.held.items()}
        self._require_few(math.prod(map(len, self.given.values())))
        rows = [row for chosen in _combinations(factors) for row in self._with_factors(chosen)]
        self._require_few(len(rows) * math.prod(map(len, measured.values())))
        rates = self.models[0].structure.rates
        order = list(dict.fromkeys(name for context in (*self._known, factors) for name in context))
        rows.sort(key=lambda row: [level_order(name, row[0][name], rates) for name in order if name in row[0]])
        ranges = {name: (self._data[name].min(), self._data[name].max()) for name in measured}
        placed = [
            (context | values, unseen or any(not low <= values[n] <= high for n, (low, high) in ranges.items()))
            for context, unseen in rows
            for values in _combinations(measured)
        ]
        return self._merged(placed, kept=[*factors, *measured])

    def _with_factors(self, chosen: Context) -> list[tuple[Context, bool]]:
        """Every combination of the other factors that goes with these levels, and whether the data lacks it."""
        agreeing = [known for known in self._known if all(known.get(n, level) == level for n, level in chosen.items())]
        # A birth year follows from the age and year, so one from the data would contradict a new year.
        others = agreeing or [_without(each, [COHORT] if {AGE, YEAR} <= each.keys() else []) for each in self._known]
        contexts = _distinct(each | chosen for each in others)
        existing = [context for context in contexts if self.models[0].structure.classes.agreeing(context)]
        return [(context, not agreeing and chosen.get(YEAR) not in (MEDIAN, NEW)) for context in existing]

    def _merged(self, placed: Sequence[tuple[Context, bool]], kept: Sequence[str]) -> list[Point]:
        """Drop each label that was not asked for and changes no model's value, and then the rows that repeat."""
        if not placed:
            raise InputError("no class has all of the levels given to --at. Check them against `sealion check`.")
        contexts = [context for context, _ in placed]
        probes = [
            self.quantities(model, contexts).values(model.random_start(np.random.default_rng(0), 0.3))
            for model in self.models
        ]
        values = [row.tobytes() for row in np.nan_to_num(np.column_stack(probes), nan=np.inf)]
        names = list(dict.fromkeys(name for context in contexts for name in context))

        def keys(among: Sequence[str]) -> list[Hashable]:
            return [tuple(map(context.get, among)) for context in contexts]

        for name in [name for name in reversed(names) if name not in kept]:
            fewer = [other for other in names if other != name]
            varies = len(set(keys([name]))) > 1
            if varies and len(set(keys(fewer))) == len(set(zip(keys(fewer), values, strict=True))):
                names = fewer
        text, points = self.models[0].structure.classes.text, {}
        for key, (context, outside) in zip(keys(names), placed, strict=True):
            points[key] = Point(context, {n: text(n, context[n]) for n in names if n in context}, outside)
        return list(points.values())

    def _require_few(self, count: int) -> None:
        if count > MOST_CONTEXTS:
            raise InputError(f"that is over {MOST_CONTEXTS:,} predictions. Choose some levels with --at.")


def _combinations(levels: Mapping[str, Sequence[Level]]) -> list[Context]:
    return [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]


def _without(context: Context, names: Iterable[str]) -> Context:
    return {name: level for name, level in context.items() if name not in names}


def _distinct(contexts: Iterable[Context]) -> list[Context]:
    return list({frozenset(context.items()): context for context in contexts}.values())
