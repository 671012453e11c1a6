"""Every name in a model, and the checks that need no evaluation: clashes, misspellings and unknown levels."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from sealionassess.data.types.dataset import Dataset
from sealionassess.errors import InputError, Place, raise_all, suggest
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.context import (
    ABUNDANCE,
    CAUGHT_BEFORE,
    COHORT,
    ELAPSED,
    EXPECTED,
    MARKED_IN,
    NUMBERS,
    OCCASION,
    SUPERPOPULATION,
    TO,
    YEAR,
)
from sealionassess.model.rates.functions import FUNCTIONS, REDUCTIONS
from sealionassess.spec.documents import place_of
from sealionassess.spec.expressions import Call, Expression, Operation, Reference, Tree, walk
from sealionassess.spec.formulas import factors_in
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.processes import REST, Catch
from sealionassess.spec.ranges import Choice, Level
from sealionassess.spec.rates import Blocks, Case
from sealionassess.spec.sections import Section

_BUILT_IN = (YEAR, ELAPSED, COHORT, MARKED_IN, TO, EXPECTED, NUMBERS)
_LIKENESS_OF_A_SLIP = 0.75
_DISTRIBUTION_KEYS = ("prior", "error", "counts", "births")
_FROM_RMARK = {
    "time": "`year`, which a formula takes as a factor",
    "Time": "`elapsed`, the time since the first occasion",
    "age": "a dimension, as in `partition: {age: 0-5+}`. For years since marking, write factor(year - marked_in)",
    "Age": "I(age), with `age` in the `partition`. For years since marking, write I(year - marked_in)",
    "NestAge": "`nest_age`, in a set with `nests: true`",
    "tsm": "I(year > marked_in) for survival after the first interval, or factor(year - marked_in) for every year",
    "Cohort": "I(marked_in)",
    "group": "the name of each group itself, as in `groups: {sex: [m, f]}` and ~ sex",
    "stratum": "the name of a dimension in the `partition`, such as `site`",
    "tostratum": "`to`, in the `odds` of a move",
}


class Names:
    """An index of the names that the model file and its data define, by kind."""

    def __init__(self, spec: ModelSpec, data: Dataset) -> None:
        self.spec, self.data = spec, data
        self.cases = {**spec.rates, **spec.derived}
        self._table = data.covariates
        self._years = {row[YEAR]: at for at, row in enumerate(data.covariates.rows)} if data.covariates else {}
        self.year_covariates = {name for name in (self._table.columns if self._table else ()) if name != YEAR}
        histories = data.histories.values()
        self.animal_covariates = {name for each in histories for name in each.covariates}
        self.yearly_covariates = {name for each in histories for name, own in each.covariates.items() if own.ndim == 2}
        self.mixed_covariates = _mixed_columns(data)
        groups = [keys.groups for keys in spec.histories.values()]
        self.factors = {*spec.partition, YEAR, COHORT, MARKED_IN, TO}.union(*groups)
        """The names that a formula takes as categories, even where their values are numbers."""
        catches = [process for step in spec.steps.values() for process in step if isinstance(process, Catch)]
        totals = spec.population.totals if spec.population else {}

        self.user: dict[str, tuple[str, Place | None]] = {}
        """The kind and place of each name that the user gave."""
        sections: dict[str, Mapping[str, Any]] = {
            "a dimension": spec.partition,
            "a rate": spec.rates,
            "a derived quantity": spec.derived,
            "a total": totals,
        }
        for kind, names in sections.items():
            for name in names:
                self._claim(name, kind, place_of(name))
        for catch in catches:
            self._claim(catch.name, "the `name` of a catch", catch.place("name"))
        for name in sorted(self.year_covariates & spec.names_used):
            self._claim(name, "a year covariate", Place(self._table.file) if self._table else None)
        for name in sorted(self.animal_covariates):
            self._claim(name, "a covariate of animals", next(h.origins[0] for h in histories if name in h.covariates))

        self.counted = {*totals, *(catch.name for catch in catches), *({NUMBERS} - self.user.keys())}
        has_captures = any(keys.likelihood for keys in spec.histories.values())
        self.headcounts = {ABUNDANCE, SUPERPOPULATION} - self.user.keys() if has_captures else set()
        self.counted |= self.headcounts
        self.parts = list(_parts(spec, "", None))
        self.bindings = list(self._bindings())
        """Each name that a look-up or a sum sets: the expression, what it looks up, the name and its value."""
        headers = [each.columns for each in data.records.values()]
        self.known = {*self.user, *_BUILT_IN, *self.year_covariates, *self._bound()}.union(*headers)
        if has_captures:
            self.factors.add(OCCASION)
            self.known |= {CAUGHT_BEFORE, OCCASION, *self.headcounts}

    @cached_property
    def has_elapsed(self) -> bool:
        """Whether `elapsed` has its built-in meaning, which a name of the user's own would replace."""
        headers = [table.columns for table in self.data.records.values()]
        return ELAPSED not in {*self.user, *self._bound()}.union(*headers)

    @property
    def idle_rates(self) -> list[str]:
        """The rates that nothing refers to."""
        return [name for name in self.spec.rates if name not in self.spec.names_used]

    def _claim(self, name: str, kind: str, place: Place | None) -> None:
        if name == YEAR:
            raise InputError(f"'year' is the model's time, so it cannot be {kind}. Rename it.", place)
        if name in self.user:
            other, where = self.user[name]
            raise InputError(f"'{name}' is both {kind} and {other}{f' ({where})' if where else ''}. Rename one.", place)
        self.user[name] = kind, place

    def _bindings(self) -> Iterator[tuple[Expression, str, str, Tree]]:
        targets = {*self.cases, *self.counted, *self.year_covariates, *REDUCTIONS}
        for source in (part for _, part, _ in self.parts if isinstance(part, Expression)):
            for call in (tree for tree in walk(source.tree) if isinstance(tree, Call) and tree.name in targets):
                if call.name in REDUCTIONS or not call.arguments:
                    yield from ((source, call.name, name, value) for name, value in call.keywords)

    def _bound(self) -> Iterator[str]:
        """Names that exist only because a look-up, a composition or a derived `by` gives them a value."""
        yield from (name for _, _, name, _ in self.bindings)
        yield from (name for keys in self.spec.aggregates.values() for name in keys.bound_names)
        yield from (name for cases in self.spec.derived.values() for case in cases for name in case.by)

    def year_covariate(self, name: str, year: int, user: str) -> Level:
        assert self._table is not None
        at = self._years.get(year)
        value = None if at is None else self._table.rows[at][name]
        if value is None:
            place = Place(self._table.file) if at is None else self._table.place(at)
            raise InputError(
                f"{user} needs {name} in {year}, which is missing. Give it, or leave that year out with `where`.", place
            )
        return value

    @cached_property
    def selected_on(self) -> set[str]:
        """The names that a selector, `by` or a formula treats as categories, and those that give them values."""
        found = self.factors | {key for key, part, _ in self.parts if isinstance(part, Choice | Blocks)}
        factors = (factor for cases in self.cases.values() for case in cases for factor in factors_in(case))
        found |= {name for factor in factors if factor.categorical for name in factor.expression.names}
        return found.union(*(source.part(value).names for source, _, name, value in self.bindings if name in found))

    def check(self, classes: Classes) -> None:
        """Find misspellings even in the cases that no animal reaches."""
        problems: dict[str, InputError] = {}
        for key, part, place in self.parts:
            try:
                if isinstance(part, Expression):
                    self._check_expression(key, part)
                else:
                    self._check_selection(key, part.blocks if isinstance(part, Blocks) else [part], classes, place)
            except InputError as error:
                problems[str(error)] = error
        raise_all(list(problems.values()))

    def _check_selection(self, name: str, choices: Any, classes: Classes, place: Place | None) -> None:
        if name not in self.known or name in self.cases or name in self.counted:
            usable = sorted(self.known - self.cases.keys() - self.counted)
            raise InputError(
                f"'{name}' is not a dimension, a covariate or a column of the data. {suggest(name, usable)}", place
            )
        for choice in choices:
            if name in classes.partition:
                classes.check_choice(name, choice, choice.place or place)
            elif name == TO and TO not in (*self.user, *self._bound()):
                _check_destination(choice, classes, choice.place or place)
            elif name in (YEAR, COHORT, MARKED_IN) and name not in self.user and len(choice.spans) < len(choice.levels):
                raise InputError(
                    f"'{choice}' is not a year or a range of years, such as 1994-1998.", choice.place or place
                )

    def _check_expression(self, key: str, expression: Expression) -> None:
        tree = expression.tree
        if (key, expression.text) in (("to", REST), ("initial", "population")):
            return
        if key in _DISTRIBUTION_KEYS:
            branches = [*tree.arguments, *dict(tree.keywords).values()] if isinstance(tree, Call) else []
        else:
            branches = [tree]
        for name in (name for branch in branches for name in self._needed(branch)):
            if name not in self.known:
                choices = [*sorted(self.known), *FUNCTIONS, *REDUCTIONS]
                for slip in close_names(name, self.idle_rates):
                    raise InputError(
                        f"unknown name '{name}' in '{expression}', and nothing uses the rate '{slip}' "
                        f"({self.user[slip][1] or 'in `rates`'}). Did you mean '{slip}'? Spell both alike.",
                        expression.place,
                    )
                ours = _FROM_RMARK.get(name) or _FROM_RMARK.get(name.lower())
                remedy = f"RMark's {name} is here {ours}." if ours else suggest(name, choices)
                raise InputError(f"unknown name '{name}' in '{expression}'. {remedy}", expression.place)

    def _needed(self, tree: Tree) -> Iterator[str]:
        if isinstance(tree, Reference):
            yield tree.name
        elif isinstance(tree, Operation):
            yield from (*self._needed(tree.left), *self._needed(tree.right))
        elif isinstance(tree, Call):
            if tree.name not in FUNCTIONS and tree.name not in REDUCTIONS:
                yield tree.name
            # A bare word given to a look-up may be a level, so only evaluation can judge it.
            given = [value for _, value in tree.keywords if tree.name in FUNCTIONS or not isinstance(value, Reference)]
            for branch in (*tree.arguments, *given):
                yield from self._needed(branch)


def close_names(name: str, names: Iterable[str]) -> list[str]:
    """The one of these names, if any, that differs from `name` as little as a slip of the pen."""
    folded = {other.casefold(): other for other in names}
    return [folded[close] for close in difflib.get_close_matches(name.casefold(), folded, 1, _LIKENESS_OF_A_SLIP)]


def _check_destination(choice: Choice, classes: Classes, place: Place | None) -> None:
    levels = [level for name, each in classes.partition.items() if name != AGE for level in each.levels]
    for level in choice.levels:
        if not any(candidate in Choice.parse(level) for candidate in levels):
            raise InputError(f"'{level}' is not a level to move to. {suggest(level, levels)}", place)


def _mixed_columns(data: Dataset) -> dict[str, list[str]]:
    """The text in columns that also have numbers, in one file or across them: more often a slip than a category."""
    held: dict[str, set[Any]] = {}
    tables = filter(None, [data.covariates, *data.records.values()])
    columns = [(name, {row[name] for row in table.rows}) for table in tables for name in table.columns]
    for histories in data.histories.values():
        columns += [(name, set(own.flat) if own.dtype == object else {0}) for name, own in histories.covariates.items()]
    for name, values in columns:
        held.setdefault(name, set()).update(value if isinstance(value, str | None) else 0 for value in values)
    return {name: texts for name, own in held.items() if 0 in own and (texts := sorted(own - {0, None}))}


def _parts(
    part: Any, key: str, place: Place | None
) -> Iterator[tuple[str, Expression | Choice | Blocks, Place | None]]:
    """Each expression with the key of its section, and each selection with the name that it selects on."""
    if isinstance(part, Expression):
        yield key, part, part.place or place
    elif isinstance(part, BaseModel):
        if isinstance(part, Case) and part.formula:
            for factor in factors_in(part):
                yield "formula", factor.expression, factor.expression.place
        for name, value in part:
            if name not in ("select", "marked") and value:
                yield from _parts(value, name, part.place(name) if isinstance(part, Section) else place)
    elif isinstance(part, Mapping):
        for name, value in part.items():
            if not isinstance(value, Choice | Blocks):
                yield from _parts(value, key, place)
            elif key in ("where", "by", "totals"):
                yield name, value, place
    elif isinstance(part, tuple | list):
        for item in part:
            yield from _parts(item, key, place)
