"""The outline of a model, as tables."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from sealionassess.analysis.estimates.outline import Outline
from sealionassess.data.types.summaries import CovariateSummary
from sealionassess.output.render.console import write_verbatim
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.render.terminal import print_output
from sealionassess.spec.questions import QuestionError
from sealionassess.wording import some


def check_output(outline: Outline, resolved: bool = False) -> Output:
    summary = {key: value for key, value in vars(outline).items() if resolved or key != "resolved"}
    parameters = list(zip(outline.parameters, outline.starts, strict=True))
    effects = f", and {outline.n_random} random effects" if outline.n_random else ""
    tables = [
        Table("classes", f"Classes: {len(outline.classes)}", ["class"], [[label] for label in outline.classes]),
        labelled(Table("parameters", f"Parameters: {outline.n_parameters}{effects}", ["name", "start"], parameters)),
        data_table(outline.observations),
    ]
    if outline.by_year:
        columns = [key for key in outline.by_year[0] if any(row[key] for row in outline.by_year)]
        tables.append(Table.of("by-year", "Animals by year", outline.by_year, columns))
    if outline.covariates:
        columns = ["file", "name", "used", "missing", "values"]
        rows = [[each.file, each.name, each.used, each.missing, _values(each)] for each in outline.covariates]
        tables.append(Table("covariates", "Covariates", columns, rows))
    return Output("check", "the model and its data are valid", summary | {"questions": []}, tables)


def print_questions(error: QuestionError, model: str) -> None:
    """Print the JSON of a check that ends in questions."""
    summary = {"questions": [one.document() for one in error.questions], "problems": list(map(str, error.problems))}
    print_output(Output("check", "the data raises questions", summary, model=model, ok=False), as_json=True)


def _values(covariate: CovariateSummary) -> str:
    if covariate.levels:
        return some([f"{level} ({count:,})" for level, count in covariate.levels.items()], 40 if covariate.used else 8)
    return "" if covariate.minimum is None else f"{covariate.minimum:g} to {covariate.maximum:g}"


def data_table(observations: Sequence[Mapping[str, Any]], **options: Any) -> Table:
    rows = [
        [described.get("name"), key.replace("_", " "), _phrase(value)]
        for described in observations
        for key, value in described.items()
        if key != "name" and value is not None
    ]
    return Table("data", "Data", ["observations", "item", "value"], rows, **options)


def print_resolved(outline: Outline) -> None:
    """Print the merged model file. A pipe gets UTF-8, so that the saved file loads."""
    if sys.stdout.isatty():
        write_verbatim(outline.resolved.rstrip(), sys.stdout)
    else:
        sys.stdout.buffer.write(outline.resolved.encode("utf-8"))
        sys.stdout.buffer.flush()


def _phrase(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_phrase(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_phrase, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
