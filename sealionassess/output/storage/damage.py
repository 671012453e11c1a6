"""Refuse a stored file that is not as it was written, such as one of a copy that stopped half way."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any

from sealionassess.errors import InputError
from sealionassess.output.storage.atomic_folders import read_json
from sealionassess.output.storage.replacement import CONTENTS, MODEL, checksum, is_ours, own_checksum

_FIGURES = (".png", ".svg")
_READ_BACK = (".json", ".npz", *_FIGURES)
"""A result's other files are for the user, who may well save a table again from a spreadsheet."""


def whole_contents(folder: Path) -> dict[str, Any] | None:
    """A subfolder's contents.json, once the files that are read back have been checked; None if it is not ours."""
    if not is_ours(folder):
        if folder.is_symlink() or not any(
            any(folder.glob(mark)) for mark in (CONTENTS, "summary.json", "chains.npz") if folder.is_dir()
        ):
            return None
        raise _damaged(folder / CONTENTS)
    contents = read_json(folder / CONTENTS)
    if "checksum" in contents and contents["checksum"] != own_checksum(contents):
        raise _damaged(folder / CONTENTS)
    for file in (folder / Path(name).name for name in contents["files"]):
        # A report says which figures are missing, and goes on.
        is_needed = folder.name == MODEL or (
            file.suffix in _READ_BACK and (file.suffix not in _FIGURES or file.exists())
        )
        if is_needed and not _is_whole(file, contents.get("hashes", {}).get(file.name)):
            raise _damaged(file)
    return contents


def _is_whole(file: Path, digest: str | None) -> bool:
    if not file.is_file():
        return False
    if digest or file.suffix != ".npz":
        return digest in (None, checksum(file))
    try:  # format 1 gave results no checksums, but an archive has its own
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, EOFError, ValueError, NotImplementedError):
        return False


def _damaged(file: Path) -> InputError:
    fault = "is damaged or has been edited: it is not as it was stored" if file.exists() else "is missing"
    again = "start from the model file" if file.parent.name == MODEL else f"remove {file.parent} and make it again"
    return InputError(f"{file} {fault}. Nothing was changed. Copy the folder again, or {again}.")
