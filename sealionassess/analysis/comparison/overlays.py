"""One quantity from several fits, to be drawn on the same axes. The fits need not share their data or years."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sealionassess.analysis.summary.estimator import FitEstimator
from sealionassess.analysis.summary.series import Series, series_of
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model.partition.context import TIMES
from sealionassess.spec.display import within
from sealionassess.spec.quantity_names import QuantityName


@dataclass(frozen=True, kw_only=True)
class Overlay:
    """A quantity such as `survival[age=0]`, with the series that each run has for it."""

    name: str
    runs: Mapping[str, Series]


def overlays_of(text: str, fits: Mapping[str, Fit]) -> tuple[list[Overlay], list[str]]:
    """An overlay for each level that `text` leaves open, and notes on the runs that lack it.

    A label selects any block that holds it, so `survival[age=3]` sets one run's `age=2-5` beside another's `age=3-4`.
    """
    wanted = QuantityName.parse(text)
    if timed := [name for name in wanted.labels if name in TIMES]:
        raise InputError(f"an overlay runs along the {timed[0]}, so leave that out of '{text}'.")
    series = {run: series_of(FitEstimator(fit)) for run, fit in fits.items()}
    found = {run: list(_selected(wanted, own)) for run, own in series.items()}
    labels = [each for own in found.values() for each, _ in own]
    unknown = [name for name in wanted.labels if not any(name in each for each in labels)]
    if not labels or unknown:
        names = dict.fromkeys(name for own in series.values() for name in own)
        names |= dict.fromkeys(map(QuantityName.quantity_of, list(names)))
        raise InputError(f"cannot overlay '{text}': no run estimates it. {suggest(text, names)}")
    panels = [{**each, **wanted.labels} for each in labels]
    # A run that does not split the quantity as finely as the others appears beside each of their levels.
    finest = [each for each in panels if not any(each.items() < other.items() for other in panels)]
    overlays = {}
    for panel in finest:
        runs: dict[str, Series] = {}
        for run, own in found.items():
            fitting = [pair for pair in own if {**pair[0], **wanted.labels}.items() <= panel.items()]
            if fitting:
                runs[run] = max(fitting, key=lambda pair: len(pair[0]))[1]
        overlays[frozenset(panel.items())] = Overlay(name=str(QuantityName(wanted.quantity, panel)), runs=runs)
    notes = [f"{run} has no estimate of {text}, so it is not in that overlay." for run, own in found.items() if not own]
    return list(overlays.values()), notes


def overlay_rows(overlay: Overlay) -> Iterator[tuple[str, str, Estimate]]:
    """The run, full name and estimate of every point."""
    name = QuantityName.parse(overlay.name)
    for run, series in overlay.runs.items():
        for year, estimate in series.estimates.items():
            timed = {series.along: year} if series.along else {}
            yield run, str(QuantityName(name.quantity, {**name.labels, **timed})), estimate


def _selected(wanted: QuantityName, series: Mapping[str, Series]) -> Iterator[tuple[dict[str, str], Series]]:
    for name, each in series.items():
        labels = {key: str(label) for key, label in QuantityName.of(name).labels.items()}
        shared = labels.keys() & wanted.labels.keys()
        if each.quantity == wanted.quantity and all(within(wanted.labels[key], labels[key]) for key in shared):
            yield labels, each
