"""The random terms of a formula: `(1 | year)`, `(1 | site:year)`, `ar1(year)` and `rw(year)`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from sealionassess.errors import InputError
from sealionassess.spec.rates import Case

ANIMAL = "id"
_NAME = r"[^\W\d]\w*"
_GROUPED = re.compile(rf"\(\s*1\s*\|\s*({_NAME}(?:\s*[:/]\s*{_NAME})*)\s*\)")
_SERIES = re.compile(rf"(ar1|rw)\s*\(\s*({_NAME})\s*\)")
# With a keyword, as in rw(age=1), it is a look-up of a rate that has that name. After a comparison, | is "or".
_MISWRITTEN = re.compile(r"^[^<>=%]*\||(?<![\w.])(ar1|rw)\s*\([^=)]*\)")


@dataclass(frozen=True)
class RandomTerm:
    """Normal effects on the link scale, one for each combination of the levels of `groups`."""

    kind: Literal["independent", "ar1", "rw"]
    groups: tuple[str, ...]

    @property
    def label(self) -> str:
        """As in `survival[sd=site:year]`."""
        return ":".join(self.groups)

    def __str__(self) -> str:
        return f"(1 | {self.label})" if self.kind == "independent" else f"{self.kind}({self.label})"


OWN_EFFECT = RandomTerm("independent", (ANIMAL,))
"""`(1 | id)`, which is integrated out by quadrature and so has no parameters but its spread."""


def split_formula(case: Case) -> tuple[str, tuple[RandomTerm, ...]]:
    """The text of the formula's fixed part, and its random terms."""
    text = case.formula or ""
    try:
        return _split(text)
    except ValueError as error:
        raise InputError(f"cannot read the formula '{text[:200]}': {error}.", case.place("formula")) from None


@lru_cache(maxsize=256)
def _split(text: str) -> tuple[str, tuple[RandomTerm, ...]]:
    before, tilde, after = text.partition("~")
    fixed: list[str] = []
    terms: list[RandomTerm] = []
    for sign, part in _summands(after):
        if sign == "+" and (grouped := _GROUPED.fullmatch(part)):
            nested = [tuple(map(str.strip, level.split(":"))) for level in grouped[1].split("/")]
            terms += [RandomTerm("independent", sum(nested[: depth + 1], ())) for depth in range(len(nested))]
        elif sign == "+" and (series := _SERIES.fullmatch(part)):
            terms.append(RandomTerm("ar1" if series[1] == "ar1" else "rw", (series[2],)))
        elif _MISWRITTEN.search(re.sub(r"\"[^\"]*\"|'[^']*'", "", part)):
            raise ValueError(
                f"'{part}' is not a random term that can be fitted. Add each with +, as (1 | year), (1 | site:year), "
                "ar1(year) or rw(year). For a random slope, give a rate a hierarchical prior"
            )
        else:
            fixed.append(f"{sign} {part}")
    for position, term in enumerate(terms):
        if len(set(term.groups)) < len(term.groups):
            raise ValueError(f"{term} names a group twice")
        if ANIMAL in term.groups and term != OWN_EFFECT:
            raise ValueError(f"{term} cannot be fitted. An animal's own effect lasts for life: write (1 | id)")
        for earlier in terms[:position]:
            if set(earlier.groups) == set(term.groups):
                raise ValueError(f"{earlier} and {term} would both have the spread sd={term.label}. Keep one of them")
    if not terms:
        return text, ()
    return f"{before}{tilde} {' '.join(fixed).removeprefix('+ ') or '1'}", tuple(terms)


def _summands(text: str) -> Iterator[tuple[str, str]]:
    """The parts between the signs that stand outside all brackets, each with its sign."""
    depth, start, sign = 0, 0, "+"
    for position, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if character in "+-" and not depth:
            if part := text[start:position].strip():
                yield sign, part
            start, sign = position + 1, character
    yield sign, text[start:].strip()
