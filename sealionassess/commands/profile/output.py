"""A likelihood profile, as JSON keys, tables and a figure."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from sealionassess.inference.likelihood.problem import PRIORS
from sealionassess.inference.likelihood.profile import Profile
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.display import marked
from sealionassess.wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@describes(Profile)
def profile_output(result: Profile) -> Output:
    summary = {
        **{key: getattr(result, key) for key in ("parameter", "estimate", "lower", "upper", "open_sides", "threshold")},
        "c_hat": result.c_hat,
        "flag": result.wald.flag,
        "nll": result.fit.nll,
        "objective": result.fit.objective,
        "improvement": result.improvement,
        "points": result.points,
        "sets": result.sets,
    }
    rises = _rises(result)
    rows = [
        [point.value, point.nll, point.delta, *(each[at] for each in rises.values()), point.converged]
        for at, point in enumerate(result.points)
    ]
    columns = ["value", "nll", "delta", *(f"delta: {name}" for name in rises), "converged"]
    wald, notes = result.wald, [f"The intervals are at c-hat = {result.c_hat:g}.", *result.notes]
    intervals: list[list[object]] = [
        ["profile", result.estimate, result.lower, result.upper, wald.flag],
        ["Wald", wald.estimate, wald.lower, wald.upper, wald.flag],
    ]
    formats = dict.fromkeys(("value", "estimate", "lower", "upper"), "#.5g")
    tables = [
        Table("points", "Profile", columns, rows, formats=dict.fromkeys(columns[1:], "z.3f") | formats),
        *([_preferences(result)] if result.sets else []),
        Table(
            "interval",
            "95% interval",
            ["method", "estimate", "lower", "upper", "flag"],
            intervals,
            formats=formats,
            leads=True,
        ),
    ]
    if PRIORS in result.points[0].components:
        notes.append("The profile includes the priors and penalties, so the interval does not rest on the data alone.")
    caption = "The dashed line marks the 95% interval. Each observation set is measured from its own lowest point."
    charts = [Chart("profile", f"Profile of {marked(result.parameter)}", partial(_draw, result), caption)]
    title = f"profile of {marked(result.parameter)}"
    return Output(
        "profile",
        title,
        summary,
        tables,
        charts,
        result.warnings,
        notes,
        ok=result.ok,
        subject=result.parameter,
        findings=[_finding(result)] if result.ok else [],
    )


def _finding(result: Profile) -> str:
    ends = " to ".join("no limit" if end is None else number(end) for end in (result.lower, result.upper))
    if result.wald.flag in ("confounded", "unbounded"):
        return f"{marked(result.parameter)} is {result.wald.flag}, so it has no estimate. The data allows {ends}."
    return f"{marked(result.parameter)} is {number(result.estimate)}, with a 95% profile interval of {ends}."


def _rises(result: Profile) -> dict[str, list[float]]:
    """Each component above its own lowest value; none, if there is only one."""
    values = {name: [point.components[name] for point in result.points] for name in result.points[0].components}
    return {name: [value - min(each) for value in each] for name, each in values.items() if len(values) > 1}


def _preferences(result: Profile) -> Table:
    note = (
        "Each set is fitted alone. cost is the NLL that it gives up at the joint estimate, on the df parameters that "
        "it can estimate. A small p_value is a conflict."
    )
    formats = {"cost": ".3f", "p_value": "#.2g"}
    return Table.of("sets", "What each observation set prefers", result.sets, notes=[note], formats=formats)


def _draw(result: Profile, figure: Figure) -> None:
    axes, values = figure.add_subplot(), [point.value for point in result.points]
    axes.plot(values, [point.delta for point in result.points], ".-", color="black", label="total")
    for name, rise in _rises(result).items():
        axes.plot(values, rise, label=name)
    if failed := [(point.value, point.delta) for point in result.points if not point.converged]:
        axes.plot(*zip(*failed, strict=True), "x", color=PALETTE[1], label="did not converge")
    axes.axhline(result.threshold, color=PALETTE[-1], linestyle="--", linewidth=1, label="limit of the 95% interval")
    for limit in (result.lower, result.upper):
        if limit is not None:
            axes.plot([limit, limit], [0, result.threshold], ":", color=PALETTE[-1])
    flag = f" ({result.wald.flag})" if result.wald.flag else ""
    axes.set(xlabel=marked(result.parameter) + flag, ylabel="rise in negative log-likelihood")
