"""Report on a run or a sequence."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sealionassess.commands.estimators import as_fit
from sealionassess.commands.report.content import Contents, ReportSection, RunReport
from sealionassess.commands.report.methods import methods, with_selection
from sealionassess.commands.report.model_sections import model_section, with_fit, with_posterior
from sealionassess.commands.report.page import PAGE, alerts, page, report_output
from sealionassess.commands.shared.load import Folder, load, store
from sealionassess.commands.shared.sequence_folder import StoredSequence
from sealionassess.commands.shared.stored import stored_fit, stored_posterior
from sealionassess.errors import InputError, Place, SealionError
from sealionassess.model.display import display_of
from sealionassess.output.render.style import sheet, style
from sealionassess.output.storage.atomic_folders import is_ours, write_atomically
from sealionassess.output.storage.run_folder import MODEL, RunFolder, StoredResult, default_folder
from sealionassess.spec.documents import read_yaml
from sealionassess.spec.sections import from_home
from sealionassess.threads import on_cores
from sealionassess.workers import Failure, map_tasks

_MOST_RUNS_IN_FULL = 6


@dataclass(frozen=True, kw_only=True)
class Report:
    """A written report: its HTML file and title."""

    file: Path
    title: str
    warnings: tuple[str, ...]
    """The warnings at the head of the page that mark a result as stale or unsound."""
    simulated: bool


@on_cores
def report(run: str | Path, *, full: bool = False, workers: int | None = None, out: Folder = None) -> Report:
    """Write one HTML file of every result in a run folder, or in the folder of a sequence.

    It goes in the subfolder `report` of `out`, or of `run`, beside its figures; or alone, if `out` ends in .html.
    `full` gives figures for every run of a sequence, not only the main ones. A model file stands for its run folder,
    `out` or runs/<model name>, and is fitted if need be.
    """
    folder = _fitted(from_home(run), out, workers) if from_home(run).is_file() else from_home(run)
    target, results = from_home(folder if out is None else out), _results(folder)
    if not results:
        raise InputError(_why_empty(folder))
    RunFolder(target.parent if _is_page(target) else target).require_usable()
    sequence = next((result.output.summary for result in results if result.output.command == "run"), None)
    contents = Contents(_in_full(sheet(), folder), _runs_of(folder, sequence, full, workers) if sequence else ())
    if sequence:
        contents = replace(contents, main=_without_repeated_warnings(contents), chosen=_chosen_run(sequence))
        if chosen := contents.leading[1:]:
            contents = replace(
                contents, main=replace(contents.main, methods=with_selection(chosen[0].methods, sequence))
            )
    contents = _in_words(contents)
    file = target if _is_page(target) else target / "report" / PAGE
    if _is_page(target):
        write_atomically(file, page(contents))
    else:
        store(report_output(contents, file), None, target, full=full)
    warnings = [
        f"{run.name}, {section.heading}: {alert.text}"
        for alert in alerts(contents)
        for run, section in alert.places
        if alert.serious
    ]
    return Report(file=file, title=contents.main.title, warnings=tuple(warnings), simulated=contents.simulated)


def _fitted(file: Path, out: Folder, workers: int | None) -> Path:
    """The run folder of a model file, holding a fit of the model as it is now."""
    if read_yaml(file).keys() & {"stages", "candidates"}:
        raise InputError("this is a sequence. Give the folder that `sealion run` made of it.", Place(file))
    model = load(file)
    folder = default_folder(model.name) if out is None or _is_page(from_home(out)) else from_home(out)
    as_fit(model, workers=workers, out=folder)
    RunFolder(folder).keep(model)
    return folder


def _why_empty(folder: Path) -> str:
    if inside := sorted(place.parent for place in folder.glob(f"*/{MODEL}") if is_ours(place)):
        return f"{folder} holds run folders, but no finished sequence. Give one, such as {inside[0]}."
    fault = "holds no results" if folder.exists() else "does not exist"
    return f"{folder} {fault}. Give a folder made by `sealion fit` or `sealion run`, such as runs/NAME."


def _is_page(path: Path) -> bool:
    return path.suffix.casefold() in (".html", ".htm") and not path.is_dir()


def _results(folder: Path) -> list[StoredResult]:
    sequence = StoredSequence.at(folder)
    return [
        replace(result, stale=True) if sequence and sequence.outdates(result) else result
        for result in RunFolder(folder).results()
        if result.output.command != "report"
    ]


def _as_stored(folder: Path) -> RunReport:
    results = _results(folder)
    current = [result.output for result in results if not result.stale]
    name = next((output.model for output in current if output.model), folder.resolve().name)
    title = next((output.title for output in current if output.command == "run"), name)
    return RunReport(name, title, sorted(map(ReportSection.of, results), key=lambda section: section.rank))


def _in_full(sheet: Mapping[str, str], folder: Path) -> RunReport:
    """A run's stored results, with its model, its data, its methods and the figures of its estimates."""
    run = _as_stored(folder)
    if not any(section.provenance.get("inputs") and not section.stale for section in run.sections):
        return run
    try:
        model = load(folder)
    except SealionError as error:
        return _unillustrated(run, str(error))
    with style(sheet):
        sections = [model_section(model)]
        for section in run.sections:
            if section.command == "fit" and not section.stale:
                section = with_fit(section, stored_fit(model, None))
            elif section.command == "mcmc" and not section.faults:
                section = with_posterior(section, stored_posterior(model))
            sections.append(section)
    asked = [f"A new analysis would ask about {question.place}: {question.evidence}" for question in model.questions]
    sections[0] = replace(sections[0], warnings=asked)
    results = {section.command: section.summary for section in run.sections if not section.faults}
    return RunReport(
        run.name,
        model.spec.title or run.title,
        sorted(sections, key=lambda section: section.rank),
        display=display_of(model),
        methods=methods(model, results),
    )


def _unillustrated(run: RunReport, reason: str) -> RunReport:
    return replace(
        run, sections=[ReportSection("model", warnings=[f"The model could not be drawn: {reason}"]), *run.sections]
    )


def _runs_of(folder: Path, sequence: Mapping[str, Any], full: bool, workers: int | None) -> list[RunReport]:
    listed = {folder / Path(entry["folder"]).name: entry for entry in sequence["runs"] if entry["folder"]}
    runs = {place: replace(_as_stored(place), brief=True) for place in listed}
    main = set(_main_runs(sequence))
    wanted = [place for place, run in runs.items() if full or listed[place]["name"] in main or len(run.sections) > 1]
    for place, drawn in zip(wanted, map_tasks(partial(_in_full, sheet()), wanted, workers, "Figures"), strict=True):
        runs[place] = _unillustrated(_as_stored(place), drawn.message) if isinstance(drawn, Failure) else drawn
    return [_as_listed(runs[place], place, entry) for place, entry in listed.items()]


def _chosen_run(sequence: Mapping[str, Any]) -> str | None:
    """The run that was last carried forward; or else the best, if just one ranks first."""
    carried = [stage["carried"] for stage in sequence["stages"] if stage["carried"]]
    best = [run["name"] for run in sequence["runs"] if run["delta"] == 0]
    return str(carried[-1]) if carried else str(best[0]) if len(best) == 1 else None


def _main_runs(sequence: Mapping[str, Any]) -> Iterator[str]:
    """The run that was last carried forward. Of a stage that carried none, all if they are few, or else the best."""
    yield from [stage["carried"] for stage in sequence["stages"] if stage["carried"]][-1:]
    for stage in (stage for stage in sequence["stages"] if not stage["carried"]):
        if len(stage["runs"]) <= _MOST_RUNS_IN_FULL:
            yield from stage["runs"]
        else:
            yield from (run["name"] for run in sequence["runs"] if run["stage"] == stage["name"] and run["delta"] == 0)


def _as_listed(run: RunReport, folder: Path, entry: Mapping[str, Any]) -> RunReport:
    """Name a run as its sequence does, and warn if its folder no longer holds the fit that was ranked."""
    run = replace(run, name=entry["name"], title=entry["title"] or entry["name"])
    fit = RunFolder(folder).result("fit")
    nll = fit.output.summary.get("nll") if fit else None
    if nll == entry["nll"] or (nll and entry["nll"] and math.isclose(nll, entry["nll"], abs_tol=1e-3)):
        return run
    text = "The folder no longer holds the fit that the sequence ranked. Run `sealion run` again."
    return replace(run, sections=[ReportSection("run", warnings=[text], ok=False), *run.sections])


def _in_words(contents: Contents) -> Contents:
    """A sequence, and its runs whose models were not loaded, borrow the words of its first run that was."""
    runs = (contents.main, *contents.runs)
    usual = next((run.display for run in (*contents.leading, *runs) if run.display.names), contents.main.display)
    main, *others = (
        replace(run, sections=[s.in_words(run.display if run.display.names else usual) for s in run.sections])
        for run in runs
    )
    return replace(contents, main=main, runs=others)


def _without_repeated_warnings(contents: Contents) -> RunReport:
    """Drop from the sequence's own sections the warnings that its runs already give."""
    given = {text for run in contents.runs for section in run.sections for text in section.warnings}
    sections = [
        replace(section, warnings=[text for text in section.warnings if not any(text.endswith(own) for own in given)])
        for section in contents.main.sections
    ]
    return replace(contents.main, sections=sections)
