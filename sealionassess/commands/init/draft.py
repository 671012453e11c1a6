"""A first model file for a user's own data."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sealionassess.commands.init.guesses import Guess, Guessed, changes, guess_layout, is_measurement, levels_of, opened
from sealionassess.data.tables.parsers import fold, is_blank
from sealionassess.errors import InputError
from sealionassess.spec.documents import write_line
from sealionassess.spec.ranges import as_level
from sealionassess.wording import listed

_NOT_COVARIATES = ("id", "ch", "year", "date", "count", "freq")


def draft(files: Sequence[Path], folder: Path) -> str:
    """The text of a model with constant rates. Of two files, the one with a row for each animal is `markings`."""
    if len(files) > 2:
        raise InputError("give one file, or two: the sightings and the markings.")
    main, markings = opened(files[0]), None
    if files[1:]:
        markings, main = sorted([opened(files[1]), main], key=_rows_to_an_animal)
    if markings and _rows_to_an_animal(markings) > 1.05:
        raise InputError("of two files, one must have a row for each animal, as the markings do. Give one file.")
    guess_layout(main, markings)
    keys: list[Guess] = [("type", "histories", ""), ("file", _path(main.file, folder), ""), *main.keys]
    if markings:
        source = {"file": _path(markings.file, folder), **{key: value for key, value, _ in markings.keys}}
        keys.append(("markings", source, f"it has a row for each of {len(markings.table):,} animals"))
    rates: list[Guess] = [("survival", {}, "constant. Try {formula: ~ year}")]
    if not main.is_nests:
        keys.append(("detection", "recapture", ""))
        rates.append(("recapture", {}, ""))
    if main.dead.any():
        keys.append(("recovery", "reported", "there are deaths, and not all will have been reported"))
        rates.append(("reported", {}, ""))
    lines = ["# A draft. Check each guess against its evidence, then run: sealion check model.yaml"]
    lines += [*_lines([("years", *main.years)], 0), "rates:", *_lines(rates, 1)]
    lines += ["observations:", "  captures:", *_lines(keys, 2)]
    return "\n".join([*lines, *_covariates(main, markings), ""])


def _rows_to_an_animal(guessed: Guessed) -> float:
    return len(guessed.table) / len(guessed.table.require("id").values)


def _path(file: Path, folder: Path) -> str:
    file, folder = file.resolve(), folder.resolve()
    return Path(os.path.relpath(file, folder) if file.drive == folder.drive else file).as_posix()


def _lines(guesses: Iterable[Guess], depth: int) -> list[str]:
    """A key that starts with # is a question, and is left as a comment."""
    lines = []
    for key, value, evidence in guesses:
        value = [as_level(item) for item in value] if isinstance(value, list) else value
        line = key[: len(key) - len(key.lstrip("# "))] + write_line(key.lstrip("# "), value)
        lines.append("  " * depth + line + (f"  # {' '.join(evidence.split())}" if evidence else ""))
    return lines


def _covariates(main: Guessed, markings: Guessed | None) -> list[str]:
    """What formulas would need in order to name the other columns, as a part that one line turns on."""
    table, names = main.table, []
    partition, recode, measured, missing = (dict[str, Any]() for _ in range(4))
    top, rates, keys = list[Guess](), list[Guess](), list[Guess]()
    for name, column in table.columns.items() if markings is None else ():
        if name in ("sex", "site"):
            levels, meant = levels_of(main, name)
            recode |= {name: meant} if meant else {}
            column = column.changed(lambda text, meant=meant: fold(meant.get(text, text) or ""))  # type: ignore[misc]
        elif name in _NOT_COVARIATES or not (name.isidentifier() and is_measurement(column, table)):
            continue
        names.append(name)
        ids, given = table.columns.get("id"), ~column.test(is_blank)
        is_lacking = len(ids.take(given).values) < len(ids.values) if ids else not given.all()
        if name not in ("sex", "site"):
            measured |= {name: "at_marking"} if changes(table, column) else {}
            missing |= {name: "mean"} if is_lacking or (name in measured and not given.all()) else {}
        elif name == "site" and changes(table, column):
            partition[name] = levels
            move = {"move": name, "rules": [{"to": {level: f"moving(to={level!r})" for level in levels}}]}
            top.append(("time_steps", {"year": [{"survive": "survival"}, move]}, "some animals change site"))
            rates.append(("moving", {"by": {name: "each", "to": levels}, "shares": "to"}, ""))
        elif name == "sex" and is_lacking:
            partition[name] = levels
            rates.append(("sex_share", {"by": name, "shares": name}, ""))
            keys += [("initial", "sex_share", "some animals were never sexed"), ("first_sighting", "modelled", "")]
    top += [("partition", partition, "the levels of the live records")] if partition else []
    keys += [("recode", recode, "codes for unknown, rare spellings, and levels of deaths alone")] if recode else []
    keys += [("measured", measured, "an animal's values differ")] if measured else []
    keys += [("missing", missing, "there are blanks. `drop` would leave those animals out")] if missing else []
    if not (top or keys):
        return []
    lines = ["", f"# To use {listed(names)} in formulas, remove the # from the next line."]
    lines += ["# extends: model.yaml#covariates", "parts:", "  covariates:", *_lines(top, 2)]
    lines += ["    rates:", *_lines(rates, 3)] if rates else []
    return lines + (["    observations:", "      captures:", *_lines(keys, 4)] if keys else [])
