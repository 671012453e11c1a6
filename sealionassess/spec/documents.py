"""Strict YAML: plain values that remember the line they came from."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import yaml

from sealionassess.errors import InputError, Place
from sealionassess.spec import limits
from sealionassess.spec.fault_wording import backslash_cause, yaml_cause
from sealionassess.spec.text import read_text

_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_REAL = re.compile(r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}

_ADDITIVE = re.compile(
    "confirm|drop|events|marked|measured|missing|no_effort|recode|rename|rescale|units|unseen|unsure"
)
"""These may be written more than once, so that the answer to each question can be pasted as it is."""


class Located:
    """A value read from a file."""

    place: Place | None = None


class _Text(Located, str): ...


class _Integer(Located, int): ...


class _Real(Located, float): ...


class _Sequence(Located, list[Any]): ...


class Document(Located, dict[Any, Any]):
    """A YAML mapping."""


def place_of(value: object) -> Place | None:
    return value.place if isinstance(value, Located) else None


def plain(value: Any) -> Any:
    """A copy made of built-in types only."""
    if isinstance(value, dict):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return value.as_posix()
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)
    return value


def read_yaml(path: Path) -> Document:
    """Read a file whose top level is a mapping."""
    if path.is_file() and path.stat().st_size > limits.MODEL_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.MODEL_FILE_BYTES:,} bytes.", Place(path))
    document = parse_yaml(read_text(path), path)
    if not isinstance(document, Document):
        raise InputError("the file must hold keys and values, one to a line, as in 'years: 1990-2012'.", Place(path))
    return document


def parse_yaml(text: str, path: Path) -> Any:
    try:
        return _Builder(path).document(text)
    except yaml.MarkedYAMLError as error:
        cause, line = yaml_cause(error, text)
        raise InputError(f"this is not valid YAML: {cause}.", Place(path, line)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            "this is not valid YAML: the line has an invisible control character. Type it again.", Place(path, line)
        ) from None
    except (ValueError, OverflowError):
        raise InputError(f"this is not valid YAML: {backslash_cause('C:/data/birds.csv')}.", Place(path)) from None


def write_yaml(document: Any) -> str:
    """Text that `parse_yaml` reads back to the same values."""
    return yaml.dump(
        plain(document), Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120
    )


def write_line(key: str, value: Any) -> str:
    """A key and its value on one line, to be pasted into a model file."""
    text = yaml.dump(
        {key: plain(value)}, Dumper=_Dumper, sort_keys=False, default_flow_style=True, allow_unicode=True, width=1 << 30
    )
    return text.strip()[1:-1]


def joined(key: str | None, earlier: Any, later: Any) -> Any:
    """Both values of a key that answers add to, or else the later one. None stands for any key inside such a key."""
    if key is not None and not _ADDITIVE.fullmatch(key):
        return later
    if isinstance(earlier, dict) and isinstance(later, dict):
        both = Document({**earlier, **{name: joined(None, earlier.get(name), item) for name, item in later.items()}})
        both.place = place_of(earlier)
        return both
    if isinstance(later, list) and earlier is not None and not isinstance(earlier, dict):
        items = earlier if isinstance(earlier, list) else [earlier]
        return [*items, *(item for item in later if item not in items)]
    return later


def adds_to(key: Any, earlier: Any, later: Any) -> bool:
    """Whether a key can be written again with this value, and lose nothing of the earlier one."""
    if key is not None and not _ADDITIVE.fullmatch(str(key)):
        return False
    if isinstance(earlier, dict) and isinstance(later, dict):
        return all(adds_to(None, earlier[name], item) for name, item in later.items() if name in earlier)
    return earlier == later or (isinstance(later, list) and not isinstance(earlier, dict))


class _Dumper(yaml.SafeDumper):
    """Quotes the text that our reading of YAML would take for a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(f"(?:{_REAL.pattern})$"), list("-+.0123456789"))


class _Builder:
    """Builds values from parser events, so that limits hold before anything is expanded."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self, text: str) -> Any:
        self.events = yaml.parse(text, Loader=yaml.SafeLoader)
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            return None
        value = self._value(next(self.events), 0, False)
        next(self.events)
        if not isinstance(event := next(self.events), yaml.StreamEndEvent):
            raise InputError("a second YAML document starts here. Remove the '---'.", self._place(event))
        return value

    def _place(self, event: Any) -> Place:
        return Place(self.path, event.start_mark.line + 1)

    def _value(self, event: Any, depth: int, in_brackets: bool) -> Any:
        place, size_before = self._place(event), self.size
        if depth > limits.YAML_DEPTH:
            raise InputError(f"values are nested deeper than the limit of {limits.YAML_DEPTH}.", place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"*{event.anchor} has no finished &{event.anchor} above it. Define it first.", place)
            value, size = self.anchors[event.anchor]
            self._count(size, place)
            return value
        if event.tag is not None:
            raise InputError(
                f"YAML tags such as {event.tag} are not allowed. Remove it, or put the value in quotes.", place
            )
        self._count(1, place)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, in_brackets, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = _Sequence(self._items(event, depth))
        else:
            value = _mapping(self._items(event, depth), place)
        if isinstance(value, Located):
            value.place = place
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def _items(self, start: Any, depth: int) -> list[Any]:
        items, events = [], []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            items.append(self._value(event, depth + 1, bool(start.flow_style)))
            events.append(event)
        if start.flow_style and isinstance(start, yaml.MappingStartEvent):
            self._refuse_decimal_commas(items, events)
        return items

    def _refuse_decimal_commas(self, items: list[Any], events: list[Any]) -> None:
        """YAML reads {value: 0,9} as a value of 0, and then a key 9 with no value."""
        for key in range(2, len(items), 2):
            whole, part = (str(getattr(event, "value", "")) for event in events[key - 1 : key + 1])
            if items[key + 1] is None and _INTEGER.fullmatch(whole) and part[:1].isdigit():
                raise InputError(
                    f"'{whole},{part}' has a comma. Write numbers with a decimal point and no separators.",
                    self._place(events[key]),
                )

    def _count(self, size: int, place: Place) -> None:
        self.size += size
        if self.size > limits.YAML_VALUES:
            raise InputError(
                f"with its aliases written out, the file passes the limit of {limits.YAML_VALUES:,} values.", place
            )


def _scalar(event: yaml.ScalarEvent, in_brackets: bool, place: Place) -> Any:
    text = event.value
    if event.style:
        return _Text(text)
    if in_brackets and text.count("(") > text.count(")"):
        raise InputError(
            f"the expression '{text}' has an unclosed bracket: inside {{ }} or [ ], YAML cuts an expression at a "
            "comma. Put the whole expression in quotes.",
            place,
        )
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return _Integer(text)
    if text.lstrip("+-") == ".inf":
        return _Real(-math.inf if text[0] == "-" else math.inf)
    return _Real(text) if _REAL.fullmatch(text) else _Text(text)


def _mapping(items: list[Any], place: Place) -> Document:
    own: dict[Any, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str | int | float):
            raise InputError("a key must be a name or a number. Put it in quotes.", place_of(key) or place)
        if key in own and adds_to(key, own[key], value):
            value = joined(None, own[key], value)
        elif key in own:
            first = place_of(next(earlier for earlier in own if earlier == key)) or place
            raise InputError(f"'{key}' is given twice, first on line {first.line}. Keep one.", place_of(key) or place)
        own[key] = value
    merged = own.pop("<<", [])
    mapping = Document()
    for parent in reversed(merged if isinstance(merged, list) else [merged]):
        if not isinstance(parent, dict):
            raise InputError("'<<' takes the alias of a mapping, as in '<<: *census'.", place)
        mapping.update(parent)
    mapping.update(own)
    return mapping
