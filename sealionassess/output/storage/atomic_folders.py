"""Folders that are replaced as a whole: a reader finds the old one or the new one, never a mixture.

A folder is written beside its place and renamed into it. Its contents.json lists the files that are ours;
any other file is the user's, and is carried over.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from sealionassess.errors import AnalysisError, InputError, Place
from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import FORMAT

CONTENTS = "contents.json"
_LOCK, _NEW, _OLD = ".sealion-lock", ".sealion-new-", ".sealion-old-"
_LOCK_SECONDS = 600
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def safe_name(name: str) -> str:
    """One part of a path, valid on any system. Names that had to change stay different from each other."""
    safe = re.sub(r"[^\w.+-]+", "_", name).strip("._-")[:60].rstrip(".")
    if safe == name and name and not _RESERVED_ON_WINDOWS.fullmatch(name):
        return name
    digest = hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:6]
    return f"{safe.replace('.', '_') or 'unnamed'}-{digest}"


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise InputError(f"{path} is missing or damaged. Remove its folder and run the command again.", Place(path))
    if document["format"] > FORMAT:
        raise InputError(
            f"this is format {document['format']}, but this sealion reads up to {FORMAT}. Upgrade it.", Place(path)
        )
    return document


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace one file, such as a report."""
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(f".sealion-{os.getpid()}-{path.name}")
        try:
            temporary.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
            _flush(temporary)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into an error with a remedy."""
    try:
        yield
    except OSError as error:
        raise AnalysisError(
            f"cannot write {path}: {error.strerror or error}. Earlier results are untouched. "
            "Close any of its files that are open, free some space, or choose another --out."
        ) from None


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Keep other commands out, and tidy what a killed one left. The system frees the lock when its holder dies."""
    from filelock import FileLock, Timeout

    try:
        with FileLock(root / _LOCK, timeout=_LOCK_SECONDS):
            _recover(root)
            try:
                yield
            finally:
                with suppress(OSError):
                    _recover(root)
    except Timeout:
        raise AnalysisError(f"another command has held {root} for ten minutes. Wait for it, or stop it.") from None


def reading(root: Path) -> AbstractContextManager[None]:
    """Lock a run folder for reading, unless no command has ever written there or none can."""
    in_use = root.is_dir() and os.access(root, os.W_OK) and any(root.glob(".sealion-*"))
    return locked(root) if in_use else nullcontext()


def stage(target: Path) -> Path:
    """An empty folder in which to write the next `target`. Hold the lock."""
    if target.exists() and not is_ours(target) and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} exists, and sealion did not write it. Move it, or choose another --out.")
    staged = target.with_name(_NEW + target.name)
    staged.mkdir()
    return staged


def seal(staged: Path, contents: Mapping[str, Any]) -> None:
    """List the staged files, and see them on to the disk."""
    files = sorted(file.name for file in staged.iterdir())
    document = {"format": FORMAT, "written_by": "sealion", **contents, "files": files}
    (staged / CONTENTS).write_text(to_json(document), encoding="utf-8")
    for file in staged.iterdir():
        _flush(file)


def swap(staged: Path) -> None:
    """Put a sealed folder in its place. The old one is cleared away when the lock is released."""
    name = staged.name.removeprefix(_NEW)
    target = staged.with_name(name)
    if target.exists():
        target.rename(staged.with_name(_OLD + name))
    staged.rename(target)


def is_ours(folder: Path) -> bool:
    return not folder.is_symlink() and _our_files(folder) is not None


def _our_files(folder: Path) -> list[str] | None:
    try:
        contents = json.loads((folder / CONTENTS).read_text(encoding="utf-8"))
        return list(contents["files"]) if contents["written_by"] == "sealion" else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _recover(root: Path) -> None:
    for old in root.glob(_OLD + "*"):
        target = root / old.name.removeprefix(_OLD)
        if target.exists():
            _retire(old, target)
        else:
            old.rename(target)
    for staged in root.glob(_NEW + "*"):
        shutil.rmtree(staged)


def _retire(old: Path, successor: Path) -> None:
    ours = _our_files(old)
    for file in sorted(old.iterdir(), key=lambda file: file.name == CONTENTS):
        if ours is not None and file.name in (*ours, CONTENTS) and not file.is_dir():
            file.unlink()
        else:
            kept = successor / file.name
            while kept.exists():
                kept = kept.with_name(f"kept-{kept.name}")
            file.rename(kept)
    old.rmdir()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
