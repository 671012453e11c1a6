"""Keep the results that are about to be replaced or made stale, with their model, as a run folder of their own."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sealionassess import files
from sealionassess.output.storage.replacement import CONTENTS, MODEL, is_ours, retire, unused

EARLIER = "earlier"
_SUMMARIES = ("report", "run")
"""These only gather other results."""
_COSTLY = ("draws.nc", "refits.csv", "peels.csv", "trials.csv")
"""A result with one of these files took a posterior sample, or many fits, and is never cleared away."""
_MOST_BYTES = 100_000_000
"""For all other earlier results of a run folder: room for some hundreds of fits."""


def fingerprints(contents: Mapping[str, Any]) -> set[str]:
    """Those by which results know a stored model: its own, and any that an earlier release gave it."""
    return set(filter(None, [contents.get("fingerprint"), *contents.get("earlier_fingerprints", ())]))


def keep_earlier(root: Path, staged: Mapping[str, Path]) -> list[str]:
    """Copy to `earlier/` the results that the staged subfolders displace, each only once. Returns where, in words."""
    old = {place.name: place for place in sorted(root.glob("[!.]*")) if is_ours(place) and place.name not in _SUMMARIES}
    before, after = (fingerprints(_json(place / CONTENTS)) for place in (root / MODEL, staged.get(MODEL, root / MODEL)))
    made_from = {name: _json(place / CONTENTS).get("fingerprint") for name, place in old.items()}
    homes: dict[Path | None, list[str]] = {}
    for name, place in old.items():
        displaced = made_from[name] in before - after or (name in staged and _essence(staged[name]) != _essence(place))
        if displaced and name != MODEL and not _json(place / "summary.json").get("partial"):
            twins = (twin.parent for twin in root.glob(f"{EARLIER}/[!.]*/{name}") if _essence(twin) == _essence(place))
            homes.setdefault(next(twins, None), []).append(name)
    cleared = []
    if names := homes.pop(None, []):
        cleared = _make_room(root / EARLIER)
        sources = {name: old[name] for name in names}
        if any(made_from[name] in before for name in names):
            sources |= {name: old[name] for name in (MODEL, "fit") if made_from.get(name) in before}
            if MODEL in staged and before <= after:
                sources[MODEL] = staged[MODEL]  # the same model, but never damaged, nor with all of its files
        homes[_copy(sources, root / EARLIER / _stamp(names[-1], old[names[-1]]))] = names
    return [*(f"The earlier result of {name} is kept in {home}" for home in homes for name in homes[home]), *cleared]


def _json(path: Path) -> dict[str, Any]:
    """Without timings, which differ each time."""
    try:
        text = path.read_text(encoding="utf-8")
        return dict(json.loads(text, object_hook=lambda part: {k: v for k, v in part.items() if "seconds" not in k}))
    except (FileNotFoundError, TypeError, ValueError):
        return {}


def _essence(result: Path) -> tuple[object, ...]:
    """Results that agree in these have the same numbers, so one of them is no loss."""
    contents, summary = _json(result / CONTENTS), _json(result / "summary.json")
    numbers = {key: value for key, value in summary.items() if key not in ("notes", "warnings")}
    return contents.get("fingerprint"), contents.get("provenance", {}).get("options"), numbers


def _stamp(name: str, result: Path) -> str:
    """As in `mcmc-20260131-094502-117`, from the time (UTC) at which the result was made."""
    digits = "".join(filter(str.isdecimal, str(_json(result / CONTENTS).get("provenance", {}).get("time"))))
    return f"{name}-{digits[:8]}-{digits[8:14]}-{digits[14:17]}"


def _copy(sources: Mapping[str, Path], kept: Path) -> Path:
    """Copy aside and then rename, so that a folder of this name is always whole."""
    unfinished, kept = kept.with_name(".unfinished"), unused(kept) if kept.exists() else kept
    files.remove(unfinished)
    for name, source in sources.items():
        (unfinished / name).mkdir(parents=True)
        for file in (source / Path(file).name for file in [*_json(source / CONTENTS)["files"], CONTENTS]):
            if file.is_file():
                shutil.copyfile(file, unfinished / name / file.name)
    files.patiently(lambda: unfinished.rename(kept))
    return kept


def _make_room(earlier: Path) -> list[str]:
    """Clear away the oldest cheap results, but never a user's files. Returns which, in words."""
    cheap = [kept for kept in earlier.glob("[!.]*") if not any(any(kept.glob(f"*/{name}")) for name in _COSTLY)]
    room, sentences = _MOST_BYTES, []
    for kept in sorted(cheap, key=lambda kept: kept.stat().st_mtime_ns, reverse=True):
        parts = list(filter(is_ours, kept.glob("*")))
        room -= sum(file.stat().st_size for part in parts for file in part.iterdir())
        if room < 0 and parts:
            for part in parts:
                retire(part, kept)
            for lock in kept.glob(".sealion-*"):
                files.remove(lock)
            with suppress(OSError):
                kept.rmdir()
            sentences.append(f"{kept} is removed, as the earlier results had passed {_MOST_BYTES / 1e6:g} MB")
    return sentences
