"""The shipped models as projects that stand alone: model files at the top, and what they read under data/."""

from __future__ import annotations

import posixpath
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
_SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
"""Holds configs/ and data/: a wheel has them inside the package, and a checkout beside it."""
_FILE_NAME = re.compile(r"[\w./-]+\.(?:yaml|csv|xlsx)\b")

EXAMPLES = {
    "roberts-2014": ["configs/roberts-2014/run-08.yaml"],
    "edwards-2021": ["configs/edwards-2021/reference.yaml"],
    "mackenzie-2008": ["configs/mackenzie-2008/three-ages.yaml"],
    "chilvers-2010": ["configs/chilvers-2010/model.yaml"],
    "gilbert-2008": ["configs/gilbert-2008/base.yaml"],
    "auckland-islands": ["configs/auckland-islands/model.yaml"],
    "two-colonies": ["configs/two-colonies/model.yaml"],
    "by-catch": ["configs/by-catch/model.yaml"],
    "tutorial": [
        "data/simulated/penguins/model.yaml",
        "data/simulated/penguins/log.xlsx",
        "data/simulated/tutorial/field-book.xlsx",
    ],
}
"""The model to start with, whose whole folder is copied, and any files that no model there names."""


def example_files(name: str) -> dict[str, bytes]:
    """The contents of each file, by its path in the project. The model to start with is first."""
    main, *others = (_SHIPPED / path for path in EXAMPLES[name])

    def destination(file: Path) -> str:
        is_at_top = file.parent == main.parent and file.suffix == ".yaml"
        return file.name if is_at_top else file.relative_to(_SHIPPED).as_posix()

    def copied(file: Path) -> bytes:
        def moved(named: re.Match[str]) -> str:
            if not (target := (file.parent / named[0]).resolve()).is_file():
                return named[0]
            waiting.append(target)
            return posixpath.relpath(f"/{destination(target)}", posixpath.dirname(f"/{destination(file)}"))

        if file.suffix != ".yaml":
            return file.read_bytes()
        return _FILE_NAME.sub(moved, file.read_text(encoding="utf-8")).encode("utf-8")

    waiting = [main, *sorted(main.parent.glob("*.yaml")), *others, _SHIPPED / "data" / "README.md"]
    files: dict[str, bytes] = {}
    for file in waiting:  # which grows as files name others
        if destination(file) not in files:
            files[destination(file)] = copied(file)
    return files
