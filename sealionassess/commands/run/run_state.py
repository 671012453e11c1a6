"""The runs of a sequence while it goes: what each builds on, and what its folder already holds."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from sealionassess.commands.registry import COMMANDS
from sealionassess.commands.run.jobs import Job
from sealionassess.commands.run.options import AnalysisCall
from sealionassess.commands.run.results import WORST_FIRST, AnalysisOutcome, Status
from sealionassess.commands.shared.c_hat import CHat
from sealionassess.commands.shared.stored import stored_fit
from sealionassess.data.study import study_years
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.output.render.style import sheet
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.output.storage.bundles import Files, install, pack_model, pack_results
from sealionassess.output.storage.run_folder import MODEL, RunFolder, command_line
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.sequence import RunSpec
from sealionassess.spec.study_years import names_several_years
from sealionassess.wording import spans

FIT = 0
_KEY = "sequence_key"


@dataclass(eq=False)
class RunState:
    """One model of a sequence in progress. An analysis is known by its position in `calls`; the fit is first."""

    spec: RunSpec
    calls: list[AnalysisCall]
    folder: Path
    seed: int
    written: ModelSpec | None = None
    """The model before its years are settled from the data, for later runs to build on."""
    model: Model | None = None
    parent: RunState | None = None
    fit: Fit | None = None
    outcomes: dict[int, AnalysisOutcome] = field(default_factory=dict)
    keys: dict[int, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def status(self) -> Status:
        return min((self.outcome(at).status for at in range(len(self.calls))), key=WORST_FIRST.index)

    def outcome(self, at: int) -> AnalysisOutcome:
        return self.outcomes.get(at) or AnalysisOutcome(name=self.calls[at].name, status="not run")

    def foundations(self, at: int) -> list[int]:
        builds_on = COMMANDS[self.calls[at].name].builds_on
        return [earlier for earlier in range(at) if self.calls[earlier].name in builds_on]

    def fail(self, at: int, message: str) -> None:
        self.outcomes[at] = AnalysisOutcome(name=self.calls[at].name, status="failed", message=message)

    def pending(self, at: int) -> Job | None:
        """The job that an analysis still needs; None if its result is stored, or what it rests on is missing."""
        foundations = self.foundations(at)
        if self.model is None or not all(self.outcome(each).results for each in foundations):
            return None
        parent = self._warm_start_parent() if at == FIT else None
        after = (parent.keys[FIT],) if parent else tuple(self.keys[each] for each in foundations)
        job = Job(_with_years(self.calls[at], self.model), pack_model(self.model, self.name), self.seed, after)
        job = replace(
            job, display=self.model.spec.display, sheet=dict(sheet()) if COMMANDS[job.call.name].draws else {}
        )
        self.keys[at] = job.key
        if self._recall(at, computed=False):
            RunFolder(self.folder).keep(self.model)
            return None
        return replace(
            job,
            given=pack_results(self.folder, [name for each in foundations for name in self.outcome(each).results]),
            start_from=pack_results(parent.folder, ["fit"])["fit"] if parent else None,
            built=None if RunFolder.holding(self.model) else self.model.called(safe_name(self.name)),
        )

    def receive(self, at: int, results: dict[str, Files]) -> None:
        """Store what a job made, marked so that a later call knows it."""
        if self.calls[at].name == "gof" and "fit" in results:
            install(self.folder, {"fit": results.pop("fit")}, {_KEY: self.keys[FIT], "command": command_line()}, {})
        for other in self.outcomes.values():
            if clash := set(other.results) & results.keys() - {MODEL}:
                raise InputError(f"its result would replace `{clash.pop()}`. Run the model again under another `name`.")
        call = self.calls[at]
        provenance = {_KEY: self.keys[at], "command": command_line()}
        named = {option: next(iter(files)) for option, files in call.files.items()}
        if at == FIT and (parent := self._warm_start_parent()):
            named["start_from"] = parent.name
        install(self.folder, results, provenance, named)
        if not self._recall(at, computed=True):
            raise AnalysisError(f"{call.name} stored no result for this model.")

    def _warm_start_parent(self) -> RunState | None:
        """The parent, if it has estimates to start from."""
        fit = self.parent.fit if self.parent else None
        shared = fit and self.model and fit.converged and fit.values.keys() & set(self.model.parameters.names)
        return self.parent if shared else None

    def _recall(self, at: int, computed: bool) -> bool:
        assert self.model
        found = [
            result
            for result in RunFolder(self.folder).results()
            if not result.stale
            and (result.fingerprint, result.provenance.get(_KEY)) == (self.model.fingerprint, self.keys[at])
        ]
        if not any(result.output.command == self.calls[at].name for result in found):
            return False
        if at == FIT:
            self.fit = stored_fit(self.model, self.folder)
            if self.fit is None:
                return False
            if self.fit.c_hat_from:  # a stage chooses one c-hat for its ranking, as it did before this fit was tested
                self.fit = self.fit.with_c_hat(*CHat())
        unsound = [result.output for result in found if not result.output.ok]
        status: Status = "not converged" if unsound else "done" if computed else "unchanged"
        message = " ".join(warning for result in found for warning in result.output.warnings) or None
        names = tuple(result.folder.name for result in found)
        self.outcomes[at] = AnalysisOutcome(
            name=self.calls[at].name, status=status, message=message, results=names, computed=computed
        )
        return True


def _with_years(call: AnalysisCall, model: Model) -> AnalysisCall:
    """The call with numbers for periods such as `before: resighting to last - 5`.

    They leave out a skipped season and the year on each side, whose rates cannot all be told apart.
    """
    spec, options = model.spec, dict(call.options)
    for key, value in call.options.items():
        if names_several_years(value) and value not in spec.rates:
            surveyed = {year for keys in spec.histories.values() for year in spec.surveyed_years(keys)} or {*spec.years}
            study = study_years(spec, model.data)
            in_the_field = {study.first - 1, *surveyed, *(study.marked or ())}
            years = [year for year in study.listed(value) if {year, year + 1} <= surveyed and year - 1 in in_the_field]
            if not years:
                raise InputError(f"this study has no surveyed year in '{value}'. Give `{key}` other years.")
            options[key] = spans(years)
    return replace(call, options=options)
