"""Write a starter project."""

from __future__ import annotations

import difflib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sealionassess.commands.init.draft import draft
from sealionassess.commands.init.examples import EXAMPLES, example_files
from sealionassess.commands.schema.api import schema
from sealionassess.errors import InputError, suggest
from sealionassess.output.render.json_values import to_json
from sealionassess.spec.loading import PRESETS
from sealionassess.spec.sections import as_list, from_home
from sealionassess.wording import some

STARTERS = PRESETS.with_name("starters")
DRAFT = "draft"
_MODEL, _SCHEMA = "model.yaml", "sealion.schema.json"
_LIKENESS_OF_A_SLIP = 0.72
"""`roberts` is 0.74 like `roberts-2014`, and is more likely meant as that than as a folder for cjs."""


@dataclass(frozen=True, kw_only=True)
class Starter:
    """A starter project: its template's name, its model file, and every file written."""

    template: str
    model: Path
    files: tuple[Path, ...]


def templates() -> list[str]:
    """The small starters. The shipped models are in `EXAMPLES`."""
    return sorted(file.parent.name for file in STARTERS.glob(f"*/{_MODEL}"))


def init(folder: str | Path, template: str | None = None, *, from_files: Sequence[str | Path] = ()) -> Starter:
    """Write a project that runs at once: a small commented model, or a paper's, with data. No file is overwritten.

    `sealion init --help` lists the templates. The default is cjs, unless the folder is named after another.
    With `from_files`, it drafts a model for your own table, or for your sightings and markings.
    """
    if from_files:
        if template:
            raise InputError("a draft from your own file takes no template. Give only the folder.")
        sources = [from_home(file).absolute() for file in as_list(from_files)]
        return _written(from_home(folder), DRAFT, _with_schema(draft(sources, from_home(folder)).encode()))
    folder, known = from_home(folder), [*templates(), *EXAMPLES]
    if template is None:
        template = folder.name if folder.name in known else "cjs"
        for meant in difflib.get_close_matches(folder.name.casefold(), known, 1, _LIKENESS_OF_A_SLIP):
            if meant != template:
                raise InputError(
                    f"there is no template '{folder.name}'. Did you mean '{meant}'? "
                    "For a folder of that name, give a template before it."
                )
    if template not in known:
        raise InputError(f"there is no template '{template}'. {suggest(template, known)}")
    return _written(folder, template, example_files(template) if template in EXAMPLES else _starter_files(template))


def _written(folder: Path, template: str, files: dict[str, bytes]) -> Starter:
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already holds {some(taken)}, so nothing was written. Choose another folder.")
    try:
        for parent in {(folder / name).parent for name in files}:
            parent.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror or error}. Choose another folder.") from None
    paths = tuple(folder / name for name in files)
    return Starter(template=template, model=paths[0], files=paths)


def _starter_files(template: str) -> dict[str, bytes]:
    data = {file.name: file.read_bytes() for file in sorted((STARTERS / template).glob("*.csv"))}
    return _with_schema((STARTERS / template / _MODEL).read_bytes(), **data)


def _with_schema(model: bytes, **data: bytes) -> dict[str, bytes]:
    head = f"# yaml-language-server: $schema={_SCHEMA}\n".encode()
    return {_MODEL: head + model, **data, _SCHEMA: f"{to_json(schema())}\n".encode()}
