"""A sampled posterior, with all that is reported of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from sealionassess.analysis.posterior.abundance import abundance_draws, abundance_summaries, unbounded_warnings
from sealionassess.analysis.posterior.identifiability import (
    Correlation,
    Prior,
    described_priors,
    prior_draws,
    strongest_correlations,
)
from sealionassess.analysis.posterior.loo import Loo, leave_one_out
from sealionassess.analysis.posterior.predictive import Predictive
from sealionassess.analysis.posterior.prior_pull import pull_warning, rests_on_default_priors
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.diagnostics import BAD, DOUBTFUL, GOOD, PosteriorSummary
from sealionassess.inference.mcmc.plans import remedy
from sealionassess.model import Model
from sealionassess.result import Result
from sealionassess.wording import some

_HEADLINES = {
    DOUBTFUL: "TREAT THESE RESULTS AS ROUGH: the chains nearly pass their checks, but not quite.",
    BAD: "THE CHAINS DID NOT CONVERGE: do not use these results.",
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Posterior(Result):
    """Draws from a posterior. Check `verdict` and `warnings` before using its numbers."""

    sample: ChainSet
    predictive: Predictive = field(default_factory=Predictive)
    remarks: tuple[str, ...] = ()
    """Warnings about how it was stored."""
    earlier_priors: tuple[Prior, ...] | None = None
    """The priors of a stored sample, if the version that drew it had other defaults."""

    def __repr__(self) -> str:
        facts = f"{len(self.sample.chains)} chains of {self.sample.plan.draws} draws, verdict={self.verdict}"
        return f"<Posterior of {self.model.name}: {facts}{', partial' * self.partial}>"

    @property
    def model(self) -> Model:
        return self.sample.model

    @property
    def partial(self) -> bool:
        """Whether sampling was interrupted."""
        return self.sample.partial

    @property
    def verdict(self) -> str:
        """good, doubtful or bad."""
        return self.sample.diagnostics.verdict

    @property
    def converged(self) -> bool:
        return self.verdict == GOOD and not self.partial

    @property
    def divergences(self) -> int:
        return self.sample.divergences

    @property
    def sampling_seconds(self) -> float:
        return self.sample.seconds

    @property
    def parameters(self) -> tuple[PosteriorSummary, ...]:
        return self.sample.parameters

    @property
    def derived(self) -> tuple[PosteriorSummary, ...]:
        return self.sample.derived

    @property
    def totals(self) -> tuple[PosteriorSummary, ...]:
        return self.sample.totals

    @cached_property
    def abundance(self) -> tuple[PosteriorSummary, ...]:
        """The numbers of animals, where a set of histories has `abundance`. The limits are in whole animals."""
        return abundance_summaries(self.sample)

    @cached_property
    def rates(self) -> tuple[PosteriorSummary, ...]:
        """The rates that are computed from parameters."""
        return self.sample.summaries(self.model.rates)

    @cached_property
    def numbers(self) -> tuple[PosteriorSummary, ...]:
        """The population, by class and year."""
        return self.sample.summaries(self.model.numbers)

    def draws(self, name: str) -> Array:
        """The draws of one summarised quantity, by chain and draw."""
        model = self.model
        groups = model.parameters, model.derived, model.totals, model.rates, model.numbers
        entries = {entry.name: entry for group in groups for entry in group.entries}
        if name in (counts := abundance_draws(self.sample)):
            return counts[name]
        if name not in entries:
            raise InputError(f"the posterior has no '{name}'. {suggest(name, [*entries, *counts])}")
        return self.sample.values(model.quantities([entries[name]]))[:, :, 0]

    def points(self, count: int | None = None) -> Array:
        """Draws of the unconstrained coordinates, one a row: all, or at most `count`, evenly spaced."""
        return self.sample.points(count)

    @cached_property
    def correlations(self) -> tuple[Correlation, ...]:
        return strongest_correlations(self.sample)

    @cached_property
    def prior_draws(self) -> Array:
        """By draw and parameter."""
        return prior_draws(self.model, self.sample.plan.seed)

    @cached_property
    def priors(self) -> tuple[Prior, ...]:
        return self.earlier_priors or described_priors(self.sample, self.prior_draws)

    @cached_property
    def loo(self) -> Loo:
        return leave_one_out(self.sample)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        sample, warnings = self.sample, []
        if self.partial:
            warnings.append(
                f"THIS RUN IS PARTIAL: it was interrupted, and holds {len(sample.chains)} of {sample.plan.chains} "
                f"chains from attempt {sample.plan.attempt}. Finish it by repeating the command with --resume."
            )
        if self.earlier_priors:
            warnings.append(
                "An earlier version drew this posterior, with the default priors that its priors.csv lists. "
                "Run `sealion mcmc` again for today's."
            )
        if self.verdict != GOOD:
            warnings += [_HEADLINES[self.verdict], *sample.diagnostics.faults(), remedy(sample)]
        if len(sample.chains) == 1:
            warnings.append("One chain cannot show whether other starts end elsewhere: R-hat compares only its halves.")
        if self.model.headcounts and self.peak:
            warnings += unbounded_warnings(self.peak.abundance)
        return (*warnings, *self._model_warnings(), *self._pull_warnings(), *self.remarks)

    @cached_property
    def peak(self) -> Fit | None:
        """The fit nearest to the draws, if it converges. It shows what the data says without default priors."""
        fit = fit_model(self.model, start=self.points()[0], starts=1)
        return fit if fit.converged else None

    def _pull_warnings(self) -> list[str]:
        model = self.model
        derived = model.quantities(
            each for each in model.derived.entries if rests_on_default_priors(model, [each.value])
        )
        if not len(derived) or self.verdict == BAD or not (fit := self.peak):
            return []
        pairs = zip(
            fit.uncertainty.estimates(fit.problem.quantities(derived)),
            derived.values_many(self.points()).T,
            strict=True,
        )
        pulled = {
            each.name: text
            for each, draws in pairs
            if each.estimate is not None
            and each.flag != "confounded"
            and (text := pull_warning(each.name, draws, each.estimate))
        }
        others = f" The same goes for {some(list(pulled)[1:])}." if len(pulled) > 1 else ""
        return [text + others for text in list(pulled.values())[:1]]

    def _model_warnings(self) -> list[str]:
        points = self.points(50)
        doubts = [warnings for x in points if (warnings := self.model.warnings_at(x))]
        return [f"In {len(doubts)} of {len(points)} draws examined, such as this: {doubts[0][0]}"] if doubts else []
