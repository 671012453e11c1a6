"""SeaBird's `@mark_recapture` and `@classes` blocks, read into a table with a row for each animal and year."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path

from sealionassess.data.tables.problems import Findings
from sealionassess.data.tables.table import Batch, TextTable, build_table
from sealionassess.errors import InputError, Place, of_one_kind, raise_all, suggest
from sealionassess.spec import limits
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.ranges import Choice, Level, matches
from sealionassess.spec.text import decode

_Line = tuple[list[str], Place]
_Class = dict[str, list[Level]]
"""The levels of each dimension that one of SeaBird's classes covers."""


def is_seabird(text: str) -> bool:
    return "@" in text and bool(re.search(r"(?im)^[ \t]*@mark_recapture\b", text))


def read_seabird(text: str, model: ModelSpec, spec: HistoriesSpec, findings: Findings) -> TextTable:
    blocks = _blocks(text, spec.file)
    lines = _chosen_block(blocks, spec)
    if spec.class_file:
        blocks = _blocks(decode(findings.content(spec.class_file), spec.class_file, spec.encoding)[0], spec.class_file)
    classes = _classes(_class_names(blocks, spec), model, spec)
    shown = {str(number): [spec_class] for number, spec_class in enumerate(classes, 1)}
    animals, unused, listed = [], [], None
    for words, place in lines:
        command = words[0].lower()
        if composite := re.fullmatch(r"composite_class_([0-9]+)", command):
            if composite[1] in shown:
                raise InputError(f"class {composite[1]} is already defined. Give the composite a higher number.", place)
            shown[composite[1]] = _members(words[1:], classes, model, place)
        elif command == "banded_no":
            listed = words[1:], place
        elif command.startswith("banded_"):
            animals.append((words, place))
        elif command != "composite_class_indices" and not command.startswith("["):
            unused.append(command)
    meanings = {code: ["", *_cells(members, model)] for code, members in shown.items()}
    meanings |= {code: [event, *[""] * len(classes[0])] for code, event in (("0", spec.unseen[0]), ("-1", "-1"))}
    raise_all(of_one_kind([*_faults(animals, meanings), *_unlisted(animals, listed)]))
    table = build_table(spec.file, ["id", "year", "event", *classes[0]], None, _rows(animals, meanings, model.years))
    note = f"subcommands not read, as the model file has its own: {', '.join(unused[:20])}"
    return table.noting(note) if unused else table


def _blocks(text: str, file: Path) -> list[list[_Line]]:
    """The lines of each block, the first being its command."""
    text = re.sub(r"#.*|\{[^{}]*\}", lambda comment: " " + "\n" * comment[0].count("\n"), text)
    blocks: list[list[_Line]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split():
            if words[0].startswith("@") or not blocks:
                blocks.append([])
            blocks[-1].append((words, Place(file, number)))
    return blocks


def _chosen_block(blocks: list[list[_Line]], spec: HistoriesSpec) -> list[_Line]:
    found = [(" ".join(block[0][0][1:]), block[1:]) for block in blocks if block[0][0][0].lower() == "@mark_recapture"]
    chosen = [lines for name, lines in found if spec.block in (None, name)]
    if len(chosen) != 1:
        raise InputError(
            f"`block` must name one @mark_recapture block of {spec.file.name}. "
            f"{suggest(spec.block or '', [name for name, _ in found])}",
            spec.place("block"),
        )
    return chosen[0]


def _class_names(blocks: list[list[_Line]], spec: HistoriesSpec) -> list[str]:
    for block in blocks:
        if block[0][0][0].lower() == "@classes" and (names := [word for words, _ in block for word in words][1:]):
            return names
    raise InputError(
        "there is no @classes block to say what the codes mean. Name the file that has it as `class_file`.",
        Place(spec.class_file or spec.file),
    )


def _classes(names: list[str], model: ModelSpec, spec: HistoriesSpec) -> list[_Class]:
    selectors = spec.classes
    if not selectors:
        for name, dimension in model.partition.items():
            if set(names) <= set(map(str, dimension.levels)):
                selectors = {level: {name: Choice.parse(level)} for level in names}
    if missing := [name for name in names if name not in selectors]:
        raise InputError(
            f"SeaBird's classes {', '.join(missing[:10])}{', ...' * (len(missing) > 10)} have no meaning here. "
            "Map each under `classes`, as in `chick: {age: 0}`, or make them the levels of one dimension.",
            spec.place("classes"),
        )
    for name, selector in selectors.items():
        if name not in names:
            raise InputError(f"'{name}' is not in @classes. {suggest(name, names)}", spec.place("classes"))
        for key, choice in selector.items():
            _check_choice(key, choice, model)
    used = [name for name in model.partition if any(name in selector for selector in selectors.values())]
    levels = {key: model.partition[key].levels for key in used}
    return [
        {key: [level for level in levels[key] if level in selectors[name].get(key, levels[key])] for key in used}
        for name in names
    ]


def _check_choice(name: str, choice: Choice, model: ModelSpec) -> None:
    if name not in model.partition:
        raise InputError(f"'{name}' is not a dimension. {suggest(name, model.partition)}", choice.place)
    levels = model.partition[name].levels
    for part in choice.levels:
        if not any(level in Choice.parse(part) for level in levels):
            raise InputError(f"'{part}' is not a level of {name}. {suggest(part, levels)}", choice.place)


def _members(codes: list[str], classes: list[_Class], model: ModelSpec, place: Place) -> list[_Class]:
    """A sighting shows each dimension on its own, so a composite must hold every combination of its levels."""
    numbered = {str(number): member for number, member in enumerate(classes, 1)}
    if not codes or any(code not in numbered for code in codes):
        raise InputError(f"a composite class lists classes by number, from 1 to {len(classes)}. Correct it.", place)
    members = [numbered[code] for code in codes]
    union = _union(members)
    if prod(map(len, union.values())) > 10 * limits.CLASSES:
        raise InputError(f"this composite spans more classes than the limit of {limits.CLASSES:,}.", place)
    for levels in product(*union.values()):
        values = dict(zip(union, levels, strict=True))
        exists = all(
            matches(
                {key: choice for key, choice in model.partition[name].levels[level].items() if key in values}, values
            )
            for name, level in values.items()
        )
        if exists and not any(all(values[name] in member[name] for name in values) for member in members):
            raise InputError(
                f"this composite cannot be shown dimension by dimension, as that would add the class "
                f"{', '.join(f'{name} {level}' for name, level in values.items())}. "
                "Make SeaBird's classes the levels of one dimension.",
                place,
            )
    return members


def _union(members: list[_Class]) -> _Class:
    return {name: list(dict.fromkeys(level for member in members for level in member[name])) for name in members[0]}


def _cells(members: list[_Class], model: ModelSpec) -> list[str]:
    return [
        "" if len(levels) == len(model.partition[name].levels) else "|".join(map(str, levels))
        for name, levels in _union(members).items()
    ]


def _faults(animals: list[_Line], meanings: dict[str, list[str]]) -> Iterator[InputError]:
    first_line: dict[str, int | None] = {}
    for (command, *words), place in animals:
        name, codes = f"animal {command[7:]}", words[2:]
        if first_line.setdefault(name, place.line) != place.line:
            yield InputError(f"{name} is also on line {first_line[name]}. Keep one.", place)
        if not codes or not all(re.fullmatch("[0-9]{1,9}", year) for year in words[:2]):
            yield InputError(f"{name} needs its first year, its last year, and then a code for each year.", place)
        elif len(codes) != int(words[1]) - int(words[0]) + 1:
            yield InputError(f"{name} has {len(codes)} codes for {words[0]}-{words[1]}. Give one a year.", place)
        elif unknown := [code for code in codes if code not in meanings]:
            yield InputError(f"{name} has the code {unknown[0]}, which is no class or composite. Correct it.", place)


def _unlisted(animals: list[_Line], listed: _Line | None) -> Iterator[InputError]:
    if listed:
        given, named = {words[0][7:]: place for words, place in animals}, set(listed[0])
        for name in sorted(named - given.keys()):
            yield InputError(f"banded_no lists {name}, but there is no banded_{name}. Add it, or unlist it.", listed[1])
        for name in sorted(given.keys() - named):
            yield InputError(f"animal {name} is not in banded_no. List it there, or remove this line.", given[name])


def _rows(animals: list[_Line], meanings: dict[str, list[str]], years: range) -> Iterator[Batch]:
    for start in range(0, len(animals), 100):
        rows, lines = [], []
        for (command, first, last, *codes), place in animals[start : start + 100]:
            # A history that ends early says nothing of later years.
            codes += ["-1"] * min(years[-1] - int(last), len(years))
            rows += [[command[7:], str(year), *meanings[code]] for year, code in enumerate(codes, int(first))]
            lines += [place.line or 0] * len(codes)
        yield rows, lines
