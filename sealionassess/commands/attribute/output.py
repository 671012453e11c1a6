"""An attribution as tables and a chart."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Literal

from sealionassess.analysis.attribution import CARRIED_ON, GROWTH, Attribution, Part
from sealionassess.commands.shared.interval_bars import bars_size, draw_bars, quoted, records, source_note
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.display import marked
from sealionassess.wording import some

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@describes(Attribution)
def attribution_output(result: Attribution) -> Output:
    before, after = result.periods
    ends = {before: result.before, after: result.after, "change": result.change}
    parts = [
        {"name": part.name, "rate": part.rate, **vars(part.contribution), "share": part.share}
        | {"probability_negative": part.probability_negative, "probability_largest": part.probability_largest}
        for part in result.parts
    ]
    columns = ["name", "estimate", "lower", "upper", "share", "probability_negative", "probability_largest"]
    digits = dict.fromkeys(columns[1:4], ".4f" if result.quantity == GROWTH else ".2f")
    formats = digits | {"share": ".0%", "probability_negative": ".2f", "probability_largest": ".2f"}
    subject = result.quantity if result.quantity == GROWTH else f"mean of {result.quantity}[*]"
    split = 1 < len(result.rates) < sum(part.rate is not None for part in result.parts)
    shown: Literal["everywhere", "nowhere"] = "everywhere" if split else "nowhere"
    tables = [
        Table.of("change", f"The {subject.removesuffix('[*]')}", records("period", ends), formats=digits, leads=True),
        labelled(
            Table.of(
                "parts", "Parts of the change", parts, columns, notes=_reading(result), formats=formats, leads=True
            )
        ),
        Table.of("rates", "The same, by whole rates", records("rate", result.rates), formats=digits, shown=shown),
    ]
    keys = "quantity", "source", "c_hat", "draws", "periods", "before", "after", "change"
    summary = {key: getattr(result, key) for key in keys}
    summary |= {"parts": parts, "rates": records("name", result.rates), "unchanged": result.unchanged}
    title = f"what changed the {subject} from {before} to {after}"
    caption = "Bars add up to the whole change. Lines are 95% intervals."
    chart = Chart("parts", title, partial(_draw, result), caption, bars_size(len(parts) + 1), leads=True)
    return Output(
        "attribute",
        title,
        summary,
        tables,
        [chart] if parts else [],
        result.warnings,
        [source_note(result.source, result.draws, result.c_hat)],
        subject="" if result.quantity == GROWTH else result.quantity,
        findings=_findings(result, subject),
    )


def _findings(result: Attribution, subject: str) -> list[str]:
    before, after = result.periods
    sentences = [
        f"The {subject} went from {quoted(result.before)} in {before} to {quoted(result.after, '')} in {after}, "
        f"a change of {quoted(result.change, '')}."
    ]
    if result.change.lower <= 0 <= result.change.upper:
        sentences.append("The data does not show that it changed, although its parts may have.")
    elif result.parts:
        part = result.parts[0]
        sentences.append(
            f"The largest part is {_name(result, part)}, with {quoted(part.contribution, '')}; "
            f"the chance that it is truly the largest is {part.probability_largest:.2f}."
        )
    return sentences


def _name(result: Attribution, part: Part) -> str:
    """Beside the user's own parts, `other` is what they leave, and not the rate's last case."""
    return marked(part.name.replace("[other]", "[rest]") if result.has_groups else part.name)


def _reading(result: Attribution) -> list[str]:
    notes = ["probability_largest is the chance that a part did most to move the whole in the direction that it went."]
    if result.change.lower < 0 < result.change.upper:
        notes.append("The interval of the whole change includes zero, so the shares mean little.")
    if result.quantity != GROWTH:
        notes.append(
            f"'{CARRIED_ON}' is the change that would have come anyway, had every rate kept its mean of "
            f"{result.periods[0]}. The other parts are the effects of rates departing from that mean."
        )
    if result.unchanged:
        notes.append(
            f"The model holds these equal in both periods, so it cannot blame them: {some(result.unchanged, 6)}."
        )
    return notes


def _draw(result: Attribution, figure: Figure) -> None:
    axes, values = figure.subplots(), [part.contribution for part in result.parts]
    names, colours = [_name(result, part) for part in result.parts], [PALETTE[0]] * len(values)
    draw_bars(axes, [*names, "whole change"], [*values, result.change], [*colours, PALETTE[7]])
    axes.set_xlabel(f"Change in {marked(result.quantity)}")
