"""The order of work in a sequence: fits stage by stage, then every other analysis."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from sealionassess.analysis.comparison.overlays import Overlay, overlays_of
from sealionassess.analysis.comparison.ranking import Comparison, chosen_criterion
from sealionassess.commands.run.jobs import perform
from sealionassess.commands.run.lineage import Lineage, needed_fits, require_heirs
from sealionassess.commands.run.options import AnalysisCall, checked
from sealionassess.commands.run.results import RunResult, SequenceResult, StageResult, best_of, rank, split_by_drops
from sealionassess.commands.run.run_state import FIT, RunState
from sealionassess.commands.run.tracking import Tracked, tracked
from sealionassess.commands.shared.c_hat import c_hat_of, shared_c_hat, stored_c_hat
from sealionassess.commands.shared.load import stored
from sealionassess.errors import InputError, SealionError, suggest
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.output.storage.bundles import Files
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.documents import place_of
from sealionassess.spec.questions import QuestionError, refuse
from sealionassess.spec.sequence import BEST, OverlaySpec, SequenceSpec, SequenceStage
from sealionassess.wording import some
from sealionassess.workers import Failure, map_tasks


def _picked(spec: SequenceSpec, only: Sequence[str]) -> set[str]:
    names = [(run.name, stage.name) for stage in spec.stages for run in stage.runs]
    picked: set[str] = set()
    for pattern in only or ["*"]:
        found = {pair[0] for pair in names if any(name == pattern or fnmatchcase(name, pattern) for name in pair)}
        if not found:
            choices = [name for pair in names for name in pair]
            raise InputError(f"--only: no run or stage matches '{pattern}'. {suggest(pattern, choices)}")
        picked |= found
    return picked


def _estimates_c_hat(spec: SequenceSpec) -> bool:
    return spec.c_hat is None and spec.criterion.casefold().startswith("q")


class SequenceRunner:
    """Fits go stage by stage, as each may start from an earlier one. All other analyses then share the workers."""

    def __init__(
        self,
        spec: SequenceSpec,
        only: Sequence[str],
        folder: Path,
        seed: int,
        workers: int | None,
        scheduler: str | None,
        log: Callable[[str], None] | None,
    ) -> None:
        try:
            chosen_criterion(spec.criterion, 1.0 if _estimates_c_hat(spec) else spec.c_hat)
        except InputError as error:
            raise InputError(error.message.replace("--c-hat", "`c_hat`"), spec.place("criterion")) from None
        require_heirs(spec)
        self.spec, self.workers, self.scheduler, self.log = spec, workers, scheduler, log
        self.picked = _picked(spec, only)
        self.fitted = needed_fits(spec, self.picked)
        self.runs = {
            each.name: RunState(each, list(map(checked, each.analyses)), folder / safe_name(each.name), seed)
            for each in spec.runs
        }
        self.lineage = Lineage()
        self.ranked_with: dict[str, float] = {}
        """The c-hat of each run's last ranking."""
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.cautions: list[str] = []
        """Warnings that do not make the sequence fail."""

    def finish(self, title: str) -> SequenceResult:
        stages = tuple(self._stage(stage) for stage in self.spec.stages)
        later = [(run, at) for run in self.runs.values() for at in range(1, len(run.calls)) if at not in run.outcomes]
        for depth in sorted({len(run.foundations(at)) for run, at in later}):
            self._perform([(run, at) for run, at in later if len(run.foundations(at)) == depth])
        outcomes = [(run, at, run.outcome(at)) for run in self.runs.values() for at in range(len(run.calls))]
        remarks = [f"{run.name}, {each.name}: {each.message}" for run, _, each in outcomes if each.message]
        overlays = tuple(map(self._overlays, self.spec.overlays))
        followed = self._tracked()
        return SequenceResult(
            overlays=overlays,
            tracked=followed,
            title=title,
            criterion=self.spec.criterion,
            c_hat=self.spec.c_hat,
            stages=stages,
            runs=tuple(_result(self.runs[name], stage) for stage in stages for name in stage.runs),
            warnings=(*self.warnings, *self.cautions, *remarks),
            notes=(*dict.fromkeys(self.lineage.notes), *self.notes),
            simulated=any(run.model.spec.simulated for run in self.runs.values() if run.model),
            ok=not self.warnings
            and all(each.status in ("done", "unchanged") for run, at, each in outcomes if self._wanted(run, at)),
        )

    def _wanted(self, run: RunState, at: int) -> bool:
        return run.name in (self.fitted if at == FIT else self.picked)

    def _stage(self, stage: SequenceStage) -> StageResult:
        runs = [self.runs[each.name] for each in stage.runs]
        asked: list[QuestionError] = []
        for run in runs:
            try:
                if self._wanted(run, FIT) or run.folder.is_dir():
                    self.lineage.load(run, runs)
            except SealionError as error:
                if self._wanted(run, FIT) and isinstance(error, QuestionError):
                    asked.append(error)
                elif self._wanted(run, FIT):
                    self._fail(run, FIT, str(error))
        if asked:  # a ranking without those runs would mislead
            refuse(asked[0].problems, [question for error in asked for question in error.questions])
        self._perform([(run, FIT) for run in runs])
        return self._conclude(stage, runs)

    def _conclude(self, stage: SequenceStage, runs: list[RunState]) -> StageResult:
        """Rank a stage's fits, and carry one forward."""
        rivals = self.lineage.rivals(runs)
        fits = {run.name: run.fit for run in rivals if run.fit}
        self.cautions += split_by_drops(stage.name, fits)
        comparisons: tuple[Comparison, ...] = ()
        carried = None if stage.carry == BEST else stage.carry
        try:
            c_hat, notes = self._c_hat(rivals)
            comparisons = rank(fits, self.spec.criterion, c_hat, self.spec.average)
            self.notes += notes
            self.ranked_with |= {name: fit.c_hat for ranking in comparisons for name, fit in ranking.fits.items()}
            if stage.carry == BEST and all(run.fit or self._wanted(run, FIT) for run in rivals):
                carried = best_of(fits, comparisons)
        except SealionError as error:
            self.warnings.append(f"The stage '{stage.name}' has no best model: {str(error).rstrip('.')}.")
        if stage.carry is None:
            self.lineage.record(runs)
        else:
            self.lineage.carry(stage.name, runs, self.runs[carried] if carried else None)
        names = tuple(run.name for run in runs)
        return StageResult(name=stage.name, title=stage.title, runs=names, comparisons=comparisons, carried=carried)

    def _sound_fits(self, names: Sequence[str], subject: str) -> dict[str, Fit]:
        """Each with the file's c-hat, or else its own, or else that of its ranking."""
        fits = {}
        for name in names:
            if (fit := self.runs[name].fit) and fit.converged:
                c_hat = c_hat_of(fit, self.runs[name].folder, self.spec.c_hat).c_hat
                c_hat = self.ranked_with.get(name, 1.0) if c_hat == 1 else c_hat
                fits[name] = fit.with_c_hat(c_hat)
        if absent := [name for name in names if name not in fits]:
            self.notes.append(f"{subject} leaves out runs with no sound fit: {some(absent, 6)}.")
        return fits

    def _tracked(self) -> tuple[Tracked, ...]:
        if not self.spec.track:
            return ()
        fits = self._sound_fits(list(self.runs), "`track`")
        projections = {
            name: result.output.summary
            for name in fits
            for result in RunFolder(self.runs[name].folder).results()
            if result.output.command == "project"
            and any(result.folder.name in outcome.results for outcome in self.runs[name].outcomes.values())
        }
        is_whole = all(run.status in ("done", "unchanged") for run in self.runs.values())
        rows: list[Tracked] = []
        for text in self.spec.track:
            try:
                rows += tracked(text, fits, projections)
            except InputError as error:
                place = place_of(text) or self.spec.place("track")
                (self.warnings if is_whole else self.notes).append(str(InputError(error.message, place)))
        return tuple(dict.fromkeys(rows))

    def _overlays(self, asked: OverlaySpec) -> tuple[Overlay, ...]:
        names = asked.chosen(list(self.runs))
        fits = self._sound_fits(names, f"The overlay of {asked.quantity}")
        try:
            overlays, notes = overlays_of(asked.quantity, fits) if fits else ([], [])
        except InputError as error:
            (self.notes if len(fits) < len(names) else self.warnings).append(
                str(InputError(error.message, asked.place()))
            )
            return ()
        self.notes += notes
        return tuple(overlays)

    def _c_hat(self, runs: list[RunState]) -> tuple[float | None, tuple[str, ...]]:
        """The file's c-hat; or else `gof`'s, with a note, if the criterion needs one or the stage has `gof`."""
        sound = {run.name: (run.fit.model, run.folder) for run in runs if run.fit and run.fit.converged}
        is_needed = _estimates_c_hat(self.spec)
        if self.spec.c_hat is not None or len(sound) < 2:
            return 1.0 if is_needed else self.spec.c_hat, ()
        if is_needed:
            largest = max(sound, key=lambda name: len(sound[name][0].coordinates))
            self._overdispersion(largest)
            c_hat, note = stored_c_hat({largest: sound[largest]})
            return c_hat, (note,)
        tested = [name for name in sound if any(call.name == "gof" for call in self.runs[name].calls)]
        is_rejected = any((self._overdispersion(name) or 1) > 1 for name in tested)
        shown = shared_c_hat(sound, self._overdispersion, {}) if is_rejected else None
        return (shown[0], shown[1:]) if shown else (None, ())

    def _overdispersion(self, name: str) -> float | None:
        """Run `gof` on one run now, if that has not been done."""
        run = self.runs[name]
        if all(call.name != "gof" for call in run.calls):
            run.calls.append(AnalysisCall("gof", {}, {}))
        at = [call.name for call in run.calls].index("gof")
        if at not in run.outcomes:
            self._perform([(run, at)])
        result = run.model and stored("gof", run.model, run.folder)
        return result.output.summary.get("overdispersion") if result else None

    def _perform(self, analyses: list[tuple[RunState, int]]) -> None:
        due = []
        for run, at in analyses:
            try:
                if (job := run.pending(at)) and self._wanted(run, at):
                    due.append((run, at, job))
            except (SealionError, OSError) as error:
                self._fail(run, at, str(error))
        if due:
            map_tasks(
                partial(perform, self.workers),
                [job for _, _, job in due],
                self.workers,
                scheduler=self.scheduler,
                seconds_each=None if due[0][1] == FIT else math.inf,  # a fit can fill the cores by itself
                on_result=lambda index, result: self._receive(*due[index][:2], result),
            )

    def _receive(self, run: RunState, at: int, result: dict[str, Files] | Failure) -> None:
        if isinstance(result, Failure):
            self._fail(run, at, result.message)
            return
        try:
            run.receive(at, result)
        except SealionError as error:
            run.fail(at, str(error))
        self._announce(run, at)

    def _fail(self, run: RunState, at: int, message: str) -> None:
        run.fail(at, message)
        self._announce(run, at)

    def _announce(self, run: RunState, at: int) -> None:
        if self.log:
            self.log(f"{run.name}: {run.calls[at].name} {run.outcome(at).status}")


def _result(run: RunState, stage: StageResult) -> RunResult:
    numbers = {key: getattr(run.fit, key, None) for key in ("nll", "n_parameters", "n_estimable", "aic")}
    ranked = next((row for each in stage.comparisons for row in each.models if row.name == run.name), None)
    return RunResult(
        name=run.name,
        stage=stage.name,
        title=run.model.spec.title if run.model else None,
        builds_on=run.parent.name if run.parent else None,
        status=run.status,
        folder=run.folder.name if run.fit else None,
        analyses=tuple(run.outcome(at) for at in range(len(run.calls))),
        **numbers,
        delta=ranked.delta if ranked else None,
        weight=ranked.weight if ranked else None,
        deviance=2 * run.fit.nll if run.fit else None,
        structure=ranked.structure if ranked else None,
    )
