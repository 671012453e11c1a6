"""The words of a model that its data files may use."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from sealionassess.spec.expressions import Call, Expression, Reference, walk
from sealionassess.spec.formulas import factors_in
from sealionassess.spec.model_spec import ModelSpec, names_in
from sealionassess.spec.ranges import Choice, Level
from sealionassess.spec.rates import Blocks

_KEYWORDS = frozenset({"to", "rest", "expected"})


@dataclass(frozen=True)
class Vocabulary:
    names: frozenset[str]
    """The names that a column could supply: all that are looked up, but for rates, functions and keywords."""
    rates: frozenset[str]
    """The rates and totals that are looked up."""
    levels: dict[str, list[Level]]
    """The levels that the model spells out for each name."""
    factors: frozenset[str]
    """The names whose values are levels, even if they look like measurements."""

    @classmethod
    def of(cls, spec: ModelSpec, *sections: Any) -> Vocabulary:
        """The words of the process and rates, and of the sections given."""
        parts = [spec.steps, spec.rates, spec.derived, spec.population, *sections]
        levels: dict[str, list[Level]] = defaultdict(list)
        called, referred = set(), set()
        for key, part in _leaves("", parts):
            if isinstance(part, Choice):
                levels[key].extend(part.levels)
                referred.add(key)
                continue
            for tree in walk(part.tree):
                if isinstance(tree, Reference):
                    referred.add(tree.name)
                elif isinstance(tree, Call):
                    called.add(tree.name)
                    for name, value in tree.keywords:
                        levels[name].extend([value] if isinstance(value, str) else [])
        levels.update({name: list(dimension.levels) for name, dimension in spec.partition.items()})
        used = frozenset(map(str, names_in(parts)))
        rates = used.intersection([*spec.rates, *(spec.population.totals if spec.population else ())])
        cases = [case for cases in spec.rates.values() for case in cases]
        factors = {name for case in cases for name, blocks in case.by.items() if blocks.each}
        factors |= {factor.expression.text for case in cases for factor in factors_in(case) if factor.categorical}
        factors |= {name for keys in spec.histories.values() for name in (*keys.abundance_by, *keys.groups)}
        factors |= {name for name, named in levels.items() if any(isinstance(level, float) for level in named)}
        names = used - rates - (called - referred) - _KEYWORDS | set(spec.partition)
        return cls(names, rates, dict(levels), frozenset(factors))

    @property
    def words(self) -> list[str]:
        return [*self.names, *(str(level) for levels in self.levels.values() for level in levels)]


def _leaves(key: str, part: Any) -> Iterator[tuple[str, Choice | Expression]]:
    if isinstance(part, Choice | Expression):
        yield key, part
    elif isinstance(part, Blocks):
        yield from ((key, block) for block in part.blocks)
    elif isinstance(part, BaseModel | dict):
        for inner, value in dict(part).items():
            if value and (inner != "select" or isinstance(part, dict)):
                yield from _leaves(inner, value)
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _leaves(key, item)
