"""The statements that MARK writes around its data. They must agree with the model file, which is what counts."""

from __future__ import annotations

import re
from itertools import pairwise

from sealionassess.data.tables.parsers import fold
from sealionassess.errors import InputError, Place
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.sources import HistorySource

_STATEMENT = re.compile(
    r"(?i)(?:^|(?<=;))\s*(proc\s+estimate\b(?s:.*)|"
    r"(?:proc\s+[a-z]|glabel\s*\(|time\s+intervals?\b|(?:icovariates|strata)\s*[=\s]\s*[a-z])[^;]*(?:;|\Z))"
)
_HIDDEN_HISTORY = re.compile(r"\n\s*[0-9A-Z.]+([ \t]+-?[0-9.]+)+$")
_LABEL = re.compile(r"(?is)glabel\s*\(\s*([0-9]{1,9})\s*\)\s*=(.*)")


def without_statements(text: str, source: HistorySource, model: ModelSpec | None) -> tuple[str, list[str]]:
    """The same lines with each statement blanked, and notes. All from `proc estimate` on is MARK's own model."""
    if not re.search(r"(?i)proc\s|glabel|interval|icovariates|strata", text):
        return text, []
    notes, data_sets = [], 0
    for match in _STATEMENT.finditer(text):
        statement, place = match[1].rstrip("; \t\r\n"), Place(source.file, text.count("\n", 0, match.start(1)) + 1)
        words = statement.casefold().split()
        data_sets += words[:2] == ["proc", "chmatrix"]
        if data_sets > 1:
            raise InputError("a second data set starts here. Give each a file of its own.", place)
        if words[:2] == ["proc", "estimate"]:
            notes.append(f"MARK's model, from line {place.line} on, is not read: the model file gives the rates")
        elif words[0] != "time" and _HIDDEN_HISTORY.search(statement):
            raise InputError("this statement runs on into a history. End it with a semicolon.", place)
        elif words[0] == "time" and model:
            _check_intervals(words[2:], source, model, place)
        elif label := _LABEL.match(statement):
            _check_label(int(label[1]), label[2], source, place)
        elif re.search(r"(?i)etype\s*=\s*known", statement) and not source.known_fate:
            raise InputError("these are known fates. Set `known_fate: true`.", place)
    return _STATEMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text), notes


def _check_intervals(words: list[str], source: HistorySource, model: ModelSpec, place: Place) -> None:
    """Zeros join the occasions of a robust design, whose lengths the histories themselves are checked against."""
    try:
        stated = list(map(float, words))
    except ValueError:
        raise InputError("`time interval` takes only numbers. Look for a missing semicolon.", place) from None
    within = getattr(source, "secondary", ())
    surveyed = [year for at, year in enumerate(model.years) if not within[1:] or within[at]]
    times = [model.elapsed(year) for year in surveyed if source.occasions is None or year in source.occasions]
    gaps = [later - earlier for earlier, later in pairwise([*times, *(time + 1 for time in times[-1:])])]
    if any(abs(a - b) > 1e-6 for a, b in zip([gap for gap in stated if gap or not within], gaps, strict=False)):
        listed = ", ".join(f"{gap:g}" for gap in stated)
        raise InputError(f"the model's intervals are not these. Set `intervals: [{listed}]`, or remove this.", place)


def _check_label(number: int, label: str, source: HistorySource, place: Place) -> None:
    """A label may be any text, so only one that names another of the model's groups is a fault."""
    for name, levels in source.groups.items() if len(source.groups) == 1 else ():
        spelt = [fold(str(level)).removesuffix("s") for level in levels]
        if (word := fold(label.strip()).removesuffix("s")) in spelt and spelt.index(word) + 1 != number:
            fault = f"group {number} is '{label.strip()}', but `groups` has that as level {spelt.index(word) + 1}"
            raise InputError(f"{fault} of {name}. List the levels in the file's order.", place)
