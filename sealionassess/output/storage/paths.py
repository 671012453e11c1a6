"""Stored results get sent on, so they name no folder outside the project, which is the working folder."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from sealionassess.output.render.json_values import plain

_FOLDER = re.compile(r"""(?<![^\s='"(\[,])(?:[A-Za-z]:|~[\w.-]*|\.\.)?[\\/](?=\S)(?:[^:{}\n]*[\\/])?""")
"""A path that starts at a root, a home or a parent folder, up to its last separator. Names may hold spaces."""


def without_outside_paths(value: Any, run: Path, typed: bool = False) -> Any:
    """As plain values, with each such path from the run folder, or from the project, or else as `.../name`.

    Unless it was `typed` as an option, text is a path only if it starts with folders that exist: it may be a label.
    """

    def shortened(match: re.Match[str]) -> str:
        folder = Path(match[0])
        if not typed and not (len(folder.parts) > 2 and folder.anchor and os.path.lexists(Path(*folder.parts[:3]))):
            return match[0]
        for base in (run.absolute(), Path.cwd()):
            if folder.is_relative_to(base) and base != base.parent and ".." not in folder.parts:
                return "".join(f"{part}/" for part in folder.relative_to(base).parts)
        return ".../" if len(match[0]) > 1 else match[0]

    def cleaned(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: cleaned(item) for key, item in part.items()}
        if isinstance(part, list):
            return list(map(cleaned, part))
        return _FOLDER.sub(shortened, part) if isinstance(part, str) else part

    return cleaned(plain(value))
