"""Keep a costly result that is about to be replaced or made stale, with its model, as a run folder of its own."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sealionassess import files
from sealionassess.output.storage.replacement import CONTENTS, MODEL, is_ours

EARLIER = "earlier"
_COSTLY = {"draws.nc", "refits.csv", "peels.csv", "trials.csv"}
"""A result with one of these files took a posterior sample, or many fits."""


def keep_earlier(root: Path, staged: Mapping[str, Path]) -> list[str]:
    """Copy to `earlier/<time>` the costly results that the staged subfolders displace. Returns where, in words."""
    old = {place.name: _contents(place) for place in sorted(root.glob("[!.]*")) if is_ours(place)}
    new = {name: _contents(place) for name, place in staged.items()}
    before = old.get(MODEL, {}).get("fingerprint")
    after = new[MODEL].get("fingerprint") if MODEL in new else before
    sentences = []
    for name, contents in old.items():
        if (
            name == MODEL
            or not _COSTLY.intersection(contents["files"])
            or _json(root / name / "summary.json").get("partial")
        ):
            continue
        fingerprint = contents.get("fingerprint")
        replaced = name in new and _origin(new[name]) != _origin(contents)
        if replaced or (fingerprint == before != after):
            kept = root / EARLIER / _stamp(name, contents)
            if not kept.exists():
                own = [each for each in (MODEL, "fit") if each in old and old[each].get("fingerprint") == fingerprint]
                _copy(root, {each: old[each]["files"] for each in (*own, name)}, kept)
            sentences.append(f"The earlier result of {name} is kept in {kept}")
    return sentences


def _json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, TypeError, ValueError):
        return {}


def _contents(folder: Path) -> dict[str, Any]:
    return _json(folder / CONTENTS)


def _origin(contents: Mapping[str, Any]) -> tuple[object, ...]:
    """Results that agree in these have the same numbers, so the earlier one is no loss."""
    provenance = contents.get("provenance", {})
    return contents.get("fingerprint"), provenance.get("version"), provenance.get("options")


def _stamp(name: str, contents: Mapping[str, Any]) -> str:
    """As in `mcmc-20260131-094502-117`, from the time (UTC) at which the result was made."""
    digits = "".join(filter(str.isdecimal, str(contents.get("provenance", {}).get("time"))))
    return f"{name}-{digits[:8]}-{digits[8:14]}-{digits[14:17]}"


def _copy(root: Path, listed: Mapping[str, list[str]], kept: Path) -> None:
    """Copy aside and then rename, so that a folder of this name is always whole."""
    unfinished = kept.with_name(".unfinished")
    files.remove(unfinished)
    for name, own in listed.items():
        (unfinished / name).mkdir(parents=True)
        for file in (root / name / Path(file).name for file in [*own, CONTENTS]):
            if file.is_file():
                shutil.copyfile(file, unfinished / name / file.name)
    files.patiently(lambda: unfinished.rename(kept))
