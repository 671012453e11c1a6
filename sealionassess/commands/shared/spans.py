"""Panels of estimates along years or ages, in which one estimate may span several."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle, groupby
from typing import TYPE_CHECKING, Any

from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.spec.display import marked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_OF_A_QUANTITY = 9
_BLUE, _ORANGE, _GREY = PALETTE[0], PALETTE[4], PALETTE[-1]
_CONDITIONAL = {"linestyle": (0, (2, 1)), "label": "too narrow: rests on a limit"}


@dataclass(frozen=True)
class Span:
    """An estimate, and the years or ages that it serves."""

    first: float
    last: float
    estimate: Estimate

    @property
    def value(self) -> float:
        return math.nan if self.estimate.estimate is None else self.estimate.estimate

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2

    @property
    def is_estimated(self) -> bool:
        return self.estimate.flag in (None, "boundary")

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The ends of its interval, if both are finite."""
        lower, upper = self.estimate.lower, self.estimate.upper
        return None if lower is None or upper is None or not math.isfinite(upper - lower) else (lower, upper)


@dataclass(frozen=True)
class Panel:
    """One series of a quantity."""

    quantity: str
    """The label of the vertical axis. Panels of one quantity share its scale."""
    title: str
    along: str
    spans: list[Span]
    others: Sequence[Span] = ()
    """Yearly values at each age, drawn without intervals."""
    limits: tuple[float | None, float | None] = (None, None)
    random: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """For each year, the 2.5%, 50% and 97.5% points of the distribution that its estimate is shrunk towards."""
    observed: Mapping[str, Sequence[tuple[int, float]]] = field(default_factory=dict)
    """Counts of the quantity by year, under their names for the key."""


def merged(points: Iterable[tuple[int, Estimate]]) -> list[Span]:
    """Neighbours with one estimate between them become one span."""
    runs = groupby(enumerate(points), lambda item: (item[1][0] - item[0], item[1][1].estimate, item[1][1].se))
    groups = [[point for _, point in run] for _, run in runs]
    return [Span(group[0][0], group[-1][0], group[0][1]) for group in groups]


def span_charts(
    name: str, title: str, panels: Sequence[Panel], interval: str, remark: str = "", leads: bool = False
) -> list[Chart]:
    """A quantity with many panels, such as a formula's rate at every age, gets an even spread of them."""
    caption = f"Estimates with {interval}s. {remark}".strip()
    shown: list[Panel] = []
    panels = list(_distinct(panels))
    for quantity in dict.fromkeys(panel.quantity for panel in panels):
        own = [panel for panel in panels if panel.quantity == quantity]
        step = math.ceil(len(own) / _MOST_OF_A_QUANTITY)
        shown += _on_one_scale(own[::step])
        if step > 1:
            caption += f" {len(own[::step])} of the {len(own)} series of {quantity}[*] are drawn."
    return panel_chart(name, title, caption, shown, partial(draw_panel, interval=interval), len(shown), leads)


def draw_panel(axes: Axes, panel: Panel, interval: str = "95% interval") -> None:
    for span in panel.others:
        ends = [span.first - 0.3, span.last + 0.3]
        axes.plot(ends, [span.value] * 2, color=_GREY, linewidth=0.6, label="single years")
    if panel.random:
        edges = [year + side for year in panel.random for side in (-0.5, 0.5)]
        lower, middle, upper = zip(*(points for points in panel.random.values() for _ in range(2)), strict=True)
        axes.fill_between(edges, lower, upper, color=_ORANGE, alpha=0.18, linewidth=0, label="spread: 95% of years")
        axes.plot(edges, middle, color=_ORANGE, linewidth=1.2, label="mean, on the link scale")
    for flag in (None, "boundary"):
        _draw_spans(axes, [span for span in panel.spans if span.estimate.flag == flag], interval)
    for span in panel.spans:
        if not span.is_estimated:  # its value is arbitrary, so only its place is marked
            label = f"{span.estimate.flag}: no estimate"
            axes.axvspan(span.first - 0.5, span.last + 0.5, color="#e4e4e4", linewidth=0, zorder=0, label=label)
    for (label, counts), marker in zip(panel.observed.items(), cycle("x+^v")):
        axes.plot(*zip(*counts, strict=True), marker, color=PALETTE[1], markersize=4, zorder=4, label=label)
    axes.set_ylim(*panel.limits)
    axes.set_title(panel.title)
    axes.set_xlabel(panel.along.replace("_", " "), labelpad=1)
    axes.set_ylabel(panel.quantity)
    whole_numbers(axes, most=4 if axes.get_position().width < 0.3 else 8)


def _draw_spans(axes: Axes, spans: list[Span], interval: str) -> None:
    """Spans with one flag. Lines of a kind go in one collection, which is far quicker to draw."""
    if spans:
        style: dict[str, Any] = {"markersize": 3, "label": "estimate"}
        if spans[0].estimate.flag:
            style = {"markersize": 4, "markerfacecolor": "white", "label": "at a limit"}
        axes.plot([span.middle for span in spans], [span.value for span in spans], "o", color=_BLUE, zorder=3, **style)
    for span in (span for span in spans if span.last > span.first):
        ends = [span.first - 0.4, span.last + 0.4]
        axes.plot(ends, [span.value] * 2, color=_BLUE, linewidth=1.2, label="one estimate for a block")
        if span.bounds:
            axes.fill_between(ends, *span.bounds, color=_BLUE, alpha=0.2, linewidth=0)
    for narrow in (False, True):
        own = [span for span in spans if narrow == (span.estimate.conditional and not span.estimate.checked)]
        if lines := [(span.middle, *span.bounds) for span in own if span.bounds]:
            line: dict[str, Any] = _CONDITIONAL if narrow else {"label": interval}
            axes.vlines(*zip(*lines, strict=True), color=_BLUE, linewidth=0.9, **line)


def _on_one_scale(panels: Sequence[Panel]) -> list[Panel]:
    """From 0 to 1, for a probability that varies widely. Panels that have limits of their own keep them."""
    spans = [span for panel in panels for span in (*panel.spans, *panel.others) if span.is_estimated]
    ends = [end for span in spans for end in (span.value, *(span.bounds or ()))]
    ends += [end for panel in panels for points in panel.random.values() for end in points]
    ends = [end for end in ends if math.isfinite(end)]
    low, high = min(ends, default=0.0), max(ends, default=1.0)
    margin = 0.06 * (high - low or 1.0)
    limits = (-0.03, 1.03) if low >= 0 and high <= 1 and high - low > 0.5 else (low - margin, high + margin)
    return [replace(panel, limits=limits) if panel.limits == (None, None) else panel for panel in panels]


def _distinct(panels: Sequence[Panel]) -> Iterator[Panel]:
    """Equal series, such as a rate at each age of one block, are drawn once."""
    equal: dict[tuple[Any, ...], list[Panel]] = {}
    for panel in panels:
        values = [(span.first, span.estimate.estimate, span.estimate.se) for span in (*panel.spans, *panel.others)]
        equal.setdefault((panel.quantity, *values), []).append(panel)
    for first, *rest in equal.values():
        also = f" and {len(rest)} equal series" if len(rest) > 1 else "".join(f" = {marked(p.title)}" for p in rest)
        yield replace(first, title=marked(first.title) + also) if rest and first.title else first
