"""The analyses that a sequence can run, and their options, which are read from their functions."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from sealionassess.commands.registry import COMMANDS
from sealionassess.commands.shared.load import load
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model import Model
from sealionassess.output.storage.bundles import Files, pack_model
from sealionassess.spec.documents import place_of, plain
from sealionassess.spec.fault_wording import validation_cause
from sealionassess.spec.sections import resolve_path
from sealionassess.spec.sequence import Analysis

ANALYSES = [name for name, command in COMMANDS.items() if command.in_sequence]
_SET_BY_THE_SEQUENCE = ("model", "out", "folders", "workers", "scheduler", "start_from", "resume")


@dataclass(frozen=True)
class AnalysisCall:
    """An analysis whose options are known to suit it."""

    name: str
    options: dict[str, Any]
    files: dict[str, Files]
    """The options that name files, with what those held when the sequence began."""


def checked(analysis: Analysis) -> AnalysisCall:
    name = analysis.name
    if name not in ANALYSES:
        raise InputError(f"a sequence has no analysis '{name}'. {suggest(name, ANALYSES)}", analysis.place)
    parameters = inspect.signature(COMMANDS[name].function).parameters
    hints = get_type_hints(COMMANDS[name].function)
    known = [key for key in parameters if key not in _SET_BY_THE_SEQUENCE]
    options, files = {}, {}
    for key, value in analysis.options.items():
        place = place_of(key) or analysis.place
        if key not in known:
            raise InputError(f"in a sequence, {name} has no option '{key}'. {suggest(key, known)}", place)
        kinds = get_args(hints[key]) or [hints[key]]
        if Path in kinds and isinstance(value, str) and (Path(value).suffix or resolve_path(value).is_file()):
            files[str(key)] = _read(resolve_path(value), Model in kinds, place)
        else:
            options[str(key)] = _valid(plain(value), hints[key], f"`{key}` of {name}", place)
    for key in known:
        if parameters[key].default is inspect.Parameter.empty and key not in analysis.options:
            raise InputError(f"{name} needs `{key}`, as in `{name}: {{{key}: ...}}`.", analysis.place)
    return AnalysisCall(name, options, files)


def _read(path: Path, is_model: bool, place: Place | None) -> Files:
    if not path.is_file():
        nearby = sorted(file.name for file in path.parent.glob(f"*{path.suffix}"))
        raise InputError(f"there is no file '{path.name}'. {suggest(path.name, nearby)}", place)
    return pack_model(load(path), path.stem) if is_model else {path.name: path.read_bytes()}


def _valid(value: Any, hint: Any, option: str, place: Place | None) -> Any:
    """As the command line does, take one value where a list of them is allowed."""
    adapter = TypeAdapter(tuple[hint], config=ConfigDict(arbitrary_types_allowed=True))
    faults = []
    for form in (value, [value]):
        try:
            return adapter.validate_python([form])[0]
        except ValidationError as error:
            faults.append(validation_cause(error.errors()[0]))
    raise InputError(f"in {option}, {faults[0]}{'' if faults[0].endswith('?') else '.'}", place)
