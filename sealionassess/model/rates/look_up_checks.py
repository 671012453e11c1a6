"""Checks that a look-up such as `survival(age=1)` sets names that are read, or it would change nothing."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.errors import InputError, raise_all, suggest
from sealionassess.model.partition.context import COHORT, MARKED_IN, NUMBERS, TO, YEAR
from sealionassess.model.rates.names import Names, close_names
from sealionassess.spec.questions import Question, Reading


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


def misspelt_rates(names: Names) -> Iterator[Question]:
    """Under `extends` or --set, a misspelt rate would leave the inherited one in force, in silence."""
    for name in names.idle_rates:
        for meant in close_names(name, names.spec.rates.keys() & names.spec.names_used):
            if name.casefold() == meant.casefold() or (abs(len(name) - len(meant)) < 2 and name[-1:].isalpha()):
                evidence = f"nothing uses the rate '{name}'. Did you mean '{meant}'?"
                readings = [Reading("If it is a slip", advice=f"spell it '{meant}'")]
                yield Question("unused_rate", names.user[name][1], evidence, readings, "If it is spare")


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
        for close in close_names(key, usable):
            return f"nothing depends on '{key}'. Did you mean '{close}'?"
    return None
