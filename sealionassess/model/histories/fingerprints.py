"""A hash of each history. Their sum is the set's fingerprint, so the order of the rows does not matter."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.histories import FIRST_CODE, Histories, Sighting
from sealionassess.model.histories.animals import Animals
from sealionassess.model.histories.emissions import SightingModel

Hashes = NDArray[np.uint64]


def whole_rows(data: Histories, animals: Animals) -> Hashes:
    """Hash each row's records and covariates."""
    texts = [_text(at, each, each.event, ()) for at, each in enumerate(data.sightings)]
    rows = _mix(_rows(data, data.codes, texts) + _hashes(map(repr, animals.kinds))[animals.kind])
    for values in animals.continuous.values():
        for column in values.reshape(len(rows), -1).T:
            rows = _mix(rows + np.ascontiguousarray(column, np.float64).view(np.uint64))
    return rows


def modelled_rows(data: Histories, animals: Animals, model: SightingModel, in_doubt: Collection[str]) -> Hashes:
    """Hash only the records that the likelihood models. A marking that is conditioned on is left out."""
    codes, given = data.codes.copy(), set()
    if model.spec.first_sighting == "conditioned":
        codes[np.arange(len(codes)), animals.first] += len(data.sightings)
        given = {*model.classes.dimensions} - model.structure.timetable.moved - {*in_doubt}
    counts = np.bincount(codes.ravel(), minlength=len(data.sightings))
    used = {each.event for each, count in zip(data.sightings, counts, strict=False) if count and not each.dead}
    meanings, is_blurred = _meanings(model, sorted(filter(None, used)))
    texts = [_text(at, each, meanings.get(each.event), given) for at, each in enumerate(data.sightings)]
    return _rows(data, codes, [*texts, *map(model.marking_text, data.sightings)]) + np.uint64(is_blurred)


def _meanings(model: SightingModel, events: list[str]) -> tuple[dict[str | None, list[str]], bool]:
    """Group the event codes that the model cannot tell apart, and say if any composite code has no probability."""
    alike: dict[tuple[Any, str | None], list[str]] = {}
    for code in events:
        own = code if model.spec.events[code].probability else None
        alike.setdefault((model.agreeing(Sighting(event=code)), own), []).append(code)
    is_blurred = any(
        own is None and not classes.isdisjoint(other) for (classes, own), (other, _) in permutations(alike, 2)
    )
    return {code: codes for codes in alike.values() for code in codes if len(alike) > 1}, is_blurred


def _text(code: int, sighting: Sighting, event: object, left_out: Collection[str]) -> str:
    shown = sorted((name, str(choice)) for name, choice in sighting.shown if name not in left_out)
    rest = [*sighting.secondary, *(f"{name}={choice}" for name, choice in sighting.into)]
    return repr((code < FIRST_CODE and code, event, shown, sighting.counts, sighting.dead, *rest))


def _rows(data: Histories, codes: NDArray[np.int32], texts: list[str]) -> Hashes:
    rows, hashes = data.removed.astype(np.uint64), _hashes(texts)
    for column in codes.T:
        rows = _mix(rows + hashes[column])
    for column in data.between.T if data.between is not None and data.between.any() else ():
        rows = _mix(rows + column.astype(np.uint64))
    return rows


def _hashes(texts: Iterable[str]) -> Hashes:
    return np.frombuffer(b"".join(hashlib.sha256(text.encode()).digest()[:8] for text in texts), "<u8")


def _mix(values: Hashes) -> Hashes:
    """The finaliser of the SplitMix64 generator, which scatters the bits."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
