"""The base of every part of a YAML file, and validation with errors that name their line."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from sealionassess.errors import InputError, Place, raise_all
from sealionassess.spec.documents import place_of
from sealionassess.spec.fault_wording import as_written, backslash_cause, unknown_key, validation_cause

# What "\n", "\t" and the like become in a Windows path between double quotes.
_ESCAPED = re.compile("[\x01-\x1f\x85\u2028\u2029]")


class Section(BaseModel):
    """A mapping with known keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=False, defer_build=True)
    _place: Place | None = PrivateAttr(default=None)
    _places: dict[str, Place | None] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _locate(cls, data: Any, handler: Callable[[Any], Self]) -> Self:
        if isinstance(data, cls):
            return data
        mapping = data if isinstance(data, dict) else cls.from_shorthand(data)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in mapping:
            if key not in known:
                may_be_astray = key in _keys_of(Section) or isinstance(mapping[key], dict | list)
                raise InputError(unknown_key(key, known, may_be_astray), place_of(key) or place_of(data))
        section = handler(cls.with_implied(mapping))
        section._place = place_of(data)
        section._places = {key: place_of(value) or place_of(key) for key, value in mapping.items()}
        section.check()
        return section

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        """The mapping that a bare value stands for."""
        raise ValueError(
            f"expected keys and values, such as {{{next(iter(cls.model_fields))}: ...}}, not {as_written(value)}"
        )

    @classmethod
    def with_implied(cls, mapping: dict[str, Any]) -> dict[str, Any]:
        """The mapping, with the keys that its own keys imply."""
        return mapping

    def check(self) -> None:
        """Raise `InputError` if the keys do not fit together."""

    def place(self, key: str | None = None) -> Place | None:
        """Where a key was written, or else the section."""
        private: Any = self.__pydantic_private__  # many times quicker than attribute access, and building asks often
        place: Place | None = private["_places"].get(key) or private["_place"]
        return place


def _keys_of(kind: type[Section]) -> set[str]:
    return set(kind.model_fields).union(*map(_keys_of, kind.__subclasses__()))


SectionT = TypeVar("SectionT", bound=Section)


def validate(kind: type[SectionT], document: Any) -> SectionT:
    """Build a section from a YAML document, or raise an error that lists each fault with its line."""
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        # Pydantic also calls a list too short when it has only discarded the faulty items.
        faults = [fault for fault in error.errors() if fault["type"] != "too_short" or not fault["input"]]
        raise_all([_explain(fault, document) for fault in faults or error.errors()])
        raise


def _explain(fault: Any, document: Any) -> InputError:
    value, place, keys = document, place_of(document), []
    for step in fault["loc"]:
        if isinstance(value, dict) and step in value:
            place = next((place_of(key) for key in value if key == step), None) or place
            keys.append(str(step))
        elif not (isinstance(value, list) and isinstance(step, int) and step < len(value)):
            continue
        value = value[step]
        place = place_of(value) or place
    prefix = f"in {'.'.join(keys)}, " if keys else ""
    if fault["type"] == "missing":
        return InputError(f"{prefix}'{fault['loc'][-1]}' is missing. Add it.", place)
    cause = validation_cause(fault)
    return InputError(f"{prefix}{cause}{'' if cause.endswith('?') else '.'}", place)


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _name(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[^\W\d]\w{0,99}", value):
        raise ValueError(
            f"{as_written(value)} is not a usable name. Use letters, digits and underscores, starting with a letter"
        )
    return value  # still located, so that a clash of names can point to both


def _path(value: Any) -> Path:
    if not isinstance(value, str | Path) or not str(value) or "\0" in str(value):
        raise ValueError("expected the path of a file")
    return resolve_path(value)


def resolve_path(value: str | Path) -> Path:
    """A path as written, taken from the folder of the file that names it. Either slash separates folders."""
    place = place_of(value)
    if _ESCAPED.search(str(value)):
        raise InputError(f"this path has been garbled: {backslash_cause('C:/data/birds.csv')}.", place)
    return ((place.file.parent if place else Path()) / from_home(str(value).replace("\\", "/"))).absolute()


def from_home(path: str | Path) -> Path:
    """The path with a leading `~/` as the user's home folder, which Windows shells leave to the program."""
    return Path(path).expanduser() if Path(path).parts[:1] == ("~",) else Path(path)


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Name = Annotated[str, PlainValidator(_name, json_schema_input_type=str)]
Names = Annotated[tuple[Name, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str])]
FilePath = Annotated[Path, PlainValidator(_path, json_schema_input_type=str)]
Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | int)]
