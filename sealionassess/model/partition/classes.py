"""The classes that an animal can be in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from sealionassess.errors import InputError, Place, suggest
from sealionassess.model.partition.quadrature import Quadrature
from sealionassess.spec import limits
from sealionassess.spec.partition import AGE, Dimension
from sealionassess.spec.ranges import Choice, Level, matches

Class = tuple[Level, ...]
"""One level of each dimension, in the partition's order; and last, if the model has `(1 | id)`, a hidden node."""


class Classes:
    """The classes of a partition: each combination of levels that the levels' own selectors allow."""

    def __init__(
        self, partition: Mapping[str, Dimension], place: Place | None, quadrature: Quadrature | None = None
    ) -> None:
        self.quadrature = quadrature
        self.partition = partition
        self.dimensions = tuple(partition)
        self.plus_group = int(max(partition[AGE].levels)) if AGE in partition else None
        if math.prod(len(dimension.levels) for dimension in partition.values()) > limits.CLASSES:
            raise InputError(
                f"the partition has more combinations than the limit of {limits.CLASSES:,} classes.", place
            )
        for dimension in partition.values():
            for selector in dimension.levels.values():
                self.check_selector(selector, place, only_dimensions=True)
        combinations = product(*(dimension.levels for dimension in partition.values()))
        self.visible = {cls: at for at, cls in enumerate(cls for cls in combinations if self._absence(cls) is None)}
        """The classes as they are reported, with no node."""
        self.index = {cls: at for at, cls in enumerate(each for cls in self.visible for each in self.at_nodes(cls))}
        if not self.index:
            raise InputError("no class exists: the levels' selectors exclude each other. Widen them.", place)

    def __iter__(self) -> Iterator[Class]:
        return iter(self.index)

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, cls: Class) -> bool:
        return cls in self.index or cls in self.visible

    def without_node(self, cls: Class) -> Class:
        return cls[: len(self.dimensions)]

    def at_nodes(self, cls: Class) -> list[Class]:
        """The classes that differ from this one only in their node."""
        if self.quadrature is None:
            return [cls]
        return [(*self.without_node(cls), node) for node in range(len(self.quadrature.weights))]

    def weight(self, cls: Class) -> float:
        """The share of new animals that have this class's node."""
        return self.quadrature.weights[int(cls[-1])] if self.quadrature else 1.0

    def levels(self, cls: Class) -> dict[str, Level]:
        return dict(zip(self.dimensions, cls, strict=False))

    def replace(self, cls: Class, dimension: str, level: Level) -> Class:
        at = self.dimensions.index(dimension)
        return (*cls[:at], self.clip(dimension, level), *cls[at + 1 :])

    def select(self, selector: Mapping[str, Choice]) -> list[Class]:
        return [cls for cls in self if matches(selector, self.levels(cls))]

    def agreeing(self, context: Mapping[str, Any]) -> list[Class]:
        """The classes that have the levels which the context gives."""
        given = [(at, self.clip(name, context[name])) for at, name in enumerate(self.dimensions) if name in context]
        return [cls for cls in self if all(cls[at] == level for at, level in given)]

    def implied(self, context: Mapping[str, Any]) -> dict[str, Level]:
        """Each dimension that can have only one level, given those in the context."""
        columns = zip(self.dimensions, map(set, zip(*self.agreeing(context), strict=True)), strict=False)
        return {name: levels.pop() for name, levels in columns if len(levels) == 1}

    def clip(self, name: str, level: Level) -> Level:
        """An age inside the plus group is the plus group."""
        if name == AGE and self.plus_group is not None and not isinstance(level, str):
            return min(level, self.plus_group)
        return level

    def as_recorded(self, name: str, choice: Choice) -> Choice:
        """The levels that a value in data stands for."""
        if name != AGE or self.plus_group is None or all(low <= self.plus_group for low, _ in choice.spans):
            return choice
        return Choice(choice.levels, (*choice.spans, (self.plus_group, self.plus_group)), choice.place)

    def text(self, name: str, level: Level) -> Level:
        """A level as it is written in outputs."""
        clipped = self.clip(name, level)
        return f"{clipped}+" if name == AGE and clipped == self.plus_group else clipped

    def labels(self, cls: Class) -> dict[str, Level]:
        return {name: self.text(name, level) for name, level in self.levels(cls).items()}

    def label(self, cls: Class) -> str:
        return ",".join(f"{name}={level}" for name, level in self.labels(cls).items()) or "all"

    def why_absent(self, cls: Class) -> str:
        return self._absence(cls) or ""

    def _absence(self, cls: Class) -> str | None:
        levels = self.levels(cls)
        for name, level in levels.items():
            selector = self.partition[name].levels[level]
            if not matches(selector, levels):
                limit = " and ".join(f"{other} is {choice}" for other, choice in selector.items())
                return f"{name} {level} exists only where {limit} ({self.partition[name].places[level]})"
        return None

    def check_selector(
        self, selector: Mapping[str, Choice], place: Place | None, only_dimensions: bool = False
    ) -> None:
        for name, choice in selector.items():
            if name in self.partition:
                self.check_choice(name, choice, choice.place or place)
            elif only_dimensions:
                raise InputError(
                    f"'{name}' is not a dimension. {suggest(name, self.dimensions)}", choice.place or place
                )

    def check_choice(self, name: str, choice: Choice, place: Place | None) -> None:
        """A misspelt level would match nothing, in silence."""
        known = self.partition[name].levels
        for level in choice.levels:
            part = Choice.parse(level)
            if name == AGE and self.plus_group is not None:
                plus = self.plus_group
                if any(low > plus or plus <= high < math.inf for low, high in part.spans):
                    raise InputError(
                        f"age {level} would split the plus group, {plus}+. "
                        f"End the range below {plus}, leave it open as in {plus}+, or raise the plus group.",
                        place,
                    )
            if not any(candidate in part for candidate in known):
                raise InputError(f"'{level}' is not a level of {name}. {suggest(level, known)}", place)
