"""What earlier releases stored, brought to today's form as it is read. A stored result is never rewritten."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from sealionassess import files
from sealionassess.output.storage.replacement import retire

_STAGED, _DISPLACED = ".sealion-new-", ".sealion-old-"
_ADDED_TO_A_FIT = {"n_random": 0, "other_optima": (), "intervals": "checked"}
"""Release 0ea56d1 integrated nothing out, so its fit of a hierarchical prior is a joint mode."""


def current_contents(contents: dict[str, Any]) -> dict[str, Any]:
    """A result's contents.json, with the keys that release 0ea56d1 lacked."""
    charts = [{"leads": False, **chart} for chart in contents["charts"]]
    return {"findings": (), "checks": (), **contents, "charts": charts}


def current_summary(summary: dict[str, Any]) -> dict[str, Any]:
    """A result's summary.json, with the keys that release 0ea56d1 lacked."""
    return _ADDED_TO_A_FIT | summary if summary["command"] == "fit" else summary


def tidy_unjournalled(root: Path) -> None:
    """Finish or undo a replacement that release 0ea56d1, which kept no journal, left half done."""
    for old in list(root.glob(_DISPLACED + "*")):
        with suppress(OSError):
            target = root / old.name.removeprefix(_DISPLACED)
            if target.exists():
                retire(old, target)
            else:
                old.rename(target)
    for staged in list(root.glob(_STAGED + "*")):
        files.remove(staged)
