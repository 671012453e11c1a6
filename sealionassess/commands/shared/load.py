"""From what a user names to a model, and from a result to a run folder."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sealionassess.data.formats.extracts import is_left_out
from sealionassess.data.tables.table import FROM_THE_START
from sealionassess.errors import InputError
from sealionassess.model import Model
from sealionassess.model.display import require_named
from sealionassess.model.model import answered_model, read_model
from sealionassess.output.render.output import Output
from sealionassess.output.storage import atomic_folders, migrations
from sealionassess.output.storage.run_folder import MODEL, RunFolder, StoredResult
from sealionassess.spec.loading import Changes, load_spec
from sealionassess.spec.sections import from_home

ModelSource = Model | str | Path
"""A loaded model, a model file or a run folder."""

Folder = str | Path | None


def load(path: str | Path, changes: Changes | None = None) -> Model:
    """Read a model file, or the model of a run folder, with its data.

    `changes` overrides keys of the file, as in `{"rates.survival": 0.9}`. A model file that leaves a question open
    is refused. A run folder opens all the same, and any new analysis of it asks.
    """
    path = from_home(path)
    if path.parent.name == MODEL and atomic_folders.is_ours(path.parent):
        RunFolder(path.parent.parent).model_file()  # refuses a damaged copy
    spec = load_spec(RunFolder(path).model_file() if path.is_dir() else path, changes)
    migrated = migrations.current_data(spec) if atomic_folders.is_ours(spec.path.parent) else {}
    model = read_model(spec, migrated) if path.is_dir() else answered_model(spec, migrated)
    return model if path.is_dir() and not changes else require_named(model, is_overridden=bool(changes))


def as_model(source: ModelSource) -> Model:
    """The model to analyse. A stored one must first answer its questions, as a model file did when it was loaded."""
    model = source if isinstance(source, Model) else load(source)
    return model.answered() if RunFolder.holding(model) else model


@contextmanager
def explaining_extracts(model: Model) -> Iterator[None]:
    """Say to start from the model file, if an error quotes a column that the model's run folder left out."""
    try:
        yield
    except InputError as error:
        quoted = re.findall(r"'([^']+)'", error.message)
        if FROM_THE_START not in error.message and any(is_left_out(model.data.files, name) for name in quoted):
            error.message += f" {FROM_THE_START}"
        raise


def store(output: Output, model: Model | None, out: Folder, **options: Any) -> None:
    """Keep a result in the run folder `out`, if there is one. The options, such as the seed, go in its provenance."""
    if out is not None:
        RunFolder(from_home(out)).store(output, model, options)


def stored(command: str, model: Model, out: Folder = None, subject: str = "") -> StoredResult | None:
    """A command's result for exactly this model and data, from the folder that the model came from or from `out`."""
    folders = [RunFolder.holding(model), None if out is None else RunFolder(from_home(out))]
    results = (folder.result(command, model, subject) for folder in folders if folder)
    return next(filter(None, results), None)
