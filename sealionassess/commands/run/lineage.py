"""Which run each model of a sequence builds on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sealionassess.commands.run.run_state import RunState
from sealionassess.errors import AnalysisError, InputError
from sealionassess.model import Model
from sealionassess.model.model import read_model
from sealionassess.spec.candidates import repeats, with_forms
from sealionassess.spec.loading import ancestors, edit, load_spec
from sealionassess.spec.sequence import RunSpec, SequenceSpec


@dataclass
class Lineage:
    """The models that earlier stages leave for later ones to extend."""

    carried: RunState | None = None
    """None before any stage has carried a run, or if the last to try could not."""
    carrier: str = ""
    """The name of the last stage that tried to carry a run."""
    replaced: set[Path] = field(default_factory=set)
    """The files of the stages that carry. To extend one is to extend the carried model."""
    others: dict[Path, RunState] = field(default_factory=dict)
    """The runs of the other stages, by file."""

    def load(self, run: RunState) -> None:
        """Give a run its parent and its model."""
        file, changes = run.spec.file, run.spec.changes
        if file is None:
            run.parent = self.carried
            base = self._carried_model().spec
            spec = edit(base, ({"title": None} if base.title is not None else {}) | changes)
        else:
            line = ancestors(file)
            stand_ins = {path: self._carried_model().spec.document for path in line if path in self.replaced}
            known = (self.carried if path in stand_ins else self.others.get(path) for path in line)
            run.parent = next(filter(None, known), None)
            spec = load_spec(file, changes, stand_ins)
        spec = with_forms(spec, run.spec.forms)
        run.model = read_model(spec).answered()

    def rivals(self, runs: list[RunState]) -> list[RunState]:
        """A stage's runs, and the model carried in if they vary it on the same data and none merely repeats it."""
        incumbent = self.carried
        if incumbent is None or incumbent.model is None or any(not (r.spec.file or r.spec.varied) for r in runs):
            return runs
        if any(repeats(run.model.spec, incumbent.model.spec, run.spec.forms) for run in runs if run.model):
            return runs
        data = {run.model.data_fingerprint for run in runs if run.model and run.parent is incumbent}
        return [incumbent, *runs] if incumbent.model.data_fingerprint in data else runs

    def record(self, runs: Sequence[RunState]) -> None:
        self.others |= {run.spec.file.resolve(): run for run in runs if run.spec.file and not run.spec.varied}

    def carry(self, stage: str, runs: Sequence[RunState], chosen: RunState | None) -> None:
        self.carried, self.carrier = chosen, stage
        self.replaced |= {run.spec.file.resolve() for run in runs if run.spec.file}

    def _carried_model(self) -> Model:
        if self.carried is None or self.carried.model is None:
            raise AnalysisError(f"it builds on the stage '{self.carrier}', which has no model to carry forward.")
        return self.carried.model


def needed_fits(sequence: SequenceSpec, picked: set[str]) -> set[str]:
    """The picked runs, and all those whose fits they may start from or be chosen by."""
    sources: dict[str, set[str]] = {}
    by_file: dict[Path, set[str]] = {}
    carried: set[str] = set()
    for stage in sequence.stages:
        for run in stage.runs:
            inherited = [by_file.get(path, set()) for path in _line(run)] if run.file else [carried]
            sources[run.name] = {run.name}.union(*(sources[name] for names in inherited for name in names))
        if stage.carry is None:
            by_file |= {run.file.resolve(): {run.name} for run in stage.runs if run.file and not run.varied}
            continue
        replaced = [path for path, names in by_file.items() if names is carried]
        carried = {stage.carry} if stage.carry in sources else carried | {run.name for run in stage.runs}
        by_file |= dict.fromkeys([*replaced, *(run.file.resolve() for run in stage.runs if run.file)], carried)
    return {source for name in picked for source in sources[name]}


def require_heirs(sequence: SequenceSpec) -> None:
    """Refuse a `carry` that no later model builds on, as it would be dropped unnoticed."""
    replaced: set[Path] = set()
    for at, stage in enumerate(sequence.stages[:-1]):
        if stage.carry is None:
            continue
        replaced |= {run.file.resolve() for run in stage.runs if run.file}
        later = [run for each in sequence.stages[at + 1 :] for run in each.runs]
        if not any(run.file is None or replaced.intersection(_line(run)) for run in later):
            raise InputError(
                f"no later model extends a model of the stage '{stage.name}', so nothing would be carried. "
                "Name one of them in the later models' `extends`, or remove `carry`.",
                stage.place("carry"),
            )


def _line(run: RunSpec) -> list[Path]:
    """The files that a run's model extends; none if unreadable, as the run will fail in its turn."""
    try:
        return ancestors(run.file) if run.file else []
    except InputError:
        return []
