"""Run a sequence of models and analyses."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from sealionassess.commands.run.output import sequence_output
from sealionassess.commands.run.results import SequenceResult
from sealionassess.commands.run.runner import SequenceRunner
from sealionassess.commands.run.unchanged import inputs_mark, state_mark
from sealionassess.commands.shared.load import Folder, store
from sealionassess.data.study import read_study, study_years
from sealionassess.errors import InputError
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.loading import edit, load_spec
from sealionassess.spec.sections import from_home
from sealionassess.spec.sequence import load_sequence
from sealionassess.spec.study_years import StudyYears
from sealionassess.threads import on_cores


@on_cores
def run(
    sequence: str | Path,
    *,
    only: Sequence[str] = (),
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Folder = None,
    log: Callable[[str], None] | None = None,
) -> SequenceResult:
    """Fit, rank and analyse the models of a sequence file, each in its own run folder under `out`.

    Results that `out` already holds are kept if their inputs have not changed. `only` picks runs or stages by name
    or pattern. `scheduler` is the address of a Dask cluster. `log` is given a line as each analysis ends.
    """
    only = [only] if isinstance(only, str) else only
    inputs, spec = inputs_mark(from_home(sequence), only, seed), load_sequence(from_home(sequence), _years_of)
    with ExitStack() as stack:
        if out is None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        else:
            folder = from_home(out)
            RunFolder(folder).require_usable()
        runner = SequenceRunner(spec, only, folder, seed, workers, scheduler, log)
        result = runner.finish(spec.title or Path(sequence).stem)
    is_finished = all(analysis.status != "failed" for run in result.runs for analysis in run.analyses)
    state = state_mark(inputs, folder) if is_finished else None
    output, models = sequence_output(result), [run.model for run in runner.runs.values() if run.model]
    if models:
        output = output.named_as(max(models, key=lambda model: len(model.spec.display)))
    store(output, None, out, seed=seed, only=only, state=state)
    return result


def _years_of(file: Path, changes: dict[Any, Any], varied: str) -> StudyYears:
    spec = load_spec(file, changes)
    with suppress(InputError):  # the file need not have the key, or may need it
        spec = edit(spec, {varied: None})
    return study_years(*read_study(spec))
