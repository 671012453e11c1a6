"""What each rate is made of, and so whether its future can be taken whole from its past."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sealionassess.analysis.projection.past_years import is_random_year
from sealionassess.model import Model
from sealionassess.model.partition.context import COHORT, ELAPSED, YEAR
from sealionassess.spec.expressions import Call, Expression, Reference, walk
from sealionassess.spec.formulas import parse_formula
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.random_terms import split_formula
from sealionassess.spec.rates import Case

_TIME = frozenset({YEAR, COHORT, ELAPSED})


class Dependencies:
    """Which rates must be worked out afresh each year, because a scenario, the population or chance moves their parts.

    It is the same for every scenario, so that naming a rate in one cannot alone make it differ from the others.
    """

    def __init__(self, model: Model, changed: Iterable[str] = ()) -> None:
        self._names = names = model.structure.rates.names
        self.beneath = {name: _beneath(name, names.cases) for name in names.cases}
        self._with_effects = {id(p.case) for p in model.space.free if is_random_year(p)}
        random = {name for name, cases in names.cases.items() if any(map(self.is_random, cases))}
        self.random = self._with_those_above(random)
        """The rates that have random years, or are made from one that has."""
        self._moving = self._with_those_above({*changed, *names.counted, *random})
        self.counted = self._with_those_above(names.counted)
        """The population's totals and catches, and the rates that are made from them."""
        rows = names.data.covariates.rows if names.data.covariates else ()
        texts = {name for row in rows for name, value in row.items() if isinstance(value, str)}
        self._categories = names.year_covariates & (names.selected_on | texts)

    def _with_those_above(self, names: set[str]) -> set[str]:
        return names | {name for name, parts in self.beneath.items() if parts & names}

    def is_random(self, case: Case) -> bool:
        """Whether a case has an effect for each year or cohort, by a formula or by a prior."""
        in_formula = any(not _TIME.isdisjoint(term.groups) for term in split_formula(case)[1])
        yearly = any(not blocks.blocks for name, blocks in case.by.items() if name in _TIME)
        return in_formula or (yearly and bool(case.random or id(case) in self._with_effects))

    def rests_on_random_years(self, case: Case) -> bool:
        return not self.random.isdisjoint(parts_of(case))

    def opens(self, case: Case) -> bool:
        """Whether any of its parts moves."""
        return not self._moving.isdisjoint(parts_of(case))

    def has_parts(self, case: Case) -> bool:
        return self.opens(case) or not parts_of(case).isdisjoint({*self._names.cases, *self._names.year_covariates})

    def has_own_years(self, case: Case) -> bool:
        """Whether a case changes with the year other than through its parts."""
        return self.is_random(case) or names_time(expressions_of(case)) or not _TIME.isdisjoint(case.by)

    def categories(self, rate: str) -> set[str]:
        """The year covariates whose levels a rate selects on."""
        return self._categories & {name for case in self._names.cases[rate] for name in parts_of(case)}


def expressions_of(case: Case) -> list[Expression]:
    """A case's value, or the variables in the fixed part of its formula."""
    if case.formula is None:
        return [case.value] if case.value else []
    return [factor.expression for term in parse_formula(case) for factor in term]


def parts_of(case: Case) -> set[str]:
    """The names that a case uses, but for those of its random terms and its prior."""
    return {*names_in(expressions_of(case)), *case.where, *case.by}


def _beneath(name: str, cases: Mapping[str, tuple[Case, ...]]) -> set[str]:
    beneath: set[str] = set()
    waiting = [name]
    while waiting:
        new = {part for case in cases.get(waiting.pop(), ()) for part in parts_of(case)} - beneath
        beneath |= new
        waiting += new
    return beneath


def names_time(part: Any) -> bool:
    """Whether any part of a model uses the year, other than to look up another, as in `pups(year=year - 1)`."""
    if isinstance(part, Expression):
        trees = list(walk(part.tree))
        inner = [t for call in trees if isinstance(call, Call) for _, given in call.keywords for t in walk(given)]
        return any(trees.count(Reference(name)) > inner.count(Reference(name)) for name in _TIME)
    if isinstance(part, list | tuple):
        return any(map(names_time, part))
    if isinstance(part, dict) or hasattr(part, "model_fields_set"):
        return not _TIME.isdisjoint(dict(part)) or names_time(list(dict(part).values()))
    return False
