"""Read all the data that a model names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import BaseModel

from sealionassess.data.encounters.read_histories import read_histories
from sealionassess.data.formats.extracts import extract_of
from sealionassess.data.read_records import read_observed, read_year_covariates
from sealionassess.data.tables.problems import Findings
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import Histories
from sealionassess.data.types.records import Records
from sealionassess.errors import InputError
from sealionassess.spec.loading import data_files
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import refuse, unanswered
from sealionassess.spec.sources import TableSource


def read_dataset(spec: ModelSpec, keep_going: bool = False, files: Mapping[Path, bytes] | None = None) -> Dataset:
    """Read every data file of a model, or raise one error that lists every problem and question.

    With `keep_going`, faulty animals are left out and their problems returned with the questions. A file that cannot be
    read at all, or a fault in a table of covariates or other observations, still raises. `files` stand in for the files
    on disk.
    """
    findings, covariates = Findings(files=dict(files or {})), None
    observations: dict[str, Histories | Records] = {}
    try:
        covariates = read_year_covariates(spec, spec.covariates, findings) if spec.covariates else None
    except InputError as error:
        findings.problems.append(error)
    usable = not findings.problems
    for name, source in spec.observations.items():
        before = len(findings.problems)
        try:
            if isinstance(source, HistoriesSpec):
                observations[name] = read_histories(spec, source, covariates.columns if covariates else (), findings)
            else:  # every other kind is an AggregateSpec
                observations[name] = read_observed(spec, source, findings)
                usable &= len(findings.problems) == before
        except InputError as error:
            findings.problems.append(error)
            usable = False
    problems = list({str(problem): problem for problem in findings.problems}.values())
    emptied = any(isinstance(data, Histories) and not len(data.count) for data in observations.values())
    questions = tuple(
        question
        for path, table in _tables({"covariates": spec.covariates, "observations": spec.observations})
        for question in unanswered(spec.document, path, (q for source, q in findings.questions if source is table))
    )
    if not keep_going or not usable or emptied:
        refuse(problems, questions)
    parsed = {file: findings.content(file) for file in data_files(spec)}
    notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (findings.notes, findings.warnings))
    summaries = tuple(findings.summaries)
    extracts = tuple(map(extract_of, findings.opened.values()))
    return Dataset(
        covariates,
        observations,
        notes,
        tuple(problems),
        parsed,
        warnings,
        summaries,
        questions,
        findings.columns,
        extracts,
    )


def _tables(part: object, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], TableSource]]:
    """Each table in a part of a model, with its path."""
    if isinstance(part, TableSource):
        yield path, part
    if isinstance(part, BaseModel | dict):
        for key, value in dict(part).items():
            yield from _tables(value, (*path, key))
