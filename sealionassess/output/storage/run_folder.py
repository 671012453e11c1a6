"""A run folder: one model with its data, and a subfolder for each command's result."""

from __future__ import annotations

import platform
import shutil
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sealionassess import files
from sealionassess.data.formats.extracts import original_digest
from sealionassess.errors import InputError
from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage import atomic_folders
from sealionassess.output.storage.atomic_folders import CONTENTS, read_json, safe_name
from sealionassess.output.storage.damage import whole_contents
from sealionassess.output.storage.earlier import fingerprints
from sealionassess.output.storage.migrations import current_contents, current_summary, earlier_fingerprint
from sealionassess.output.storage.model_copy import file_name, model_files, model_text
from sealionassess.output.storage.paths import without_outside_paths
from sealionassess.output.storage.replacement import FOLDER_FORMAT, Replacement, seal
from sealionassess.output.storage.replacement import MODEL as MODEL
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
    """A folder of results. Its subfolder `model` holds the resolved model file and the data that it read.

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
            if not (contents := whole_contents(self.path / MODEL)):
                raise InputError(f"{self.path} is not a run folder. Give a model file, or a folder made by a command.")
            return self.path / MODEL / Path(contents.get("model_file", "")).name

    def require_usable(self) -> None:
        """Refuse, before any long work, a place where a run folder cannot go."""
        files.require_folder(self.path, _ROOM, "Choose another --out.")

    def store(self, output: Output, model: Model | None, options: Mapping[str, Any] | None = None) -> Path:
        """Replace this command's result, and the model if it has changed. `options` are the seed and settings."""
        output = _with_project_paths(output.about(model) if model else output, self.path)
        name = _folder_name(output.command, output.subject)
        self.require_usable()
        with atomic_folders.replacing(self.path) as replacement:
            held = self._with_model(model, replacement) if model else {}
            staged = replacement.stage(name)
            provenance = _provenance(options, held.get("inputs", held.get("hashes", {})), self.path)
            seal(staged, _write(output, staged) | {"fingerprint": held.get("fingerprint"), "provenance": provenance})
        return self.path / name

    def revise(self, result: StoredResult, output: Output) -> None:
        """Give a stored result other words, keys and shown tables. Its figures and other files stay."""
        with atomic_folders.replacing(self.path) as replacement:
            contents, staged = read_json(result.folder / CONTENTS), replacement.stage(result.folder.name)
            written = _write(output, staged)
            for file in (result.folder / Path(name).name for name in contents["files"]):
                if file.is_file() and not (staged / file.name).exists():
                    shutil.copyfile(file, staged / file.name)
            seal(staged, contents | written | {"charts": contents["charts"]})

    def keep(self, model: Model) -> None:
        """Take in a change to the stored model that leaves every result as it is, as one to `display` does."""
        with atomic_folders.replacing(self.path) as replacement:
            self._with_model(model, replacement)

    def results(self) -> list[StoredResult]:
        """Every stored result, oldest first. Check `stale` before showing one."""
        if not self.path.is_dir():
            return []
        with atomic_folders.reading(self.path):
            current = fingerprints(whole_contents(self.path / MODEL) or {})
            places = [place for place in self.path.iterdir() if place.name != MODEL and not place.name.startswith(".")]
            results = filter(None, [_read(place, current) for place in sorted(places)])
        return sorted(results, key=lambda result: str(result.provenance.get("time")))

    def result(self, command: str, model: Model | None = None, subject: str = "") -> StoredResult | None:
        """A command's result if it was made from this model and data; with no model, even a stale one."""
        with atomic_folders.reading(self.path):
            result = _read(self.path / _folder_name(command, subject), self._fingerprints(model))
        return None if model and result and result.stale else result

    def _fingerprints(self, model: Model | None) -> set[str]:
        """Those by which this folder's results know a model, or else the model that it holds."""
        folder = self.path / MODEL
        contents = read_json(folder / CONTENTS) if atomic_folders.is_ours(folder) else {}
        held = fingerprints(contents)
        if model is None:
            return held
        is_held = model.fingerprint in held or (contents.get("format") == 1 and earlier_fingerprint(model) in held)
        return {model.fingerprint, *(held if is_held else ())}

    def _with_model(self, model: Model, replacement: Replacement) -> dict[str, Any]:
        """The contents.json of the model, which is staged unless the folder holds it whole."""
        name, known_as = f"{safe_name(model.name)}.yaml", self._fingerprints(model)
        file = self.path / MODEL / name
        with suppress(InputError):  # a damaged copy is mended from the model file
            held = whole_contents(file.parent) or {}
            if held.get("fingerprint") in known_as and held["model_file"] == name:
                # Format 1 stays as it is, until a command on the model file replaces its whole copies of the data.
                if held["format"] < FOLDER_FORMAT and file.resolve() == model.spec.path.resolve():
                    return held
                if held["format"] == FOLDER_FORMAT and file.read_bytes() == model_text(model):
                    return held
        staged, copies = replacement.stage(MODEL), model_files(model, name)
        for copy, content in copies.items():
            (staged / copy).write_bytes(content)
        contents = {
            "model_file": name,
            "fingerprint": model.fingerprint,
            "earlier_fingerprints": sorted(known_as - {model.fingerprint}),
            "inputs": {copy: original_digest(content) for copy, content in copies.items()},
        }
        seal(staged, contents)
        return contents


def _with_project_paths(output: Output, run: Path) -> Output:
    keys = ("summary", "warnings", "notes", "findings", "checks")
    tables = [replace(table, rows=without_outside_paths(table.rows, run)) for table in output.tables]
    return replace(output, tables=tables, **{key: without_outside_paths(getattr(output, key), run) for key in keys})


def _folder_name(command: str, subject: str) -> str:
    return safe_name(f"{command}-{subject}" if subject else command)


def _write(output: Output, folder: Path) -> dict[str, Any]:
    """Write a result's files, and say what they are."""

    def new(name: str) -> Path:
        name = file_name(name)
        while name.casefold() in {CONTENTS, *(file.name.casefold() for file in folder.iterdir())}:
            name = f"other-{name}"
        return folder / name

    new(SUMMARY).write_text(to_json(output.document()), encoding="utf-8")
    for name, content in output.files.items():
        if isinstance(content, bytes):
            new(name).write_bytes(content)
        else:
            content(new(name))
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


def _read(folder: Path, current: Collection[str]) -> StoredResult | None:
    def place(name: str) -> Path:
        return folder / Path(name).name

    if not (contents := whole_contents(folder)):
        return None
    summary = read_json(folder / SUMMARY)
    try:
        contents, summary = current_contents(contents, folder.parent), current_summary(summary)
        shared = {key: summary[key] for key in ("command", "model", "simulated", "ok", "warnings", "notes")}
        shared |= {key: contents[key] for key in ("findings", "checks")}
        output = Output(title=contents["title"], subject=contents["subject"], summary=summary, **shared)
        output = replace(output, tables=[Table(**table) for table in contents["tables"]])
        charts = tuple(
            StoredChart(chart["title"], chart["caption"], place(chart["png"]), place(chart["svg"]), chart["leads"])
            for chart in contents["charts"]
        )
        made_from = contents["fingerprint"]
        stale = made_from is not None and made_from not in current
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


def _provenance(options: Mapping[str, Any] | None, inputs: Mapping[str, str], run: Path) -> dict[str, Any]:
    return {
        "version": __version__,
        "python": platform.python_version(),
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "command": without_outside_paths(command_line(), run, typed=True),
        "options": without_outside_paths(options or {}, run, typed=True),
        "inputs": inputs,
    }
