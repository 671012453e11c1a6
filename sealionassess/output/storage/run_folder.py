"""A run folder: one model with its data, and a subfolder for each command's result."""

from __future__ import annotations

import hashlib
import platform
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sealionassess import files
from sealionassess.errors import InputError
from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage import atomic_folders
from sealionassess.output.storage.atomic_folders import CONTENTS, read_json, safe_name
from sealionassess.output.storage.migrations import current_contents, current_summary
from sealionassess.output.storage.replacement import MODEL as MODEL
from sealionassess.output.storage.replacement import seal
from sealionassess.spec.loading import to_yaml
from sealionassess.version import __version__

if TYPE_CHECKING:
    from sealionassess.model import Model

SUMMARY = "summary.json"
RUNS = "runs"
"""Where run folders go by default."""
_ROOM = 60
"""The characters that the path of a typical file adds to its run folder's, while it is being written."""


def default_folder(name: str) -> Path:
    return Path(RUNS) / safe_name(name)


@dataclass(frozen=True)
class StoredChart:
    """A chart of a stored result, with the paths of its two images."""

    title: str
    caption: str
    png: Path
    svg: Path
    leads: bool = False


@dataclass(frozen=True)
class StoredResult:
    """Any command's result, read back."""

    folder: Path
    output: Output
    """Its title, JSON keys, warnings, notes, and the tables that are shown; no charts or files."""
    charts: tuple[StoredChart, ...]
    provenance: Mapping[str, Any]
    fingerprint: str | None
    stale: bool
    """Made from another model, or other data, than the folder now holds."""


@dataclass(frozen=True)
class RunFolder:
    """A folder of results. Its subfolder `model` holds the resolved model file and a copy of the data.

    Each result records the fingerprint of the model that made it, and is stale once the folder holds another.
    """

    path: Path

    @classmethod
    def holding(cls, model: Model) -> RunFolder | None:
        """The run folder that the model was loaded from, if it was."""
        folder = model.spec.path.parent
        return cls(folder.parent) if folder.name == MODEL and atomic_folders.is_ours(folder) else None

    def model_file(self) -> Path:
        with atomic_folders.reading(self.path):
            if not atomic_folders.is_ours(self.path / MODEL):
                raise InputError(f"{self.path} is not a run folder. Give a model file, or a folder made by a command.")
            return self.path / MODEL / Path(read_json(self.path / MODEL / CONTENTS).get("model_file", "")).name

    def require_usable(self) -> None:
        """Refuse, before any long work, a place where a run folder cannot go."""
        files.require_folder(self.path, _ROOM, "Choose another --out.")

    def store(self, output: Output, model: Model | None, options: Mapping[str, Any] | None = None) -> Path:
        """Replace this command's result, and the model if it has changed. `options` are the seed and settings."""
        output = output.about(model) if model else output
        name = _folder_name(output.command, output.subject)
        self.require_usable()
        with atomic_folders.replacing(self.path) as replacement:
            inputs = {}
            if model:
                folder = self.path / MODEL if self._holds(model) else _write_model(model, replacement.stage(MODEL))
                inputs = read_json(folder / CONTENTS)["hashes"]
            staged = replacement.stage(name)
            contents = _write(output, staged)
            contents |= {"fingerprint": model and model.fingerprint, "provenance": _provenance(options, inputs)}
            seal(staged, contents)
        return self.path / name

    def results(self) -> list[StoredResult]:
        """Every stored result, oldest first. Check `stale` before showing one."""
        if not self.path.is_dir():
            return []
        with atomic_folders.reading(self.path):
            fingerprint = self._fingerprint()
            places = [place for place in self.path.iterdir() if place.name != MODEL and not place.name.startswith(".")]
            results = [_read(place, fingerprint) for place in sorted(places) if atomic_folders.is_ours(place)]
        return sorted(results, key=lambda result: str(result.provenance.get("time")))

    def result(self, command: str, model: Model | None = None, subject: str = "") -> StoredResult | None:
        """A command's result if it was made from this model and data; with no model, even a stale one."""
        folder = self.path / _folder_name(command, subject)
        with atomic_folders.reading(self.path):
            if not atomic_folders.is_ours(folder):
                return None
            result = _read(folder, model.fingerprint if model else self._fingerprint())
        return None if model and result.stale else result

    def _fingerprint(self) -> str | None:
        """The stored model's fingerprint, or None if its files have been edited since they were stored."""
        folder = self.path / MODEL
        if not atomic_folders.is_ours(folder):
            return None
        contents = read_json(folder / CONTENTS)
        intact = all(_hash(folder / Path(name).name) == digest for name, digest in contents.get("hashes", {}).items())
        return contents.get("fingerprint") if intact else None

    def _holds(self, model: Model) -> bool:
        if self._fingerprint() != model.fingerprint:
            return False
        names = _input_names(model)
        file = self.path / MODEL / _model_name(model)
        return file.is_file() and file.read_text(encoding="utf-8") == to_yaml(model.spec, names.__getitem__)


def _write_model(model: Model, staged: Path) -> Path:
    names = _input_names(model)
    (staged / _model_name(model)).write_text(to_yaml(model.spec, names.__getitem__), encoding="utf-8")
    for source, name in names.items():
        (staged / name).write_bytes(model.data.files[source])
    hashes = {file.name: _hash(file) for file in sorted(staged.iterdir())}
    seal(staged, {"model_file": _model_name(model), "fingerprint": model.fingerprint, "hashes": hashes})
    return staged


def _folder_name(command: str, subject: str) -> str:
    return safe_name(f"{command}-{subject}" if subject else command)


def _model_name(model: Model) -> str:
    return f"{safe_name(model.name)}.yaml"


def _input_names(model: Model) -> dict[Path, str]:
    """A name for the copy of each input. They must differ in more than letter case."""
    taken = {CONTENTS, _model_name(model).casefold()}
    names = {}
    for path in model.data.files:
        name = _file_name(path.name)
        while name.casefold() in taken:
            name = f"other-{name}"
        taken.add(name.casefold())
        names[path] = name
    return names


def _file_name(name: str) -> str:
    stem, dot, ending = name.rpartition(".")
    return f"{safe_name(stem)}.{ending}" if dot and ending.isalnum() else safe_name(name)


def _hash(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write(output: Output, folder: Path) -> dict[str, Any]:
    """Write a result's files, and say what they are."""

    def new(name: str) -> Path:
        name = _file_name(name)
        while name.casefold() in {CONTENTS, *(file.name.casefold() for file in folder.iterdir())}:
            name = f"other-{name}"
        return folder / name

    new(SUMMARY).write_text(to_json(output.document()), encoding="utf-8")
    for name, write in output.files.items():
        write(new(name))
    for table in output.tables:
        if table.columns:
            table.write_csv(new(f"{table.name}.csv"), output.simulated)
    charts = []
    for chart in output.charts:
        entry: dict[str, Any] = {"title": output.titled(chart.title), "caption": chart.caption, "leads": chart.leads}
        for kind, image in chart.render(output.simulated).items():
            path = new(f"{chart.name}.{kind}")
            path.write_bytes(image)
            entry[kind] = path.name
        charts.append(entry)
    tables = [table for table in output.tables if table.shown != "nowhere"]
    words = {key: getattr(output, key) for key in ("title", "subject", "findings", "checks")}
    return {**words, "tables": tables, "charts": charts}


def _read(folder: Path, fingerprint: str | None) -> StoredResult:
    def place(name: str) -> Path:
        return folder / Path(name).name

    contents, summary = read_json(folder / CONTENTS), read_json(folder / SUMMARY)
    try:
        contents, summary = current_contents(contents), current_summary(summary)
        shared = {key: summary[key] for key in ("command", "model", "simulated", "ok", "warnings", "notes")}
        shared |= {key: contents[key] for key in ("findings", "checks")}
        output = Output(title=contents["title"], subject=contents["subject"], summary=summary, **shared)
        output = replace(output, tables=[Table(**table) for table in contents["tables"]])
        charts = tuple(
            StoredChart(chart["title"], chart["caption"], place(chart["png"]), place(chart["svg"]), chart["leads"])
            for chart in contents["charts"]
        )
        made_from = contents["fingerprint"]
        stale = made_from is not None and made_from != fingerprint
        return StoredResult(folder, output, charts, contents["provenance"], made_from, stale)
    except (KeyError, TypeError):
        raise InputError(f"{folder} is damaged. Remove it and run the command again.") from None


def command_line() -> list[str]:
    """The command as it was typed, without the program's folder."""
    program = Path(sys.argv[0] if sys.argv else "")
    return [
        *(["python", "-m", program.parent.name] if program.name == "__main__.py" else [program.name]),
        *sys.argv[1:],
    ]


def _provenance(options: Mapping[str, Any] | None, inputs: Mapping[str, str]) -> dict[str, Any]:
    return {
        "version": __version__,
        "python": platform.python_version(),
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "command": command_line(),
        "options": options or {},
        "inputs": inputs,
    }
