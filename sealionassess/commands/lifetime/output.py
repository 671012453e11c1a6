"""A life history as tables and charts."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from sealionassess.analysis.lifetime.lifetime import Count, Lifetime, Trait
from sealionassess.commands.shared.interval_bars import quoted, records, source_note
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VISIBLE = 5e-4


@describes(Lifetime)
def lifetime_output(result: Lifetime) -> Output:
    groups = [{"life span": result.life_span}, *map(_traits, result.counts)]
    traits = {name: trait for group in groups for name, trait in group.items()}
    rows = [
        [name, *vars(trait.mean).values(), trait.median, trait.lower, trait.upper] for name, trait in traits.items()
    ]
    columns = ["trait", "mean", "lower", "upper", "median", "animals_from", "animals_to"]
    reading = [
        "lower and upper bound the mean; 95% of animals lie between animals_from and animals_to.",
        "Life span is the last age at which an animal begins a year alive. First and last ages are of the animals "
        "that are ever counted. Their span includes both years: for breeding, it is the reproductive life span.",
        *([] if result.aged else ["The model has no ages, so these are years since the start."]),
    ]
    chances = [
        {"trait": name, "value": value, "probability": each.estimate, "lower": each.lower, "upper": each.upper}
        for name, trait in traits.items()
        for value, each in trait.probabilities.items()
    ]
    never = records("count", {f"{count.name} ({count.classes})": count.never for count in result.counts})
    tables = [
        Table("traits", "Over a lifetime", columns, rows, reading, dict.fromkeys(columns[1:4], ".3f"), leads=True),
        Table.of("never", "Share that are never counted", never, ["count", "estimate", "lower", "upper"]),
        Table.of("distributions", "Distributions", chances, shown="nowhere"),
    ]
    caption = "The share of animals with each value. Lines are 95% intervals."
    titles = ["Life span", *(f"{count.name} ({count.classes})" for count in result.counts)]
    names = ["life-span", *(f"count-{at + 1}" for at in range(len(result.counts)))]
    charts = [
        Chart(name, title, partial(_draw, group), caption, (7.0, 3.0))
        for name, title, group in zip(names, titles, groups, strict=True)
    ]
    summary = {key: getattr(result, key) for key in ("start", "period", "source", "c_hat", "draws")}
    counts = [
        {"name": count.name, "classes": count.classes, **_keys(count.years), "never": count.never}
        | {"first_age": _keys(count.first_age), "last_age": _keys(count.last_age), "span": _keys(count.span)}
        for count in result.counts
    ]
    notes = [source_note(result.source, result.draws, result.c_hat)]
    notes += [f"Rates are at their mean over {result.period}."] if result.period else []
    keys = {**summary, "life_span": _keys(result.life_span), "counts": counts}
    findings = [f"From {result.start}, the mean life span is {quoted(result.life_span.mean)} years."]
    findings += [
        f"An animal spends a mean of {quoted(count.years.mean, '')} years in {count.classes}; "
        f"a share of {quoted(count.never, '')} never gets there."
        for count in result.counts
    ]
    title = f"the life of an animal from {result.start}"
    return Output("lifetime", title, keys, tables, charts, result.warnings, notes, findings=findings)


def _traits(count: Count) -> dict[str, Trait]:
    return {
        count.name: count.years,
        f"{count.name}: first age": count.first_age,
        f"{count.name}: last age": count.last_age,
        f"{count.name}: span": count.span,
    }


def _keys(trait: Trait) -> dict[str, Any]:
    chances = [{"value": value, "probability": each.estimate} for value, each in trait.probabilities.items()]
    return {key: getattr(trait, key) for key in ("mean", "median", "lower", "upper")} | {"distribution": chances}


def _draw(traits: dict[str, Trait], figure: Figure) -> None:
    panels = figure.subplots(1, len(traits), squeeze=False)[0]
    for axes, (name, trait) in zip(panels, traits.items(), strict=True):
        shown = {value: each for value, each in trait.probabilities.items() if each.estimate > _VISIBLE}
        axes.bar(list(shown), [each.estimate for each in shown.values()], color=PALETTE[0], alpha=0.7, label="estimate")
        lower, upper = [each.lower for each in shown.values()], [each.upper for each in shown.values()]
        axes.vlines(list(shown), lower, upper, color="black", lw=0.8, label="95% interval")
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel=name, ylabel="share of animals")
