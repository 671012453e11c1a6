"""Models and results as the bytes of their files, which can go to a worker that shares no disk and come back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sealionassess.output.storage import atomic_folders
from sealionassess.output.storage.atomic_folders import CONTENTS, safe_name
from sealionassess.output.storage.paths import without_outside_paths
from sealionassess.output.storage.replacement import MODEL, seal
from sealionassess.spec.loading import to_yaml

if TYPE_CHECKING:
    from sealionassess.model import Model

Files = dict[str, bytes]
"""The content of each file, by its relative path."""


def pack_model(model: Model, name: str) -> Files:
    """The resolved model file, called `name`, and then the data that it reads. `display` is left out."""
    paths = {path: f"{number}/{path.name}" for number, path in enumerate(model.data.files)}
    text = to_yaml(model.spec, paths.__getitem__, with_display=False).encode("utf-8")
    return {f"{safe_name(name)}.yaml": text, **{paths[path]: data for path, data in model.data.files.items()}}


def pack_results(run: Path, names: Iterable[str]) -> dict[str, Files]:
    """Subfolders of a run folder, without any files that a user has put in them."""
    with atomic_folders.reading(run):
        listed = {name: atomic_folders.read_json(run / name / CONTENTS)["files"] for name in names}
        return {
            name: {file: (run / name / Path(file).name).read_bytes() for file in [*files, CONTENTS]}
            for name, files in listed.items()
        }


def unpack(files: Files, folder: Path) -> Path:
    """Write the files, and give the path of the first."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / next(iter(files))


def install(run: Path, results: Mapping[str, Files], provenance: Mapping[str, Any], options: Mapping[str, str]) -> None:
    """Put packed subfolders in a run folder, all or none, with changes to their provenance and its options."""
    with atomic_folders.replacing(run) as replacement:
        for name, packed in results.items():
            files = dict(packed)
            contents = json.loads(files.pop(CONTENTS))
            if name != MODEL:
                changes = {**provenance, "options": contents["provenance"]["options"] | options}
                contents["provenance"] |= without_outside_paths(changes, run, typed=True)
            staged = replacement.stage(name)
            unpack(files, staged)
            seal(staged, contents)
