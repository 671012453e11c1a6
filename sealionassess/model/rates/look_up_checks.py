"""Checks that a look-up such as `survival(age=1)` sets names that are read, or it would change nothing."""

from __future__ import annotations

import difflib
from collections.abc import Iterator

from sealionassess.errors import InputError, raise_all, suggest
from sealionassess.model.partition.context import COHORT, MARKED_IN, NUMBERS, TO, YEAR
from sealionassess.model.rates.names import Names

_LIKENESS_OF_A_SLIP = 0.75


def check_look_ups(names: Names) -> None:
    faults = {
        (f"in '{source}', {fault}", source.place): None
        for source, target, key, _ in names.bindings
        if (fault := _fault(names, target, key))
    }
    raise_all([InputError(*each) for each in faults])


def idle_look_ups(names: Names) -> Iterator[str]:
    """Notes on look-ups that change nothing. They are allowed, since a simpler model may inherit them."""
    for source, _, key, _ in names.bindings:
        if key not in _read(names):
            yield f"In '{source}', nothing depends on '{key}', so its value makes no difference."


def _read(names: Names) -> set[str]:
    return {*names.spec.names_used, *names.spec.partition, YEAR, COHORT, MARKED_IN, TO}


def _fault(names: Names, target: str, key: str) -> str | None:
    if target in names.counted:
        usable = [YEAR, *(names.spec.partition if target == NUMBERS else ())]
        return None if key in usable else f"'{target}' does not depend on '{key}'. {suggest(key, usable)}"
    if key in names.cases:
        return f"'{key}' is a rate, which a look-up cannot set. Write the expression out with the value that you want."
    if key not in _read(names):
        usable = sorted((_read(names) & names.known) - names.cases.keys())
        for close in difflib.get_close_matches(key, usable, 1, _LIKENESS_OF_A_SLIP):
            return f"nothing depends on '{key}'. Did you mean '{close}'?"
    return None
