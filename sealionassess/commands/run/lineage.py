"""Which run each model of a sequence builds on."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from sealionassess.commands.run.run_state import RunState
from sealionassess.errors import AnalysisError, InputError
from sealionassess.model.display import require_named
from sealionassess.model.model import answered_model
from sealionassess.spec.candidates import repeats, with_forms
from sealionassess.spec.documents import Document, place_of
from sealionassess.spec.loading import ancestors, edit, load_spec, merge_documents, read_document
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.sections import as_list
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
    notes: list[str] = field(default_factory=list)

    def load(self, run: RunState, stage: Sequence[RunState]) -> None:
        """Give a run its parent and its model."""
        file, changes = run.spec.file, run.spec.changes
        if file is None:
            run.parent = self.carried
            base = self._carried_spec()
            spec = edit(base, ({"title": None} if base.title is not None else {}) | changes)
        else:
            line = ancestors(file)
            known = (self.carried if path in self.replaced else self.others.get(path) for path in line)
            run.parent = next(filter(None, known), None)
            spec = load_spec(file, changes, self._stand_ins(file, line, stage))
        run.written = with_forms(spec, run.spec.forms)
        run.model = require_named(answered_model(run.written), is_overridden=bool(changes))

    def _stand_ins(self, file: Path, line: list[Path], stage: Sequence[RunState]) -> dict[Path, Document]:
        """What a file, and each that it extends, amounts to once the carried model is put in."""
        stand_ins: dict[Path, Document] = {}
        for path in [*reversed(line), file.resolve()]:
            if path in self.replaced and path in line:
                stand_ins[path] = _with_derived(self._carried_spec().document, self._as_written(path))
            elif parent := next((parent for parent in self._ancestors(path) if parent in stand_ins), None):
                rivals = [run.spec.file for run in stage if run.spec.file and path not in line]
                document = read_document(path, stand_ins)
                stand_ins[path] = self._keeping_choices(path, document, parent, stand_ins[parent], rivals)
        return stand_ins

    def _keeping_choices(
        self, path: Path, document: Document, parent: Path, chosen: Document, rivals: Sequence[Path]
    ) -> Document:
        """The document, less its rewriting of any rate whose form the stages rejected.

        That applies only to a file that brings other data, and so is never ranked against the choice that it undoes.
        """
        if document.get("observations") == chosen.get("observations"):
            return document
        written, rates = self._as_written(path), document.get("rates", {})
        for rate, form in chosen.get("rates", {}).items():
            was_rejected = self._as_written(parent).get("rates", {}).get(rate, form) != form
            if not was_rejected or all(case in as_list(rates.get(rate, form)) for case in as_list(form)):
                continue
            if any(_varies(rate, written, self._as_written(rival)) for rival in rivals):
                continue
            remedy = "Write `inherited` among its cases to build on the choice, or `set` it in the sequence."
            fault = f"{path.name} rewrites '{rate}' from a form that the stages did not choose"
            if document.get("partition") != chosen.get("partition"):
                raise InputError(f"{fault}, and its partition is another. {remedy}", place_of(rates[rate]))
            self.notes.append(f"{fault}, so the chosen form is used instead. {remedy}")
            rates[rate] = form
        return document

    @cached_property
    def _as_written(self) -> Callable[[Path], Document]:
        return cache(read_document)

    @cached_property
    def _ancestors(self) -> Callable[[Path], list[Path]]:
        return cache(ancestors)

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

    def _carried_spec(self) -> ModelSpec:
        if self.carried is None or self.carried.model is None or self.carried.written is None:
            raise AnalysisError(f"it builds on the stage '{self.carrier}', which has no model to carry forward.")
        return self.carried.written


def _with_derived(carried: Document, replaced: Document) -> Document:
    """The carried model, with those quantities of the model that it replaces for which it has the rates."""
    lacking = replaced.get("rates", {}).keys() - carried.get("rates", {}).keys()
    derived = {
        name: cases
        for name, cases in replaced.get("derived", {}).items()
        if lacking.isdisjoint(re.findall(r"\w+", str(cases)))
    }
    return merge_documents([Document(derived=derived), carried]) if derived else carried


def _varies(rate: str, model: Document, rival: Document) -> bool:
    same_data = model.get("observations") == rival.get("observations")
    return same_data and model.get("rates", {}).get(rate) != rival.get("rates", {}).get(rate)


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
