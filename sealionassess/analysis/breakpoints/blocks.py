"""The models that differ only in where the years of some cases are cut into blocks."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.analysis.breakpoints.tied import Tied
from sealionassess.analysis.summary.series import series_name
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine import Node, reached
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.model import Model
from sealionassess.model.partition.context import TIMES
from sealionassess.model.probability.transforms import Scale
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.loading import edit
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Choice, Level
from sealionassess.spec.rates import Case
from sealionassess.spec.sections import as_list

Breaks = tuple[int, ...]
"""The first year of each block but the first, in order."""

Start = dict[str | tuple[str, int], float]
"""Estimates by name, and by series and year for those in blocks."""


@dataclass(frozen=True)
class Blocking:
    spec: ModelSpec
    data: Dataset
    along: str
    cases: Mapping[str, Sequence[int]]
    """The positions of each rate's searched cases."""
    years: tuple[int, ...] = ()
    """Those in which the data reaches any of them."""

    @classmethod
    def of(cls, model: Model, targets: Sequence[str], along: str) -> Blocking:
        """A target is a rate, or some of its parameters, as in `survival[age=6-14]`."""
        if along not in TIMES:
            raise InputError(f"blocks cannot run along '{along}'. {suggest(along, TIMES)}")
        if not targets:
            raise InputError("name a rate to search, as in --rate survival.")
        selectors: dict[str, list[dict[str, Choice]]] = {}
        for target in targets:
            rate, selector = _parsed(target, model, along)
            selectors.setdefault(rate, []).append(selector)
        chosen = {rate: _chosen_cases(model, rate, wanted) for rate, wanted in selectors.items()}
        spec = edit(model.spec, {("rates", rate): [keys for keys, _ in cases] for rate, cases in chosen.items()})
        positions = {rate: [at for at, (_, on) in enumerate(cases) if on] for rate, cases in chosen.items()}
        blocking = cls(spec, model.data, along, positions)
        yearly = blocking._yearly.model
        in_data = reached([yearly.nll])
        years = sorted({int(p.labels[along]) for p in blocking.searched(yearly) if p.coordinate in in_data})
        if len(years) < 2:
            raise InputError(f"the data reaches {', '.join(targets)} in fewer than two years, so it has no breaks.")
        return replace(blocking, years=tuple(years))

    def labels(self, breaks: Breaks) -> list[str]:
        return [_label(first, last) for first, last in self._spans(breaks)]

    def spec_with(self, breaks: Breaks) -> ModelSpec:
        return self._with_blocks(self._spans(breaks))

    def fit(self, breaks: Breaks, start: Start, starts: int | None = 1, seed: int = 1) -> Fit:
        """The model with these blocks, built as its model file would be."""
        return self._fit(problem_of(Model(self.spec_with(breaks), self.data)), start, starts, seed)

    def trial(self, breaks: Breaks, start: Start, starts: int = 1) -> Fit:
        """A fit with the same likelihood and count of parameters, which ties years together where it can."""
        if self._tieable is None:
            return self.fit(breaks, start, starts)
        groups: dict[Hashable, int] = {}
        keys = (series if year is None else (series, bisect(breaks, year)) for series, year in self._tieable)
        group = np.array([groups.setdefault(key, len(groups)) for key in keys])
        return self._fit(Tied(self._yearly, group), start, starts, 1)

    @cached_property
    def _yearly(self) -> Problem:
        return problem_of(Model(self._with_blocks([]), self.data))

    @cached_property
    def _tieable(self) -> list[tuple[Hashable, int | None]] | None:
        """The series of each coordinate of the yearly model, and its year if it is searched.

        None if equal coordinates would not make the blocked model: a prior would count once a year, limits could
        differ between years, or a year beyond the data would join a block.
        """
        model, scales = self._yearly.model, dict[Hashable, Scale]()
        places: dict[Parameter, tuple[Hashable, int | None]] = {}
        for p in self.searched(model):
            series, year = (id(p.case), series_name(p.rate, p.labels, self.along)), int(p.labels[self.along])
            if isinstance(p.log_prior, Node) or scales.setdefault(series, p.scale) != p.scale or year not in self.years:
                return None
            places[p] = series, year
        return None if self._yearly.n_random else [places.get(p, (p.name, None)) for p in model.space.free]

    def _fit(self, problem: Problem, start: Start, starts: int | None, seed: int) -> Fit:
        model = problem.model
        values = {name: value for name, value in start.items() if isinstance(name, str)}
        for parameter in self.searched(model):
            if earlier := [start[key] for key in self._keys(parameter) if key in start]:
                values[parameter.name] = sorted(earlier)[len(earlier) // 2]
        return fit_model(problem, start=model.coordinates_for(values), starts=starts, seed=seed)

    def start_from(self, fit: Fit) -> Start:
        values = fit.values
        start: Start = {key: values[p.name] for p in fit.model.space.parameters for key in self._keys(p)}
        start.update(values)
        return start

    def searched(self, model: Model) -> list[Parameter]:
        cases = [model.spec.rates[rate][at] for rate, positions in self.cases.items() for at in positions]
        return [p for p in model.space.parameters if any(p.case is case for case in cases)]

    def restricted(self) -> list[tuple[str, Case]]:
        """The searched cases that apply only in some years."""
        cases = [(rate, self.spec.rates[rate][at]) for rate, positions in self.cases.items() for at in positions]
        return [(rate, case) for rate, case in cases if self.along in case.where]

    def _keys(self, parameter: Parameter) -> list[tuple[str, int]]:
        if parameter.rate not in self.cases:
            return []
        name, label = series_name(parameter.rate, parameter.labels, self.along), parameter.labels.get(self.along)
        block = None if label is None else Choice.from_label(label)
        return [(name, year) for year in self.years if block is None or year in block]

    def _spans(self, breaks: Breaks) -> list[tuple[int, int]]:
        return list(zip([self.years[0], *breaks], [*(year - 1 for year in breaks), self.years[-1]], strict=True))

    def _with_blocks(self, spans: Sequence[tuple[int, int]]) -> ModelSpec:
        """The blocks replace all other variation in time.

        `each` leaves a year that no data reaches without an estimate, instead of lending it a block's.
        """
        changes: dict[str | tuple[Any, ...], Any] = {}
        for rate, positions in self.cases.items():
            for at in positions:
                written = self.spec.document["rates"][rate][at].get("by", {})
                by = dict(written) if isinstance(written, dict) else dict.fromkeys(as_list(written), "each")
                by = {name: blocks for name, blocks in by.items() if name == self.along or name not in TIMES}
                own = self.spec.rates[rate][at].where.get(self.along)
                kept = [[year for year in range(a, b + 1) if own is None or year in own] for a, b in spans]
                by[self.along] = [*(_label(years[0], years[-1]) for years in kept if years), "each"]
                changes["rates", rate, at, "by"] = by
                if len(spans) > 1 or self.spec.rates[rate][at].searched:
                    changes["rates", rate, at, "searched"] = len(spans) > 1
        return edit(self.spec, changes)


def _label(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _parsed(target: str, model: Model, along: str) -> tuple[str, dict[str, Choice]]:
    name = QuantityName.parse(target)
    rate, selector = name.quantity, name.selector()
    if rate not in model.spec.rates:
        raise InputError(f"there is no rate '{rate}'. {suggest(rate, model.spec.rates)}")
    if along in selector:
        raise InputError(f"the search chooses the blocks of {along}. Leave it out of '{target}'.")
    own = [p for p in model.space.parameters if p.rate == rate]
    if not own:
        estimated = ", ".join(dict.fromkeys(p.rate for p in model.space.parameters)) or "none"
        raise InputError(f"'{rate}' has no parameter of its own. The estimated rates are: {estimated}.")
    if not any(_selects(selector, p) for p in own):
        known = ", ".join(list(dict.fromkeys(series_name(p.rate, p.labels, along) for p in own))[:12])
        raise InputError(f"'{target}' covers no whole parameter. Choose from {known}; or give it a case of its own.")
    return rate, selector


def _selects(selector: Mapping[str, Choice], parameter: Parameter) -> bool:
    return all(name in parameter.labels and _within(parameter.labels[name], each) for name, each in selector.items())


def _within(label: Level, outer: Choice) -> bool:
    inner = Choice.from_label(label)
    covered = all(any(a <= low and high <= b for a, b in outer.spans) for low, high in inner.spans)
    return set(inner.levels) <= set(outer.levels) or (len(inner.spans) == len(inner.levels) and covered)


def _chosen_cases(model: Model, rate: str, selectors: Sequence[Mapping[str, Choice]]) -> list[tuple[Any, bool]]:
    """The rate's cases as written, each with whether it is searched. One that is chosen in part is divided."""
    cases: list[tuple[Any, bool]] = []
    for case, keys in zip(model.spec.rates[rate], as_list(model.spec.document["rates"][rate]), strict=True):
        own = [p for p in model.space.parameters if p.case is case]
        picked = [p for p in own if any(_selects(selector, p) for selector in selectors)]
        if picked:
            _require_plain(rate, case)
        if len(picked) < len(own):
            cases += [({**keys, "where": where}, True) for where in _narrowed(case, picked, selectors)]
        cases.append((keys, bool(picked) and len(picked) == len(own)))
    return cases


def _narrowed(
    case: Case, picked: Sequence[Parameter], selectors: Sequence[Mapping[str, Choice]]
) -> Iterator[dict[str, list[Level]]]:
    names = sorted({name for selector in selectors for name in selector if name in case.by})
    for labels in dict.fromkeys(tuple(p.labels[name] for name in names) for p in picked):
        where = dict(case.where)
        for name, label in zip(names, labels, strict=True):
            if name in where and not _within(label, where[name]):
                raise InputError(f"the block {name}={label} runs past this case's `where`. Trim it.", case.place("by"))
            where[name] = Choice.from_label(label)
        yield {name: list(choice.levels) for name, choice in where.items()}


def _require_plain(rate: str, case: Case) -> None:
    if case.formula is not None:
        raise InputError(f"'{rate}' is a formula, which cannot be cut into blocks. Write it with `by`.", case.place())
    if case.increasing in TIMES or set(case.shares) & set(TIMES):
        raise InputError(f"'{rate}' is ordered or shared over time, so it cannot be cut into blocks.", case.place())
