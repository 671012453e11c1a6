"""From what a user names to a model, and from a result to a run folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from sealionassess.model import Model
from sealionassess.model.model import answered_model, read_model
from sealionassess.output.render.output import Output
from sealionassess.output.storage import atomic_folders, migrations
from sealionassess.output.storage.run_folder import RunFolder, StoredResult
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
    spec = load_spec(RunFolder(path).model_file() if path.is_dir() else path, changes)
    migrated = migrations.current_data(spec) if atomic_folders.is_ours(spec.path.parent) else {}
    return read_model(spec, migrated) if path.is_dir() else answered_model(spec, migrated)


def as_model(source: ModelSource) -> Model:
    """The model to analyse. A stored one must first answer its questions, as a model file did when it was loaded."""
    model = source if isinstance(source, Model) else load(source)
    return model.answered() if RunFolder.holding(model) else model


def store(output: Output, model: Model | None, out: Folder, **options: Any) -> None:
    """Keep a result in the run folder `out`, if there is one. The options, such as the seed, go in its provenance."""
    if out is not None:
        RunFolder(from_home(out)).store(output, model, options)


def stored(command: str, model: Model, out: Folder = None, subject: str = "") -> StoredResult | None:
    """A command's result for exactly this model and data, from the folder that the model came from or from `out`."""
    folders = [RunFolder.holding(model), None if out is None else RunFolder(from_home(out))]
    results = (folder.result(command, model, subject) for folder in folders if folder)
    return next(filter(None, results), None)
