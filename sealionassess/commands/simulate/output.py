"""Simulated data as files with a model that reads them, and the tables and figure of a recovery study."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sealionassess.analysis.simulation.recovery import Recovery
from sealionassess.analysis.simulation.study import Simulation
from sealionassess.data.writing import clean_source_changes, histories_csv, records_csv
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.result import describes
from sealionassess.spec.loading import edit, to_yaml
from sealionassess.workers import Failure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMMAND, MODEL_FILE = "simulate", "simulated.yaml"


@describes(Simulation)
def simulation_output(simulation: Simulation) -> Output:
    texts, recovery, out = simulation_files(simulation), simulation.recovery, simulation.folder
    paths = [(out / COMMAND / name).as_posix() for name in texts] if out else []
    names = [name for name in simulation.model.parameters.names if name in simulation.truth]
    truth = [{"name": name, "estimate": simulation.truth[name]} for name in names]
    tables = [Table("files", "Files", ["file"], [[path] for path in paths])]
    if truth:
        tables.append(labelled(Table.of("values", "Generating values", truth, shown="report")))
    summary: dict[str, Any] = {"files": paths, "seed": simulation.seed}
    files = {name: text.encode("utf-8") for name, text in texts.items()}
    if recovery is None:
        return Output(COMMAND, "Simulation", summary, tables, notes=simulation.notes, files=files, simulated=True)
    failures, count = recovery.failures, len(recovery.refits)
    summary |= {"refits": count, "failed": len(failures), "coverage": recovery.coverage}
    summary |= {"parameters": recovery.parameters, "derived": recovery.derived}
    summary |= {"abundance": recovery.abundance} if recovery.abundance else {}
    findings = []
    if recovery.coverage is not None:
        held = f"{recovery.coverage:.1%} of the parameters' 95% intervals hold the generating value"
        findings.append(f"Over {count - len(failures):,} refits, {held}.")
    return Output(
        COMMAND,
        "Simulation and refits",
        summary,
        [*tables, *_recovery_tables(recovery)],
        [Chart("recovery", "Bias and coverage over the refits", partial(_draw, recovery))],
        [
            f"{failures.count(cause)} of {count} refits failed and are left out: {cause}"
            for cause in dict.fromkeys(failures)
        ],
        simulation.notes,
        files,
        ok=len(failures) < count,
        findings=findings,
        simulated=True,
    )


def simulation_files(simulation: Simulation) -> dict[str, str]:
    """The text of each file by name, the model's first."""
    spec = simulation.model.spec
    texts: dict[str, str] = {}
    changes: dict[Any, Any] = {"simulated": True, "title": f"{spec.title or simulation.model.name} (simulated data)"}
    tables = {name: histories_csv(data, spec, name) for name, data in simulation.data.histories.items()}
    tables |= {name: records_csv(data) for name, data in simulation.data.records.items()}
    for number, name in enumerate(spec.observations):
        file = f"simulated-{safe_name(name)}.csv"
        file = f"simulated-{number}-{safe_name(name)}.csv" if file.casefold() in map(str.casefold, texts) else file
        texts[file] = tables[name]
        changes |= clean_source_changes(spec, name, Path(file))
    if simulation.data.covariates:
        changes["covariates"] = "covariates.csv"
        texts["covariates.csv"] = records_csv(simulation.data.covariates)
    heading = f"# Reads data simulated from {' '.join(simulation.model.name.split())} with seed {simulation.seed}.\n"
    return {MODEL_FILE: heading + to_yaml(edit(spec, changes), lambda path: path.name), **texts}


def _recovery_tables(recovery: Recovery) -> list[Table]:
    notes = ["Coverage is of the 95% intervals that `fit` gives by default. A confounded estimate has none."]
    refits = [
        {"refit": number, **vars(estimate)}
        for number, refit in enumerate(recovery.refits, 1)
        for estimate in (() if isinstance(refit, Failure) else refit)
    ]
    title = f"Recovery over {len(recovery.refits)} refits"
    recovered = [*recovery.parameters, *recovery.derived, *recovery.abundance]
    return [
        labelled(Table.of("recovery", title, recovered, notes=notes, formats={"coverage": ".2f"})),
        labelled(Table.of("refits", "Every refit", refits, shown="nowhere")),
    ]


def _draw(recovery: Recovery, figure: Figure) -> None:
    axes = figure.add_subplot()
    usable = [each for each in recovery.parameters if each.bias is not None and each.sd and each.coverage is not None]
    axes.axhline(0.95, color=PALETTE[-1], linewidth=0.8, label="no bias, and nominal coverage")
    axes.axvline(0, color=PALETTE[-1], linewidth=0.8)
    biases = [(each.bias or 0) / (each.sd or 1) for each in usable]
    axes.scatter(biases, [each.coverage or 0 for each in usable], s=14, label="a parameter")
    axes.set(xlabel="Bias, in standard deviations of the estimate", ylabel="Coverage of 95% intervals")
