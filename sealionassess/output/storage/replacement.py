"""Replace several subfolders of a run folder: all of them, or none.

The work is done in a hidden folder. Its `new` holds the folders being written and its `old` those that they displace.
Its journal lists the renames from before the first until after the last, so that they can be undone after a refusal
or a kill. Each subfolder's contents.json lists the files that are ours; any other is the user's, and is carried over.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from sealionassess import files
from sealionassess.errors import AnalysisError, InputError
from sealionassess.output.render.json_values import plain, to_json

CONTENTS, MODEL = "contents.json", "model"
FOLDER_FORMAT = 2
"""In format 1 the data was copied whole, and only the model's files had checksums."""
_WORK, _JOURNAL = ".sealion-tmp-", "renames.json"


class Replacement:
    """New subfolders for a run folder, whose lock is held: `stage`, fill and `seal` each, then `commit`."""

    def __init__(self, root: Path) -> None:
        self._root, self._work = root, root / f"{_WORK}{os.urandom(2).hex()}"
        while self._work.exists():
            self._work = root / f"{_WORK}{os.urandom(2).hex()}"
        self._new, self._old = self._work / "new", self._work / "old"
        self._names: list[str] = []

    def stage(self, name: str) -> Path:
        """An empty folder in which to write the next `name`."""
        target = self._root / name
        if target.exists() and not is_ours(target) and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} exists, and sealion did not write it. Move it, or choose another --out.")
        self._names.append(name)
        (self._new / name).mkdir(parents=True)
        return self._new / name

    @property
    def staged(self) -> dict[str, Path]:
        return {name: self._new / name for name in self._names}

    def commit(self) -> None:
        """Put the sealed folders in place. If that is refused, keep them aside and raise an error that says where."""
        try:
            files.patiently(self._rename_all)
        except OSError as error:
            raise AnalysisError(self._keep_aside(error)) from None

    def _rename_all(self) -> None:
        for work in self._root.glob(_WORK + "*"):
            _undo(work)  # undone later, an earlier replacement would take this one with it
        self._old.mkdir(exist_ok=True)
        renames = [(self._root / name, self._old / name) for name in self._names if (self._root / name).exists()]
        renames += [(self._new / name, self._root / name) for name in self._names]
        journal = [[path.relative_to(self._root).as_posix() for path in pair] for pair in renames]
        try:
            _record(self._work, journal)
            for source, destination in renames:
                source.rename(destination)
            _record(self._work, [])
        except BaseException:
            with suppress(OSError):
                _undo(self._work)
            raise

    def _keep_aside(self, error: OSError) -> str:
        """Copy the new folders to a run folder of their own, and return the message for the user."""
        blocked = Path(error.filename or self._root)
        held = [str(file) for file in sorted(blocked.rglob("*")) if file.is_file() and files.is_held(file)]
        if self._work in blocked.parents:
            culprit = "A virus scanner or a sync program may be holding the new files: pause it"
        else:
            culprit = f"Close {' and '.join(held[:3]) or f'any file or window that is open in {blocked}'}"
        undone = not any(map(_journal, self._root.glob(_WORK + "*")))
        earlier = "Earlier results are untouched" if undone else "The next command will put the earlier results back"
        aside = unused(self._root / "unsaved")
        try:
            for name in dict.fromkeys([*self._names, MODEL]):
                source = self._new / name if (self._new / name).exists() else self._root / name
                if is_ours(source):
                    shutil.copytree(source, aside / name)
            kept = f"The new result is kept in {aside}, which any command takes as a run folder"
        except OSError:
            files.remove(aside)
            kept = "The new result could not be kept"
        return (
            f"cannot replace the results in {self._root}: {files.cause(error)}. {culprit}, and run the command again. "
            f"{kept}. {earlier}."
        )


def seal(staged: Path, contents: Mapping[str, Any]) -> None:
    """List the staged files with their checksums, and see them on to the disk."""
    hashes = {file.name: checksum(file) for file in sorted(staged.iterdir())}
    document = {"format": FOLDER_FORMAT, "written_by": "sealion", **contents, "files": list(hashes), "hashes": hashes}
    (staged / CONTENTS).write_text(to_json(document | {"checksum": own_checksum(document)}), encoding="utf-8")
    for file in staged.iterdir():
        flush(file)


def own_checksum(contents: Mapping[str, Any]) -> str:
    """That of a contents.json, which holds the tables and sentences of a report, however it is laid out."""
    rest = {key: value for key, value in contents.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(plain(rest)).encode()).hexdigest()


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def flush(path: Path) -> None:
    """See a file on to the disk, unless a virus scanner has already taken hold of it."""
    with suppress(PermissionError), path.open("rb+") as file:
        os.fsync(file.fileno())


def unused(path: Path) -> Path:
    """The path with the first number that makes it new."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(place for place in numbered if not os.path.lexists(place))


def is_ours(folder: Path) -> bool:
    return not folder.is_symlink() and _our_files(folder) is not None


def tidy(root: Path) -> None:
    """Undo any unfinished replacement, and clear away what is left over. What is refused waits for another time."""
    for work in list(root.glob(_WORK + "*")):
        with suppress(OSError):
            _undo(work)
            files.remove(work / "new")
            for old in list(work.glob("old/*")):
                retire(old, root / old.name)
            if not any(work.glob("old/*")):
                files.remove(work)


def _record(work: Path, renames: list[list[str]]) -> None:
    (work / _JOURNAL).write_text(json.dumps(renames), encoding="utf-8")
    flush(work / _JOURNAL)


def _journal(work: Path) -> list[list[str]]:
    """The renames that may be half done. A journal cut short was being written before the first or after the last."""
    try:
        return list(json.loads((work / _JOURNAL).read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError):
        return []


def _undo(work: Path) -> None:
    if renames := _journal(work):
        for pair in reversed(renames):
            source, destination = (work.parent / name for name in pair)
            inside = all(work.parent.resolve() in path.resolve().parents for path in (source, destination))
            if inside and destination.exists() and not source.exists():
                destination.rename(source)
        _record(work, [])


def _our_files(folder: Path) -> list[str] | None:
    try:
        contents = json.loads((folder / CONTENTS).read_text(encoding="utf-8"))
        return list(contents["files"]) if contents["written_by"] == "sealion" else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def retire(old: Path, successor: Path) -> None:
    """Delete our files and pass on the user's. The list of ours goes last, so that a later try can tell them apart."""
    ours = _our_files(old)
    if ours is None and (old / CONTENTS).exists():
        return
    for file in [file for file in old.iterdir() if file.name != CONTENTS]:
        if file.name in (ours or ()) and not file.is_dir():
            files.remove(file)
            continue
        kept = (successor if successor.is_dir() else successor.parent) / file.name
        while kept.exists():
            kept = kept.with_name(f"kept-{kept.name}")
        with suppress(OSError):
            file.rename(kept)
    if all(file.name == CONTENTS for file in old.iterdir()):
        files.remove(old)
