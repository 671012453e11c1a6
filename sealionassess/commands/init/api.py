"""Write a starter project."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from sealionassess.commands.schema.api import schema
from sealionassess.errors import InputError, suggest
from sealionassess.output.render.json_values import to_json
from sealionassess.spec.loading import PRESETS
from sealionassess.spec.sections import from_home

STARTERS = PRESETS.with_name("starters")
_MODEL, _SCHEMA = "model.yaml", "sealion.schema.json"


@dataclass(frozen=True, kw_only=True)
class Starter:
    """A starter project: its template's name, its model file, and every file written."""

    template: str
    model: Path
    files: tuple[Path, ...]


def templates() -> list[str]:
    return sorted(file.parent.name for file in STARTERS.glob(f"*/{_MODEL}"))


def init(folder: str | Path, template: str | None = None) -> Starter:
    """Write a commented model file, simulated data that it fits, and a schema for editors. No file is overwritten.

    `sealion init --help` lists the templates. The default is cjs, unless the folder is named after another.
    """
    folder = from_home(folder)
    if template is None:
        template = folder.name if folder.name in templates() else "cjs"
    if template not in templates():
        raise InputError(f"there is no template '{template}'. {suggest(template, templates())}")
    texts = {file.name: file.read_text(encoding="utf-8") for file in sorted((STARTERS / template).glob("*.csv"))}
    model = (STARTERS / template / _MODEL).read_text(encoding="utf-8")
    texts = {_MODEL: f"# yaml-language-server: $schema={_SCHEMA}\n{model}", **texts, _SCHEMA: to_json(schema()) + "\n"}
    if taken := [name for name in texts if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already holds {', '.join(taken)}, so nothing was written. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror or error}. Choose another folder.") from None
    return Starter(template=template, model=folder / _MODEL, files=tuple(folder / name for name in texts))
