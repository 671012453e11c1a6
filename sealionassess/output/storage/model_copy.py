"""A model as files that stand alone: its resolved model file, and extracts of the data that it read."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np

from sealionassess.data.formats.extracts import extract_file, settled_questions
from sealionassess.data.reading import read_dataset
from sealionassess.data.tables.parsers import fold
from sealionassess.data.types.dataset import Dataset
from sealionassess.errors import InputError
from sealionassess.model.model import Model, read_model
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.spec.loading import to_yaml


def model_files(model: Model, name: str, prefix: str = "") -> dict[str, bytes]:
    """The model file, called `name`, and then a CSV file for each data file, whose name starts with `prefix`."""
    names = _copy_names(model, prefix)
    return {name: model_text(model, prefix), **{names[path]: content for path, content in _extracts(model).items()}}


def model_text(model: Model, prefix: str = "") -> bytes:
    return to_yaml(model.spec, _copy_names(model, prefix).__getitem__).encode()


def file_name(name: str) -> str:
    stem, dot, ending = name.rpartition(".")
    return f"{safe_name(stem)}.{ending}" if dot and ending.isalnum() else safe_name(name)


def _copy_names(model: Model, prefix: str) -> dict[Path, str]:
    """They must differ in more than letter case."""
    names: dict[Path, str] = {}
    for path in model.data.files:
        name = file_name(prefix + (path.name if path.suffix.casefold() == ".csv" else f"{path.name}.csv"))
        while name.casefold() in map(str.casefold, names.values()):
            name = f"other-{name}"
        names[path] = name
    return names


def _extracts(model: Model) -> dict[Path, bytes]:
    """The smallest that give the same model. Any question that they raise was settled by what they leave out."""
    data = model.data

    def written(wider: bool, settled: Collection[str] = ()) -> dict[Path, bytes]:
        settled = {*settled, *settled_questions(data.files)}
        return {
            path: extract_file([part for part in data.extracts if part.file == path], content, wider, settled)
            for path, content in data.files.items()
        }

    extracts = written(wider=False)
    with suppress(InputError):
        if _plainly_the_same(model, read_dataset(model.spec, keep_going=True, files=extracts)):
            return extracts
        again = read_model(model.spec, extracts)
        if again.fingerprint == model.fingerprint:
            asked = {question.name for question in again.questions}
            return written(False, asked - {question.name for question in model.questions}) if asked else extracts
    # The rows or columns that were passed over decided something, such as the layout, so they too were read.
    return written(wider=True)


def _plainly_the_same(model: Model, copy: Dataset) -> bool:
    """Whether it is needless to build the model again: the data is equal, and the model names nothing left out."""

    def content(data: Dataset) -> tuple[object, ...]:
        records = [table.used_rows for table in filter(None, [data.covariates, *data.records.values()])]
        histories = [vars(animals) | {"origins": None, "lines": None} for animals in data.histories.values()]
        return repr(records), histories, [question.name for question in data.questions]

    try:
        np.testing.assert_equal(content(copy), content(model.data))
    except AssertionError:
        return False
    columns, text = model.data.columns, fold(model_text(model).decode())
    lost = (levels - copy.columns[name] if name in copy.columns else [fold(name)] for name, levels in columns.items())
    return not any(word in text for words in lost for word in words)
