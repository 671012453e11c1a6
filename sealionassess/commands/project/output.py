"""A projection as JSON and tables."""

from __future__ import annotations

from typing import Any

from sealionassess.analysis.projection.asymptotics import BIRTHS, LifeCycle
from sealionassess.analysis.projection.results import Member, Projection, ScenarioResult
from sealionassess.analysis.projection.spreads import Spread
from sealionassess.commands.project.charts import projection_charts
from sealionassess.commands.project.decisions import count_format, decision_tables, has_decision
from sealionassess.commands.project.findings import meaning, projection_checks, projection_findings
from sealionassess.commands.shared.interval_bars import records, source_note
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.display import Display

_INTERVAL = ["median", "lower", "upper"]
_ROWS_OF_YEARS = 6


@describes(Projection)
def projection_output(result: Projection) -> Output:
    first, last = result.years[0], result.years[-1]
    summary = {
        "source": result.source,
        "c_hat": result.c_hat,
        "draws": result.draws,
        "start": first,
        "years": last - first,
    }
    keys = {
        **summary,
        "total": result.total,
        "index": result.index,
        "demographic_chance": result.demographic_chance,
        "resampled": result.resampled,
        **_results(result, result),
        "members": [{"model": own.model, "weight": own.weight, **_results(own, result)} for own in result.members],
    }
    tables = [*decision_tables(result), _solutions(result), _overview(result)]
    tables += [*_totals(result), _risks(result), _differences(result)]
    tables += [_catches(result), _assumptions(result), _resampled(result)]
    tables += _life_cycle_tables(result.life_cycle) if result.life_cycle else []
    notes = [source_note(result.source, result.draws, result.c_hat), *result.notes]
    return Output(
        "project",
        result.title or f"projection from {first} to {last}",
        keys,
        [table for table in tables if table.rows],
        projection_charts(result),
        result.warnings,
        notes,
        files={"scenarios.yaml": lambda path: path.write_text(result.plan, encoding="utf-8")},
        simulated=result.simulated,
        findings=list(projection_findings(result)),
        checks=list(projection_checks(result)),
        next_steps=[("sealion report {run}", "see the fan charts")],
    )


def _results(own: Projection | Member, result: Projection) -> dict[str, Any]:
    """The keys that each model has, and their pool."""
    words = Display()
    equilibrium = {"equilibrium": own.equilibrium, "no_equilibrium": own.no_equilibrium} if own.equilibrium else {}
    return {
        "scenarios": [_scenario(scenario) for scenario in own.scenarios],
        "assumptions": own.assumptions,
        **equilibrium,
        "limits": own.limits,
        "solutions": [vars(answer) | {"meaning": words(meaning(answer, result))} for answer in own.solutions],
        "life_cycle": _life_cycle(own.life_cycle) if own.life_cycle else None,
    }


def _interval(spread: Spread) -> list[float]:
    return [spread.median, spread.lower, spread.upper]


def _by_year(scenario: ScenarioResult) -> list[dict[str, Any]]:
    return [
        {"name": name, "year": year, **vars(spread)}
        for name, years in scenario.totals.items()
        for year, spread in years.items()
    ]


def _scenario(scenario: ScenarioResult) -> dict[str, Any]:
    growth = dict(zip(("growth_rate", "growth_lower", "growth_upper"), _interval(scenario.growth_rate), strict=True))
    return {
        "name": scenario.name,
        "description": scenario.description,
        **growth,
        "probability_of_decline": scenario.probability_of_decline,
        "risks": [{"name": name, "probability": chance} for name, chance in scenario.risks.items()],
        "difference": scenario.difference,
        "totals": _by_year(scenario),
        "mean_catch": scenario.mean_catch,
        "catches": _catches_by_year(scenario),
    }


def _catches_by_year(scenario: ScenarioResult) -> list[dict[str, Any]]:
    return [{"name": "catch", "year": year, **vars(spread)} for year, spread in scenario.catches.items()]


def _catches(result: Projection) -> Table:
    killing = [scenario for scenario in result.scenarios if scenario.mean_catch]
    rows = [{"scenario": scenario.name, **row} for scenario in killing for row in _catches_by_year(scenario)]
    return Table.of("catches", "Animals killed by catches, by year", rows, shown="nowhere")


def _assumptions(result: Projection) -> Table:
    columns = ["scenario", "name", "source", "changed", "mean", "sd", "yearly_sd"]
    notes = ["sd is over all years and draws; yearly_sd is from year to year within a draw."]
    formats = dict.fromkeys(columns[-3:], ".3g")
    title = "The rates, as drawn"
    return Table.of("assumptions", title, result.assumptions, columns, notes=notes, formats=formats, shown="report")


def _life_cycle(cycle: LifeCycle) -> dict[str, Any]:
    lists = ("stable_structure", "reproductive_values", "elasticities")
    return {key: records("name", value) if key in lists else value for key, value in vars(cycle).items()}


def _overview(result: Projection) -> Table:
    rows = [[each.name, *_interval(each.growth_rate), each.probability_of_decline] for each in result.scenarios]
    notes = [f"{each.name}: {each.description}." for each in result.scenarios]
    notes.append(f"A decline is a lower total of {result.total} in {result.years[-1]} than in {result.years[0]}.")
    notes.append(
        f"Probabilities are shares of {result.draws:,} draws, with a standard error of up to "
        f"{0.5 / result.draws**0.5:.3f}. One of 0 or 1 is no certainty: it means only that all the draws agreed."
    )
    columns = ["scenario", "growth_rate", "lower", "upper", "probability_of_decline"]
    if any(scenario.mean_catch for scenario in result.scenarios):
        columns.append("mean_catch")
        rows = [[*row, scenario.mean_catch] for row, scenario in zip(rows, result.scenarios, strict=True)]
    formats = {"probability_of_decline": ".3f", "mean_catch": ".1f"}
    return Table("scenarios", "Yearly growth", columns, rows, notes, formats, leads=True)


def _totals(result: Projection) -> list[Table]:
    years = result.years
    stride = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if len(years) - 1 <= step * (_ROWS_OF_YEARS - 1))
    rows = [
        [each.name, year, *_interval(each.totals[result.total][year])]
        for each in result.scenarios
        for year in (*years[:-1:stride], years[-1])
    ]
    every = [{"scenario": each.name, **row} for each in result.scenarios for row in _by_year(each)]
    title = f"{'Index' if result.index else 'Total'} of {result.total}"
    return [
        Table(
            "outlook",
            title,
            ["scenario", "year", *_INTERVAL],
            rows,
            formats=dict.fromkeys(_INTERVAL, count_format(result)),
        ),
        Table.of("totals", "Every total, by year", every, shown="nowhere"),
    ]


def _risks(result: Projection) -> Table:
    rows = [[risk, each.name, each.risks[risk]] for risk in result.scenarios[0].risks for each in result.scenarios]
    return Table(
        "risks",
        "Risks",
        ["outcome", "scenario", "probability"],
        rows,
        formats={"probability": ".3f"},
        leads=True,
        shown="nowhere" if has_decision(result) else "everywhere",
    )


def _differences(result: Projection) -> Table:
    rows = [
        [each.name, *_interval(gap.growth_rate), *_interval(gap.totals[result.total]), gap.probability_higher]
        for each in result.scenarios
        if (gap := each.difference)
    ]
    growth, total = ([f"{name}_{part}" for part in ("difference", "lower", "upper")] for name in ("growth", "total"))
    columns = ["scenario", *growth, *total, "probability_higher"]
    notes = [f"The last four columns are of {result.total} in {result.years[-1]}. Scenarios share random numbers."]
    formats = dict.fromkeys(total, count_format(result)) | dict.fromkeys(growth, ".4f") | {"probability_higher": ".3f"}
    return Table("differences", f"Differences from '{result.scenarios[0].name}'", columns, rows, notes, formats)


def _solutions(result: Projection) -> Table:
    notes = [f"{each.name}: in '{each.scenario}', to avoid {each.avoid}." for each in result.solutions]
    columns = ["name", "vary", "status", "value", "probability", "achieved", "mean_catch"]
    formats = {"value": ".4g", "mean_catch": ".1f", "probability": ".3f", "achieved": ".3f"}
    title = "The largest catch or setting, or least change, that meets each target"
    rows = [vars(answer) | {"mean_catch": answer.mean_catch or None} for answer in result.solutions]
    return Table.of("solutions", title, rows, columns, notes=notes, formats=formats, leads=True)


def _resampled(result: Projection) -> Table:
    columns, title = ["rate", "years", "sampling_share", "shrunk"], "Sampling error in the resampled years"
    notes = ["The share of the variance of the yearly estimates that is sampling error, and not change in the rate."]
    return labelled(
        Table.of("resampled", title, result.resampled, columns, notes=notes, formats={"sampling_share": ".2f"}), "rate"
    )


def _life_cycle_tables(cycle: LifeCycle) -> list[Table]:
    measures = {"growth rate": cycle.growth_rate, "generation time": cycle.generation_time}
    classes = [
        {"class": name, "share": each.estimate, "lower": each.lower, "upper": each.upper}
        | {"reproductive_value": cycle.reproductive_values[name].estimate}
        for name, each in cycle.stable_structure.items()
    ]
    title = f"At the mean rates of '{cycle.scenario}', with no catch"
    meaning = [
        "The percentage by which growth rises when the rate rises by 1%. The rows are not shares of a whole: "
        f"'{BIRTHS}' scales every birth at once, and so overlaps with any rate that leads to births."
    ]
    return [
        Table.of("life-cycle", title, records("measure", measures)),
        labelled(
            Table.of("elasticities", "Elasticities of growth", records("rate", cycle.elasticities), notes=meaning),
            "rate",
        ),
        Table.of("stable-structure", "Stable structure", classes, shown="report"),
    ]
