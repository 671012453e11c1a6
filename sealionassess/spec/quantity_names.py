"""The name of a parameter or other quantity, with its labels: `survival[age=0,site=Sandy Bay]`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from sealionassess.errors import InputError
from sealionassess.spec.ranges import Choice

TIMES = ("year", "cohort", "marked_in")
"""The labels along which a quantity is a series."""
_NAME = re.compile(r"\s*([^\[\]\s]+)\s*(?:\[(.*)\])?\s*", re.DOTALL)
# A label may hold commas of its own, as `site=Bay, north` and `term=poly(mass, degree=2)` do.
_BETWEEN_LABELS = re.compile(r",(?=\s*[^\s,=()]+\s*=(?![^(]*\)))")


@dataclass(frozen=True)
class QuantityName:
    """The one place where names are written and read."""

    quantity: str
    labels: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> QuantityName:
        match = _NAME.fullmatch(text)
        labels = parse_labels(match[2] or "") if match else None
        if not match or labels is None:
            raise InputError(f"cannot read '{text}'. Give a name and any labels, once each, as in survival[age=6-14].")
        return cls(match[1], labels)

    @classmethod
    def of(cls, name: str) -> QuantityName:
        """A name that a model wrote, with numbers as numbers. Brackets that hold no labels give none."""
        labels = parse_labels(name.partition("[")[2].removesuffix("]")) or {}
        return cls(cls.quantity_of(name), {key: _typed(label) for key, label in labels.items()})

    @staticmethod
    def quantity_of(text: str) -> str:
        """The part before any brackets, even if they hold no labels, as in `survival[other]`."""
        return text.partition("[")[0]

    def __str__(self) -> str:
        return f"{self.quantity}[{self.label_text}]" if self.labels else self.quantity

    @property
    def label_text(self) -> str:
        return ",".join(f"{key}={label}" for key, label in self.labels.items())

    @property
    def along(self) -> str | None:
        """Its first label of time, if it has one."""
        return next((time for time in TIMES if time in self.labels), None)

    def without(self, *keys: str | None) -> QuantityName:
        return QuantityName(self.quantity, {key: label for key, label in self.labels.items() if key not in keys})

    def selector(self) -> dict[str, Choice]:
        """Each label as the levels and ranges that it lists, as in `age=2-5|8+`."""
        try:
            return {
                key: Choice.parse(re.split(r"\s*\|\s*", label) if isinstance(label, str) else label)
                for key, label in self.labels.items()
            }
        except ValueError as error:
            raise InputError(f"in '{self.label_text}', {error}.") from None

    def _unspaced(self) -> tuple[str, dict[str, str]]:
        return self.quantity, {key: "".join(str(label).split()) for key, label in self.labels.items()}


def _typed(label: str) -> object:
    """A number, if that is how the label was written: `007` stays text."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(number := kind(label)) == label and math.isfinite(number):
                return number
    return label


def parse_labels(text: str) -> dict[str, str] | None:
    """Read `age=3,status=A`. None if a part lacks its name or its level, or a name comes twice."""
    pairs = [part.partition("=") for part in _BETWEEN_LABELS.split(text.strip(", ")) if part]
    labels = {key.strip(): label.strip() for key, _, label in pairs}
    return labels if len(labels) == len(pairs) and all([*labels, *labels.values()]) else None


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """The name that a user means. Spaces and the order of labels matter only where they tell two names apart."""
    names = list(names)
    if typed in names:
        return typed
    wanted = QuantityName.parse(typed)
    parsed = {name: QuantityName.parse(name) for name in names if name.startswith(f"{wanted.quantity}[")}
    parsed |= {name: QuantityName(name) for name in names if name == wanted.quantity}
    same = [name for name in parsed if parsed[name] == wanted]
    alike = same or [name for name in parsed if parsed[name]._unspaced() == wanted._unspaced()]
    return alike[0] if len(alike) == 1 else None
