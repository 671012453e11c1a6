"""One analysis of one run, done wherever there is a worker."""

from __future__ import annotations

import hashlib
import inspect
import tempfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sealionassess.commands.registry import COMMANDS
from sealionassess.commands.run.options import AnalysisCall
from sealionassess.commands.shared.load import load
from sealionassess.errors import AnalysisError
from sealionassess.model import Model
from sealionassess.output.render.style import style
from sealionassess.output.storage import atomic_folders
from sealionassess.output.storage.bundles import Files, pack_results, unpack
from sealionassess.version import __version__


@dataclass(frozen=True)
class Job:
    """All that an analysis reads. It sees nothing else, so its result is the same wherever and whenever it runs."""

    call: AnalysisCall
    model: Files
    seed: int
    after: tuple[str, ...] = ()
    """The keys of the jobs whose results it is given."""
    given: dict[str, Files] = field(default_factory=dict)
    """The stored results of those jobs."""
    start_from: Files | None = None
    """For a fit, the stored fit of the run that it builds on."""
    display: dict[str, str] = field(default_factory=dict)
    """The model's. It changes no number, so it is no part of the key."""
    sheet: dict[str, str] = field(default_factory=dict)
    """The settings of any style sheet, for an analysis that draws."""
    built: Model | None = None
    """`model`, for a job that stays in this process."""

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"built": None}

    @cached_property
    def key(self) -> str:
        """A hash of every input, by which a stored result is recognised."""
        files = [(name, list(each.values())) for name, each in sorted(self.call.files.items())]
        options = sorted(self.call.options.items())
        inputs = (__version__, self.call.name, options, files, self.model, self.seed, self.after, *self.sheet.items())
        return hashlib.sha256(repr(inputs).encode("utf-8")).hexdigest()


def perform(workers: int | None, job: Job) -> dict[str, Files]:
    """Run a job in a scratch folder, and give back the subfolders that it wrote in the run folder.

    `workers` is for one that stays in this process. Elsewhere it has one core, as other jobs have the rest.
    """
    function, workers = COMMANDS[job.call.name].function, workers if job.built else 1
    with tempfile.TemporaryDirectory(prefix="sealion-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        out = root / "run"
        for name, files in job.given.items():
            unpack(files, out / name)
        paths = {option: unpack(files, root / "options" / option) for option, files in job.call.files.items()}
        if job.start_from:
            paths["start_from"] = unpack(job.start_from, root / "parent" / "fit").parent.parent
        accepted = inspect.signature(function).parameters
        common = {key: value for key, value in (("seed", job.seed), ("workers", workers)) if key in accepted}
        model = job.built or load(unpack(job.model, root / "inputs"), {"display": job.display} if job.display else None)
        with style(job.sheet):
            result = function(model, **(common | job.call.options | paths), out=out)
        if getattr(result, "partial", False):  # cut short by Ctrl-C, which must stop the sequence too
            raise KeyboardInterrupt
        if gain := getattr(result, "improvement", None):  # the stages have already ranked and built on the fit
            raise AnalysisError(
                f"it found an optimum that is better than this run's fit by {gain:.3f}, so do not use that fit or its "
                "rank. Give the run's `fit` more `starts`, or its rates a `start`."
            )
        added = [
            place.name for place in out.glob("[!.]*") if place.name not in job.given and atomic_folders.is_ours(place)
        ]
        if not added:
            raise AnalysisError(f"{job.call.name} stored no result.")
        if job.call.name == "gof" and pack_results(out, ["fit"])["fit"] != job.given["fit"]:
            added.append("fit")  # it now has the c-hat that was found
        return pack_results(out, added)
