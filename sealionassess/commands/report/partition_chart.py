"""The diagram of a model's classes, and its yearly cycle in words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from sealionassess.analysis.estimates.class_graph import mothers, transitions
from sealionassess.model import Model
from sealionassess.model.partition.classes import Class
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.tables import Table
from sealionassess.spec.partition import AGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Point = tuple[int, int]
_MOST_AGES, _MOST_LEVELS = 60, 12


@dataclass(frozen=True)
class _View:
    """The classes as seen along one dimension, with the ages across if there are any."""

    title: str
    across: list[str]
    down: list[str]
    places: dict[Class, Point]


def partition_charts(model: Model) -> list[Chart]:
    classes = model.structure.classes
    others = [name for name in classes.dimensions if name != AGE]
    views = [_view(model, name) for name in others or [AGE] * len(classes.dimensions)]
    drawn = [view for view in views if len(view.across) <= (_MOST_AGES if view.down else _MOST_LEVELS)]
    drawn = [view for view in drawn if len(view.down) <= _MOST_LEVELS]
    if not drawn:
        return []
    giving_birth = mothers(model)
    caption = "An arrow is a change that a survivor can make in one year; a loop means that it can stay."
    caption += " A class has one level of each dimension, and each panel shows one of them." * (len(views) > 1)
    caption += " Dimensions with too many levels to draw are left out." * (len(drawn) < len(views))
    heights = [0.6 + 0.42 * len(view.down) if view.down else 1.2 + 0.15 * len(view.across) for view in drawn]
    draw = partial(_draw, drawn, heights, transitions(model), giving_birth)
    return [Chart("partition", f"The {len(classes.visible)} classes", draw, caption, (8.5, 0.9 + sum(heights)))]


def cycle_table(model: Model) -> Table:
    rows = [[step, process.in_words()] for step, processes in model.spec.steps.items() for process in processes]
    numbered = [[at, *row] for at, row in enumerate(rows, 1)]
    return Table("cycle", "What happens in a year", ["order", "step", "process"], numbered)


def _view(model: Model, name: str) -> _View:
    classes = model.structure.classes
    order = {key: {level: at for at, level in enumerate(each.levels)} for key, each in classes.partition.items()}
    across = AGE if AGE in order else name
    places = {}
    for cls in classes:
        levels = classes.levels(cls)
        places[cls] = order[across][levels[across]], 0 if name == across else -order[name][levels[name]]
    down = [] if across != AGE else [""] if name == AGE else [str(level) for level in order[name]]
    return _View(name, [str(classes.text(across, level)) for level in order[across]], down, places)


def _draw(
    views: list[_View], heights: list[float], moves: set[tuple[Class, Class]], giving_birth: set[Class], figure: Figure
) -> None:
    panels = figure.subplots(len(views), squeeze=False, height_ratios=heights)[:, 0]
    for axes, view in zip(panels, views, strict=True):
        radius = min(6.0, 130 / len(view.across))
        breeding = {view.places[cls] for cls in giving_birth}
        points = sorted(set(view.places.values()))
        colours = [PALETTE[1] if point in breeding else PALETTE[0] for point in points]
        axes.scatter(*zip(*points, strict=True), s=(2 * radius) ** 2, c=colours, zorder=3, linewidths=0)
        for start, end in sorted({(view.places[start], view.places[end]) for start, end in moves}):
            _arrow(axes, start, end, radius, by_age=bool(view.down))
        _label(axes, view)
    key = {"class": PALETTE[0]} | ({"class that can give birth": PALETTE[1]} if giving_birth else {})
    for label, colour in key.items():
        axes.plot([], [], "o", color=colour, label=label)
    axes.plot([], [], color="#555555", linewidth=0.7, marker=">", markersize=3, label="a survivor's change in a year")


def _arrow(axes: Axes, start: Point, end: Point, radius: float, by_age: bool) -> None:
    """With ages across, only the plus group stays in its column, and its loops go to the right, where there is room."""
    style: dict[str, Any] = {"arrowstyle": "-|>", "color": "#555555", "linewidth": 0.7, "mutation_scale": 8}
    if start == end:
        side = radius / math.sqrt(2)
        tail, head = ((side, side), (side, -side)) if by_age else ((-side, side), (side, side))
        style |= {"connectionstyle": "arc3,rad=-3", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", head, tail, xycoords=_around(axes, start), arrowprops=style, annotation_clip=False)
    else:
        bend = 0.25 * (start[0] == end[0]) if by_age else -0.12
        style |= {"connectionstyle": f"arc3,rad={bend}", "shrinkA": radius, "shrinkB": radius}
        axes.annotate("", end, start, arrowprops=style, in_layout=False)


def _around(axes: Axes, point: tuple[float, float]) -> Any:
    """Coordinates in points from a place in the data."""
    from matplotlib.transforms import Affine2D, ScaledTranslation

    inches: Any = axes.figure.dpi_scale_trans
    data: Any = axes.transData
    return Affine2D().scale(1 / 72) + inches + ScaledTranslation(*point, data)


def _label(axes: Axes, view: _View) -> None:
    every = math.ceil(len(view.across) / 30)
    ticks = range(len(view.across) - 1, -1, -every)
    axes.set_xticks(ticks, [view.across[at] for at in ticks])
    axes.set_yticks([-at for at in range(len(view.down))], view.down)
    axes.set(
        xlim=(-0.6, len(view.across) - 0.4 + 0.02 * len(view.across)),
        ylim=(0.6 - len(view.down), 0.7) if view.down else (-1, 1),
    )
    axes.set(xlabel=AGE if view.down else view.title, ylabel=view.title if any(view.down) else "")
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
