"""Read a model file: follow `extends`, apply overrides, validate; and write the result back."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec import limits
from sealionassess.spec.abundance import without_zero_intervals
from sealionassess.spec.documents import Document, parse_yaml, place_of, read_yaml, write_yaml
from sealionassess.spec.model_spec import FORMAT, ModelSpec
from sealionassess.spec.ranges import span_of
from sealionassess.spec.sections import as_list, resolve_path, validate
from sealionassess.spec.sources import TABLE_KEYS

PRESETS = Path(__file__).parent / "presets"

# How many levels of each top-level key are merged; anything deeper is replaced whole.
_MERGE_DEPTH = dict.fromkeys(("rates", "derived", "partition", "population", "add_processes", "display"), 1)
_MERGE_DEPTH["observations"] = 2
INHERITED = "inherited"
"""In a list of cases or added processes, those that the list would otherwise replace."""

Changes = Mapping[str | tuple[Any, ...], Any]
"""New values by dotted key, or by a tuple of keys. None removes a key."""


def load_spec(
    path: str | Path, changes: Changes | None = None, stand_ins: Mapping[Path, Document] | None = None
) -> ModelSpec:
    path = Path(path).absolute()
    read: dict[Path, list[Document]] = {}
    as_written = _whole(_layers(path, (), read))
    document = read_document(path, stand_ins) if stand_ins else as_written
    return _validated(_changed(document, changes or {}), path, _last_years(read.values()))


def edit(spec: ModelSpec, changes: Changes) -> ModelSpec:
    """A new, validated model with some keys changed."""
    return _validated(_changed(spec.document, changes), spec.path, spec.last_years)


def parse_settings(settings: Iterable[str]) -> dict[str | tuple[Any, ...], Any]:
    """Changes from `dotted.key=YAML` texts. Paths in them are relative to the working folder."""
    changes: dict[str | tuple[Any, ...], Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip() or not text.strip():
            raise InputError(f"--set needs dotted.key=YAML, as in rates.survival=0.9, not '{setting}'.")
        changes[key.strip()] = parse_yaml(text, Path.cwd() / "--set")
    return changes


def ancestors(path: Path) -> list[Path]:
    """The files that a model file extends, directly or not, with children before their parents."""
    read: dict[Path, list[Document]] = {}
    _layers(path, (), read)
    return list(reversed(read))[1:]


def read_document(path: Path, stand_ins: Mapping[Path, Document] | None = None) -> Document:
    """A model file merged over all that it extends, not yet validated. `stand_ins` replace some of its ancestors."""
    return _whole(_layers(path, (), {file: [document] for file, document in (stand_ins or {}).items()}))


def _last_years(files: Iterable[list[Document]]) -> dict[Path, int]:
    last_years = {}
    for layers in files:
        place, years = layers[-1].place, merge_documents(layers).get("years")
        with suppress(ValueError):  # a faulty range is refused only where it is used
            if place and isinstance(years, str) and (span := span_of(years)) and span[1] < math.inf:
                last_years[place.file] = int(span[1])
    return last_years


def _whole(layers: Sequence[Document]) -> Document:
    document = merge_documents(layers)
    document.pop("parts", None)
    document.pop("extends", None)
    if "title" not in layers[-1]:
        document.pop("title", None)
    return document


def merge_documents(layers: Sequence[Document]) -> Document:
    """Later layers over earlier ones, by the rules of `extends`."""
    merged = Document()
    for layer in layers:
        merged.place = layer.place
        for key, value in layer.items():
            _put(merged, key, value, _MERGE_DEPTH.get(key, 0))
    return merged


def data_files(spec: ModelSpec) -> list[Path]:
    """Every file that the model reads, once each."""
    found: list[Path] = []
    _with_paths(spec.document, lambda path: found.append(path))
    return list(dict.fromkeys(found))


def to_yaml(spec: ModelSpec, name_file: Callable[[Path], str] = Path.as_posix, with_display: bool = True) -> str:
    """The resolved model, with each data file named as `name_file` says."""
    document = _with_paths(spec.document, name_file)
    kept = {key: value for key, value in document.items() if with_display or key != "display"}
    return write_yaml({"format": spec.format, **kept})


def _with_paths(document: Document, replace: Callable[[Path], Any]) -> dict[Any, Any]:
    def source(value: Any) -> Any:
        if not isinstance(value, dict):
            return replace(resolve_path(value))
        return {
            key: source(item) if key == "file" or _names_a_table(key, item) else item for key, item in value.items()
        }

    result = dict(document)
    if "covariates" in result:
        result["covariates"] = source(result["covariates"])
    if "observations" in result:
        result["observations"] = {name: source(keys) for name, keys in result["observations"].items()}
    return result


def _names_a_table(key: str, value: Any) -> bool:
    return key in (*TABLE_KEYS, "class_file") and value is not None


def _validated(document: Document, path: Path, last_years: dict[Path, int]) -> ModelSpec:
    document = without_zero_intervals(document)
    spec = validate(ModelSpec, document)
    spec._path, spec._document, spec._last_years = path, document, last_years
    return spec


_OTHER_FILES = {
    "stages": "a sequence. Give it to `sealion run`, and then use the folders that it makes",
    "candidates": "a candidate set. Give it to `sealion run`, and then use the folders that it makes",
    "scenarios": "a scenario file. Use `sealion project MODEL --scenarios FILE`",
}


def _layers(path: Path, children: tuple[Path, ...], read: dict[Path, list[Document]]) -> list[Document]:
    """Each parent, resolved on its own, and then the file itself."""
    identity = path.resolve()
    if identity in read:
        return read[identity]
    document = _read_part(path)
    for key, advice in _OTHER_FILES.items():
        if key in document and not document.keys() & {"extends", "rates", "observations"}:
            raise InputError(f"this is not a model file, but {advice}.", Place(path))
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"this is format {version}, but this sealion reads up to {FORMAT}. Upgrade it.", place_of(version)
        )
    parents = []
    for name in as_list(document.get("extends") or []):
        parent = _parent(name, document.place)
        if parent.resolve() in (identity, *children):
            raise InputError(f"extending '{name}' leads back to this file. Remove the loop.", place_of(name))
        if len(children) >= limits.EXTENDS_DEPTH:
            raise InputError(f"`extends` goes deeper than the limit of {limits.EXTENDS_DEPTH} files.", place_of(name))
        parents.append(merge_documents(_layers(parent, (*children, identity), read)))
    read[identity] = [*parents, document]
    return read[identity]


def _file_and_part(path: Path) -> tuple[Path, str | None]:
    name, mark, part = path.name.rpartition("#")
    return (path.with_name(name), part) if name and mark and not path.is_file() else (path, None)


def _read_part(path: Path) -> Document:
    """A file, or one of its `parts`, as in `study.yaml#census`."""
    file, part = _file_and_part(path)
    document = read_yaml(file)
    if part is None:
        return document
    parts = document["parts"] if isinstance(document.get("parts"), dict) else {}
    if not isinstance(piece := parts.get(part), Document):
        raise InputError(f"`parts` has no keys under '{part}'. {suggest(part, parts.keys() - {part})}", Place(file))
    return piece


def _parent(name: Any, place: Place | None) -> Path:
    if not isinstance(name, str) or "\0" in name:
        raise InputError("`extends` takes a path, a preset's name, or a list of them.", place_of(name) or place)
    presets = {preset.stem: preset for preset in sorted(PRESETS.glob("*.yaml"))}
    path = presets.get(name) or resolve_path(name)
    try:
        if _file_and_part(path)[0].is_file():
            return path
        nearby = [file.name for file in path.parent.glob("*.yaml")]
    except OSError:
        nearby = []
    raise InputError(
        f"there is no file or preset '{name}' to extend. {suggest(name, [*presets, *nearby])}", place_of(name)
    )


def _put(target: Document, key: Any, value: Any, depth: int) -> None:
    if value is None:
        target.pop(key, None)
    elif depth and isinstance(value, dict):
        inherited = target.get(key)
        merged = target[key] = Document(inherited if isinstance(inherited, dict) else {})
        merged.place = place_of(value)
        for inner, item in value.items():
            _put(merged, inner, item, depth - 1)
    elif isinstance(value, list) and INHERITED in value and key in target and INHERITED not in target:
        spliced = copy.copy(value)
        at = value.index(INHERITED)
        spliced[at : at + 1] = as_list(target[key])
        target[key] = spliced
    else:
        target[key] = value


def _changed(document: Document, changes: Changes) -> Document:
    for key, value in changes.items():
        keys = key.split(".") if isinstance(key, str) else list(key)
        if keys[0] == "extends":
            raise InputError("`extends` cannot be overridden. Write a model file that extends the others.")
        document = _replace(document, keys, value, ".".join(map(str, keys)))
    return document


def _replace(part: Any, keys: list[Any], value: Any, dotted: str) -> Any:
    """A copy along the path only, since YAML aliases share their values."""
    part = copy.copy(part)
    if isinstance(part, list) and str(keys[0]).isdecimal() and int(keys[0]) < len(part):
        key: Any = int(keys[0])
        inner = part[key]
    elif isinstance(part, dict):
        key = next((known for known in part if str(known) == str(keys[0])), keys[0])
        inner = part.get(key, {})
        if value is None and key not in part:
            raise InputError(f"cannot remove {dotted}: there is no '{key}'. {suggest(key, part)}")
    else:
        raise InputError(f"cannot set {dotted}: there is no '{keys[0]}' there. Lists are numbered from 0.")
    if keys[1:]:
        part[key] = _replace(inner, keys[1:], value, dotted)
    elif value is None:
        del part[key]
    else:
        part[key] = value
    return part
