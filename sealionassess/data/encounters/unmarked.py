"""Animals that are seen, but have no marking. A misread band would pass for a new animal, and an adult for a pup."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sealionassess.data.encounters.identities import is_nameless
from sealionassess.data.tables.dates import NO_YEAR, years_of
from sealionassess.data.tables.parsers import Numbers, fold, is_blank, loosely
from sealionassess.data.tables.table import TextTable
from sealionassess.data.types.arrays import Mask
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.ranges import as_level
from sealionassess.wording import counted, some

MARKING = re.compile(r"(?i)n|new([ _].*)?|(first|initial)([ _].*)?|(mark|band|ring|tag)(g?ed|g?ing)")
DEAD = re.compile(r"(?i)d|.*(dead|died|death|shot|recover|killed|mortal|harvest|carcass).*")
FEW_CODES = 12
_MOST_LISTED = 200
_ENOUGH_ROWS = 15
"""In fewer rows, a code can come once to each animal by chance."""
_SWAP = 0.9
"""Two neighbours swapped are the commonest slip, so they are nearer than any other."""


@dataclass(frozen=True)
class UnknownIds:
    """Asks about the ids that are not among the `marked`, which have what is `lacking`."""

    marked: Sequence[str]
    lacking: str
    spec: HistoriesSpec
    keys: Mapping[str, Any] = field(default_factory=dict)
    """What else a reading must state."""

    def without(self, table: TextTable) -> TextTable:
        """The table without their rows, unless they are confirmed to be animals that enter when first seen."""
        ids, spec = table.require("id"), self.spec
        if "unknown_id" in spec.drop and (nameless := ids.test(is_nameless)).any():
            table = table.take(~nameless).noting(f"`drop` leaves out {counted(int(nameless.sum()), 'row')} with no id")
        marked, ids = set(self.marked), table.require("id")
        rows = ids.test(lambda text: text not in marked or is_blank(text))
        can_enter = spec.markings is None and "alias" not in table.columns
        if not rows.any() or (can_enter and "unmarked" in spec.confirm):
            return table
        names = ids.take(rows).values
        if "unmarked" in spec.drop and not self.keys:
            note = f"`drop` leaves out {counted(int(rows.sum()), 'row')} of {len(names):,} unmarked ids"
            return table.take(~rows).noting(note)
        listed = [
            f"\n    {name or '(blank)'}, line {table.lines[ids.test(name.__eq__).argmax()]}{self._nearest(name)}"
            for name in names[:_MOST_LISTED]
        ]
        evidence = f"{counted(len(names), 'id')} with {self.lacking}:{''.join(listed)}"
        evidence += f"\n    and {len(names) - len(listed):,} more" if len(names) > len(listed) else ""
        readings = [
            Reading("To leave those rows out", {**self.keys, "drop": ["unmarked"]}),
            Reading("If they were misread", advice="list alias and id in a table, and name it under `aliases`"),
        ]
        if not spec.loose_ids and set(loosely(self.marked)).intersection(loosely(names)):
            readings.insert(0, Reading("If case, spacing and zeros do not matter", {"loose_ids": True}))
        stands = "If each enters the study when first seen" if can_enter else ""
        question = Question("unmarked", table.place(), evidence, readings, stands)
        return (table if self.keys else table.take(~rows)).asking(question)

    def _nearest(self, text: str) -> str:
        """The marked id that is fewest slips away (the optimal string alignment distance)."""
        if is_nameless(text) or not self.marked:
            return ""
        known = np.array([name[:40] for name in self.marked])
        letters, typed = known.view(np.uint32).reshape(len(known), -1), list(map(ord, text[:40]))
        steps = np.arange(letters.shape[1] + 1.0)
        earlier = distances = np.tile(steps, (len(known), 1))
        for at, letter in enumerate(typed):
            now = distances + 1
            now[:, 1:] = np.minimum(now[:, 1:], distances[:, :-1] + (letters != letter))
            if at:
                swapped = (letters[:, :-1] == letter) & (letters[:, 1:] == typed[at - 1])
                now[:, 2:] = np.minimum(now[:, 2:], np.where(swapped, earlier[:, :-2] + _SWAP, np.inf))
            earlier, distances = distances, np.minimum.accumulate(now - steps, axis=1) + steps
        distance = distances[np.arange(len(known)), np.char.str_len(known)].round(3)
        nearest = [self.marked[at] for at in np.flatnonzero(distance == distance.min()).tolist()]
        return f": nearest {some(nearest)}"


def of_marked_animals(table: TextTable, whole: TextTable, model: ModelSpec, spec: HistoriesSpec) -> TextTable:
    """The selected rows of `whole`, but for those of animals whose marking is not among them."""
    if "id" not in table.columns or spec.markings_only:
        return table
    codes = [code for code, event in spec.events.items() if event.marking]
    if len(table) < len(whole) and (codes or spec.marked or "unmarked" in spec.drop):
        table = _without_immigrants(table, whole, codes, model, spec)
    if codes:
        marked = table.require("id").take(rows_with(table, codes)).values
        return UnknownIds(marked, f"no event {' or '.join(codes)}", spec).without(table)
    return _asking_of_likely_codes(table, spec)


def rows_with(table: TextTable, events: Sequence[str]) -> Mask:
    numbers, folded = Numbers(table), set(map(fold, events))
    return table.require("event").test(lambda text: not folded.isdisjoint([fold(text), str(numbers.level(text))]))


def _without_immigrants(
    table: TextTable, whole: TextTable, codes: list[str], model: ModelSpec, spec: HistoriesSpec
) -> TextTable:
    """Ask about the animals whose marking `select` removed, or leave them out."""
    ids, is_kept = whole.require("id"), np.isin(whole.lines, table.lines)
    if codes:
        is_marking = rows_with(whole, codes)
    else:
        year, first = years_of(whole, spec, model.years), np.full(len(ids.values), -NO_YEAR)
        np.minimum.at(first, ids.index[year != NO_YEAR], year[year != NO_YEAR])
        is_marking = year == first[ids.index]
    cut = set(ids.take(is_marking).values).difference(ids.take(is_marking & is_kept).values)
    rows = table.require("id").test(cut.__contains__)
    if not codes and "unmarked" not in spec.drop and spec.marked.keys() <= table.columns.keys():
        shown = np.all([~table.columns[name].test(is_blank) for name in spec.marked], axis=0)
        rows &= ~shown  # so `marked` says nothing of them
    if not rows.any():
        return table
    names = table.require("id").take(rows).values
    animals = f"{counted(len(names), 'animal')} ({some(names)})"
    if "unmarked" in spec.drop:
        return table.take(~rows).noting(f"`drop` leaves out {len(names):,} animals whose marking `select` removed")
    evidence = f"`select` removes the marking of {animals}, so that a later sighting would pass for it."
    readings = [Reading("To follow only the animals marked in the rows kept", {"drop": ["unmarked"]})]
    stands = "If each enters the study when first seen" + (", as `marked` says" if spec.marked else "")
    question = Question("unmarked", table.place(int(rows.argmax())), evidence, readings, stands)
    return (table.take(~rows) if codes and "unmarked" not in spec.confirm else table).asking(question)


def _asking_of_likely_codes(table: TextTable, spec: HistoriesSpec) -> TextTable:
    """A code such as `new`, which comes once to nearly every animal, is a marking though the model does not say so."""
    ids = table.require("id")
    for name in ["event"] if "event" in table.columns else sorted(table.unused):
        column = table.written.get(name, table.columns[name])
        rows = column.test(MARKING.fullmatch) if len(column.values) <= FEW_CODES else np.zeros(len(table), bool)
        marked = ids.take(rows).values
        if min(len(marked), (~rows).sum()) < _ENOUGH_ROWS or not max(0.75 * len(ids.values), 0.95 * rows.sum()) <= len(
            marked
        ):
            continue
        code, read_as = column[int(rows.argmax())], spec.events.get(table.columns[name][int(rows.argmax())])
        if read_as and read_as.where:
            continue
        others = [] if spec.events else [text for text in column.values if not is_blank(text)]
        events: dict[Any, Any] = {as_level(text): {"dead": True} if DEAD.fullmatch(text) else {} for text in others}
        keys: dict[str, Any] = {"rename": {name: "event"}} if name != "event" else {}
        keys |= {"recode": {"event": {code: code}}} if code not in table.columns[name].values else {}
        keys["events"] = events | {code: {"marking": True}}
        return UnknownIds(marked, f"no row '{code}', which seems to mean marked", spec, keys).without(table)
    return table
