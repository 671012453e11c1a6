"""How the estimates of a fit or a posterior are arranged for a reader: rates first, and coefficients apart."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from sealionassess.analysis.summary.main_rates import main_rates, rate_series
from sealionassess.engine import reached
from sealionassess.model import Model, Quantities
from sealionassess.output.render.tables import Table

_MOST_RATES = 400


def sectioned(parameters: Table, model: Model) -> Table:
    """The table of all parameters, with those that are not on the natural scale under headings that say so."""
    headings, minor, main = [], [], main_rates(model)
    for parameter in model.space.parameters:
        scale = f", on the {parameter.case.link} scale" if parameter.case.formula else ""
        if parameter.random and (scale or parameter.rate not in main):
            headings.append(f"Random effects{scale}")
            minor.append(headings[-1])
        elif scale:
            headings.append(("Coefficients" if "term" in parameter.labels else "Spread of random effects") + scale)
        else:
            headings.append("")
    return replace(parameters, sections=headings, minor=list(dict.fromkeys(minor)))


def computed_tables(
    model: Model,
    estimate: Callable[[Quantities], Sequence[object]],
    columns: Sequence[str],
    formats: Mapping[str, str] | None = None,
) -> Iterator[Table]:
    """Every computed rate, total and number in a class, with a column for each label, ready for R."""
    for name, title, quantities in (
        ("rates", "Computed rates", model.rates),
        ("totals", "Population totals", model.totals),
        ("numbers", "Numbers by class and year", model.numbers),
    ):
        labels = list(dict.fromkeys(label for entry in quantities.entries for label in entry.labels))
        rows = [
            [entry.name, entry.rate, *map(entry.labels.get, labels), *(getattr(result, key) for key in columns)]
            for entry, result in zip(quantities.entries, estimate(quantities), strict=True)
        ]
        table = Table(name, title, ["name", "quantity", *labels, *columns], rows, formats=formats or {})
        yield replace(table, shown="report" if name == "totals" else "nowhere")


def hidden_rates(model: Model) -> Quantities:
    """The rates that cannot be read from the parameters: those of formulas, and main rates with random effects."""
    main, own = main_rates(model), {parameter.value for parameter in model.space.parameters}
    effects = {parameter.coordinate for parameter in model.space.free if parameter.random}
    entries = []
    for rate, cases in model.spec.rates.items():
        from_formula = any(case.formula for case in cases)
        if from_formula or (effects and rate in main):
            found = [each for series in rate_series(model, rate) for each in series.quantities()]
            computed = [each.value for each in found if each.value not in own]
            if len(found) <= _MOST_RATES and (from_formula or not effects.isdisjoint(reached(computed))):
                entries += found
    return model.quantities(entries)
