"""Reading and writing a run folder under its lock: a reader finds old results or new ones, never a mixture."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from sealionassess import files
from sealionassess.errors import AnalysisError, InputError, Place
from sealionassess.output.render.console import write
from sealionassess.output.render.output import FORMAT
from sealionassess.output.storage.earlier import keep_earlier
from sealionassess.output.storage.migrations import tidy_unjournalled
from sealionassess.output.storage.replacement import CONTENTS as CONTENTS
from sealionassess.output.storage.replacement import FOLDER_FORMAT, Replacement, flush, tidy, unused
from sealionassess.output.storage.replacement import is_ours as is_ours

_LOCK = ".sealion-lock"
_LOCK_SECONDS = 600


def safe_name(name: str) -> str:
    """One part of a path, valid on any system. Names that had to change stay different from each other."""
    safe = re.sub(r"[^\w.+-]+", "_", name).strip("._-")[:60].rstrip(".")
    if safe == name and name and not files.DEVICE_NAME.fullmatch(name):
        return name
    digest = hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:6]
    return f"{safe.replace('.', '_') or 'unnamed'}-{digest}"


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
    except PermissionError as error:
        raise _unreadable(path, error) from None
    except (OSError, ValueError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise InputError(f"{path} is missing or damaged. Remove its folder and run the command again.", Place(path))
    if document["format"] > (newest := FOLDER_FORMAT if path.name == CONTENTS else FORMAT):
        raise InputError(
            f"this is format {document['format']}, but this sealion reads up to {newest}. Upgrade it.", Place(path)
        )
    return document


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace one file, such as a report. If it is held open, the new one is kept beside it."""
    data = content.encode("utf-8") if isinstance(content, str) else content
    temporary = path.parent / f".sealion-{os.urandom(4).hex()}"
    with _explained(path):
        files.require_folder(path.parent, len(path.name) + 1, "Choose another --out.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(data)
            flush(temporary)
            files.patiently(lambda: temporary.replace(path))
        except OSError as error:
            if not (files.is_refusal(error) and temporary.exists() and path.is_file()):
                raise
            aside = unused(path.with_stem(f"{path.stem}-unsaved"))
            aside.write_bytes(data)
            raise AnalysisError(
                f"cannot replace {path}: {files.cause(error)}. Close it, and see that it is not read-only. "
                f"The new one is kept as {aside}."
            ) from None
        finally:
            files.remove(temporary)


@contextmanager
def replacing(root: Path) -> Iterator[Replacement]:
    """Lock a run folder, and put in place together all the subfolders that are staged."""
    with _explained(root):
        root.mkdir(parents=True, exist_ok=True)
        with _locked(root):
            replacement = Replacement(root)
            yield replacement
            if not replacement.staged:
                return
            sentences = keep_earlier(root, replacement.staged)
            replacement.commit()
            for sentence in sentences:
                write(sentence, sys.stderr)


@contextmanager
def reading(root: Path) -> Iterator[None]:
    """Lock a run folder for reading, unless no command has ever written there or none can."""
    with ExitStack() as stack:
        with suppress(OSError):
            if any(root.glob(".sealion-*")):
                stack.enter_context(_locked(root))
        try:
            yield
        except OSError as error:
            raise _unreadable(error.filename or root, error) from None


@contextmanager
def _locked(root: Path) -> Iterator[None]:
    """Keep other commands out, and tidy up before and after."""
    with ExitStack() as stack:
        try:
            stack.enter_context(files.lock(root / _LOCK, _LOCK_SECONDS, f"another command that is using {root}"))
        except TimeoutError:
            raise AnalysisError(f"another command has held {root} for ten minutes. Wait for it, or stop it.") from None
        tidy(root)
        tidy_unjournalled(root)
        stack.callback(tidy, root)
        yield


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn a failure to write, before anything has been replaced, into an error with a remedy."""
    try:
        yield
    except OSError as error:
        raise AnalysisError(
            f"cannot write {path}: {files.cause(error)}. Earlier results are untouched. "
            "See that the folder can be written and the disk has space, or choose another --out."
        ) from None


def _unreadable(path: Path, error: OSError) -> AnalysisError:
    return AnalysisError(f"cannot read {path}: {files.cause(error)}. Close any program that has it open.")
