"""Notes and bar charts for results that are summarised over parameter draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from sealionassess.inference.draws.parameter_draws import DrawSummary, Source
from sealionassess.wording import with_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def source_note(source: Source, draws: int, c_hat: float) -> str:
    if source == "fixed":
        return "No rate is estimated from data: each is as the model file states it."
    origin = "the posterior" if source == "posterior" else "the fit's likelihood"
    return f"Intervals hold 95% of {draws:,} draws from {origin}" + (
        f", at c-hat = {c_hat:g}." if source == "fit" else "."
    )


def quoted(summary: DrawSummary, name: str = "95% interval ") -> str:
    return with_interval(summary.estimate, summary.lower, summary.upper, name)


def records(key: str, summaries: Mapping[str, DrawSummary]) -> list[dict[str, object]]:
    return [{key: name, **vars(summary)} for name, summary in summaries.items()]


def draw_bars(axes: Axes, names: Sequence[str], summaries: Sequence[DrawSummary], colours: str | Sequence[str]) -> None:
    """A bar and an interval for each, from the top down."""
    rows = range(len(names))
    axes.barh(rows, [each.estimate for each in summaries], color=colours, alpha=0.7, height=0.6, label="estimate")
    lower, upper = [each.lower for each in summaries], [each.upper for each in summaries]
    axes.hlines(rows, lower, upper, color="black", lw=1, label="95% interval")
    axes.axvline(0, color="black", lw=0.6)
    axes.set_yticks(rows, names)
    axes.invert_yaxis()


def bars_size(count: int) -> tuple[float, float]:
    return 7.0, min(1.7 + 0.28 * count, 24.0)
