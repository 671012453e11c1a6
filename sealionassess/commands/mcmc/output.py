"""A posterior, as JSON keys, tables and files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

from sealionassess.analysis.posterior.identifiability import WEAK_OVERLAP
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.posterior.predictive import Predictive
from sealionassess.analysis.summary.estimator import PosteriorEstimator
from sealionassess.commands.mcmc import export
from sealionassess.commands.mcmc.charts import posterior_charts
from sealionassess.commands.mcmc.loo_output import loo_table
from sealionassess.commands.shared.chain_files import CHAINS, packed
from sealionassess.commands.shared.estimate_tables import computed_tables, hidden_rates, sectioned
from sealionassess.commands.shared.findings import estimate_findings
from sealionassess.inference.mcmc.diagnostics import BAD, WANTED, PosteriorSummary
from sealionassess.output.render.by_year import by_year_table
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.wording import counted

_COLUMNS = [field.name for field in fields(PosteriorSummary)]
_FORMATS = {"rhat": ".3f", "ess_bulk": ".0f", "ess_tail": ".0f"}
_MOST_LOO_UNITS = 10_000


@describes(Posterior)
def mcmc_output(posterior: Posterior) -> Output:
    sample, model = posterior.sample, posterior.model
    units = sum(len(model.pointwise(name).rows) for name in model.observations)
    loo = posterior.loo if units <= _MOST_LOO_UNITS and posterior.verdict != BAD else None
    keys = "verdict", "converged", "partial", "sampling_seconds", "parameters", "derived", "totals"
    summary = {
        **{key: getattr(posterior, key) for key in (*keys, "priors", "correlations")},
        **({"abundance": posterior.abundance} if posterior.abundance else {}),
        "chains": len(sample.chains),
        "diagnostics": sample.diagnostics,
        "plan": sample.plan,
        "attempts": sample.history,
        "checks": posterior.predictive.checks,
        "predicted_counts": posterior.predictive.counts,
        "loo": loo and {key: getattr(loo, key) for key in ("elpd_loo", "se", "p_loo", "n_unreliable")},
    }
    tables = [
        _summaries("main-rates", "Rates, with 95% credible intervals", sample.summaries(hidden_rates(model))),
        sectioned(_summaries("parameters", "Parameters, with 95% credible intervals", posterior.parameters), model),
        _summaries("abundance", "Abundance, with 95% credible intervals", posterior.abundance),
        _summaries("derived", "Derived quantities, with 95% credible intervals", posterior.derived),
        *computed_tables(model, sample.summaries, _COLUMNS[1:-1], _FORMATS),
        *_learning_tables(posterior),
        *([loo_table(loo)] if loo else []),
        *_predictive_tables(posterior.predictive),
        _sampler_table(posterior),
    ]
    tables.append(by_year_table(tables))
    notes = [*sample.history, *posterior.predictive.notes]
    if units > _MOST_LOO_UNITS:
        notes.append("LOO is slow with so many distinct records: `sealion compare --criterion loo` computes it.")
    return Output(
        "mcmc",
        model.spec.title or "posterior",
        summary,
        [table for table in tables if table.rows],
        posterior_charts(posterior),
        warnings=[*posterior.warnings, *posterior.predictive.warnings],
        notes=notes,
        files={
            "draws.nc": partial(export.write_netcdf, sample),
            "draws.csv": partial(export.write_csv, sample),
            CHAINS: lambda path: path.write_bytes(packed(sample.chains)),
        },
        ok=posterior.verdict != BAD and not posterior.partial,
        findings=estimate_findings(PosteriorEstimator(posterior)) if posterior.verdict != BAD else (),
        checks=list(_checks(posterior)),
        next_steps=[("sealion report {run}", "see the figures")],
    )


def _checks(posterior: Posterior) -> Iterator[str]:
    sample, worst = posterior.sample, posterior.sample.diagnostics
    yield (
        f"Estimates are medians of {counted(len(sample.chains), 'chain')} of {sample.plan.draws:,} draws. The verdict "
        f"is {posterior.verdict}: the worst R-hat is {worst.rhat:.3f} (wanted below {WANTED.rhat}), the least ESS is "
        f"{min(worst.ess_bulk, worst.ess_tail):.0f} (above {WANTED.ess:.0f}), and {worst.divergences:,} diverged."
    )
    if checks := posterior.predictive.checks:
        least = min(checks, key=lambda check: check.p)
        yield f"The lowest posterior predictive p is {least.p:.3f}, for {least.set}; near 0, the model misfits."


def _summaries(name: str, title: str, summaries: Sequence[PosteriorSummary]) -> Table:
    known = ["known_alive"] if any(getattr(entry, "known_alive", None) is not None for entry in summaries) else []
    return labelled(Table.of(name, title, summaries, [*_COLUMNS[:-1], *known], formats=_FORMATS, csv_only=["ess_tail"]))


def _learning_tables(posterior: Posterior) -> list[Table]:
    priors = posterior.priors
    weak = [each for each in priors if each.weak]
    echoes = sorted((each for each in priors if (each.overlap or 0) > WEAK_OVERLAP), key=lambda e: -(e.overlap or 0))
    overlap: dict[str, Any] = {"columns": ["name", "prior", "overlap"], "formats": {"overlap": ".2f"}}
    echo_note = (
        f"{len(echoes)} of {len(priors)} parameters have an overlap above {WEAK_OVERLAP}: their estimates owe "
        "much to the prior. priors.csv lists every one."
    )
    weak_note = (
        "These are unbounded on one side or both, and have no prior. State a `prior` to replace the one supplied."
    )
    return [
        labelled(Table.of("priors", "Priors, and their overlap with the posterior", priors, shown="nowhere")),
        labelled(Table.of("weak-priors", "Weak priors supplied", weak, notes=[weak_note], **overlap)),
        labelled(Table.of("overlap", "Posteriors most like their priors", echoes[:10], notes=[echo_note], **overlap)),
        Table.of("correlations", "Strongest correlations", posterior.correlations, formats={"correlation": ".2f"}),
    ]


def _predictive_tables(predictive: Predictive) -> list[Table]:
    outside = sum(not cell.lower <= cell.observed <= cell.upper for cell in predictive.counts)
    note = (
        f"observed and replicated are distances from the model (a chi-square for counts), of the data and of "
        f"{predictive.replicates} data sets drawn from the posterior. p is the share of those that are further than "
        f"the data; near 0, the model misfits. {outside} of {len(predictive.counts)} counts lie outside their 95% "
        "predictive intervals (predicted-counts.csv)."
    )
    formats = {"observed": ".1f", "replicated": ".1f", "p": ".3f"}
    return [
        Table.of("checks", "Posterior predictive checks", predictive.checks, notes=[note], formats=formats),
        Table.of("predicted-counts", "Observed and predicted", predictive.counts, shown="nowhere"),
    ]


def _sampler_table(posterior: Posterior) -> Table:
    sample = posterior.sample
    plan, worst = sample.plan, sample.diagnostics
    row = {
        "sampler": plan.sampler,
        "chains": len(sample.chains),
        "draws": plan.draws,
        "thin": plan.thin,
        "acceptance": sum(float(chain.acceptance.mean()) for chain in sample.chains) / len(sample.chains),
        **{key: getattr(worst, key) for key in (*_FORMATS, "divergences")},
        "seconds": sample.seconds,
        "verdict": f"{posterior.verdict}, partial" if posterior.partial else posterior.verdict,
    }
    return Table.of(
        "sampler",
        "Sampling, with the worst of each diagnostic",
        [row],
        shown="report",
        formats={**_FORMATS, "acceptance": ".2f", "seconds": ".1f"},
        leads=True,
    )
