"""Know a finished sequence by its files, so that running it again builds no model."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sealionassess.commands.run.output import with_statuses
from sealionassess.commands.run.results import AnalysisOutcome, RunResult
from sealionassess.errors import InputError
from sealionassess.output.render.output import Output
from sealionassess.output.render.style import sheet
from sealionassess.output.storage.damage import whole_contents
from sealionassess.output.storage.replacement import checksum
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.documents import read_yaml
from sealionassess.spec.sections import resolve_path
from sealionassess.version import __version__

_DATA = (".csv", ".tsv", ".inp", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
"""Files that name no others, and would be slow to rule out as YAML."""


def inputs_mark(sequence: Path, only: Sequence[str] = (), seed: int = 1) -> str:
    """A hash of the options, the sequence file, and every file that it names, directly or not."""
    waiting, named = [sequence.absolute()], {}
    for path in waiting:
        with suppress(InputError, OSError):  # the sequence itself reports these
            if (file := path.resolve()) not in named:
                named[file] = path.name, checksum(file)
                waiting += () if file.suffix.casefold() in _DATA else _files_named(read_yaml(path))
    inputs = __version__, list(only), seed, list(named.values()), *sheet().items()
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


def _files_named(part: Any) -> Iterator[Path]:
    if isinstance(part, dict | list):
        for item in part.values() if isinstance(part, dict) else part:
            yield from _files_named(item)
    elif isinstance(part, str):
        with suppress(InputError, OSError, ValueError):
            path = resolve_path(part)
            yield from filter(Path.is_file, [path, path.parent / path.name.rpartition("#")[0]])


def state_mark(inputs: str, out: Path) -> str:
    """A hash of the inputs, and of what the runs' folders hold. Empty if any of that is damaged."""
    try:
        held = [(place.parts[-2:], whole_contents(place)) for place in sorted(out.glob("[!.]*/[!.]*"))]
    except (InputError, OSError):
        return ""
    return hashlib.sha256(repr((inputs, [pair for pair in held if pair[1]])).encode()).hexdigest()[:16]


def unchanged_output(inputs: str, out: Path) -> Output | None:
    """The stored summary, brought up to date, if the sequence has nothing to make or to try again."""
    try:
        stored = RunFolder(out).result("run")
    except InputError:  # it is made again from the runs
        return None
    if not stored or stored.provenance["options"].get("state") != (state_mark(inputs, out) or "damaged"):
        return None
    output = with_statuses(stored.output, list(map(_unchanged, stored.output.summary["runs"])))
    RunFolder(out).revise(stored, output)
    return output


def _unchanged(run: dict[str, Any]) -> RunResult:
    def again(row: dict[str, Any], **changes: Any) -> dict[str, Any]:
        return row | changes | ({"status": "unchanged"} if row["status"] == "done" else {})

    analyses = tuple(AnalysisOutcome(**again(row, computed=False)) for row in run["analyses"])
    return RunResult(**again(run, analyses=analyses))
