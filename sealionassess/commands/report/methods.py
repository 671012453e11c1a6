"""A paragraph of methods, computed from a model and its stored results, with the references that it cites."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sealionassess.analysis.comparison.ranking import CRITERIA
from sealionassess.analysis.summary.main_rates import main_rates
from sealionassess.model import Model
from sealionassess.model.display import display_of
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.rates.functions import FUNCTIONS, REDUCTIONS
from sealionassess.spec.display import marked, where
from sealionassess.spec.documents import read_yaml
from sealionassess.spec.partition import AGE
from sealionassess.spec.rates import Case
from sealionassess.version import __version__
from sealionassess.wording import counted, listed, spans

Summary = Mapping[str, Any]
_MOST_OTHER_RATES = 4
_FIRST_CAPTURES = {
    "full": "a closed-population model with the full likelihood (Otis et al. 1978)",
    "huggins": "a closed-population model conditional on capture (Huggins 1989)",
    "popan": "the POPAN form of the Jolly-Seber model (Schwarz and Arnason 1996)",
    "pradel": "a temporal symmetry model (Pradel 1996)",
}
_INTERVALS = {
    "wald": "Wald intervals on the link scale",
    "profile": "profile-likelihood intervals (Venzon and Moolgavkar 1988)",
    "checked": "Wald intervals on the link scale where the likelihood confirmed them, and otherwise "
    "profile-likelihood intervals (Venzon and Moolgavkar 1988)",
}


def methods(model: Model, results: Mapping[str, Summary]) -> list[str]:
    """`results` has the JSON keys of each sound result, by its command. With no estimates there are no methods."""
    if not results.keys() & {"fit", "mcmc"}:
        return []
    sentences = [*_data(model), *_rates(model), *_estimation(model, results), *_later_analyses(results)]
    return _with_references(display_of(model)(" ".join([*sentences, f"We used sealionassess {__version__}."])))


def with_selection(of_chosen: Sequence[str], sequence: Summary) -> list[str]:
    """The methods of a sequence, from those of the run that it chose."""
    fitted = counted(sum(bool(run["folder"]) for run in sequence["runs"]), "model")
    ranking = (
        f"We fitted {fitted}, and ranked those of the same data and stage by {CRITERIA[sequence['criterion']]} "
        "(Burnham and Anderson 2002). What follows describes the model chosen."
    )
    return _with_references(f"{ranking} {of_chosen[0]}") if of_chosen else []


def _with_references(paragraph: str) -> list[str]:
    references = read_yaml(Path(__file__).parent / "templates" / "references.yaml")
    return [paragraph, *(str(full) for cited, full in references.items() if cited in paragraph)]


def _data(model: Model) -> Iterator[str]:
    when = where({"year": spans(model.spec.years)})
    if model.spec.simulated:
        yield "The data are simulated, wholly or in part."
    for histories in (histories for name, histories in model.histories.items() if name in model.weighed):
        if histories.spec.m_array or histories.spec.nests:
            number = int(histories.data.count.sum())
            data = (
                counted(number, "nest") if histories.spec.nests else f"an m-array of {counted(number, 'release')}{when}"
            )
            yield f"We analysed {data} with {_kind(model, histories)}."
            continue
        animals = counted(histories.summary()["animals"], "animal")
        animals += ", including some that died before they could be marked," if histories.spec.phantoms else ""
        yield f"We analysed the encounter histories of {animals}{when} with {_kind(model, histories)}."
    tables = [
        f"{marked(name)} ({counted(len(table.cells), 'value')}, {_error(model.spec.aggregates[name])})"
        for name, table in model.aggregates.items()
        if name in model.weighed
    ]
    if tables:
        is_joint = model.spec.population and len(model.weighed) > 1
        kind = "an integrated population model (Besbeas et al. 2002)" if is_joint else "the model"
        yield f"We {'also ' if model.histories else ''}fitted {kind} to {listed(tables)}{when}."
    for name, keys in model.spec.observations.items():
        if keys.weight not in (0, 1):
            yield f"The log-likelihood of {marked(name)} was multiplied by {keys.weight:g}."
    if dimensions := [f"{name}[*]" for name in model.spec.partition]:
        yield f"Animals were classed by {listed(dimensions)}."


def _error(keys: Any) -> str:
    if hasattr(keys, "error"):
        return str(keys.error.text).partition("(")[0].replace("_", " ") + " error"
    return "Dirichlet-multinomial" if getattr(keys, "dispersion", None) else "multinomial"


def _kind(model: Model, histories: HistorySet) -> str:
    keys, states = histories.spec, model.spec.partition.keys() - {AGE}
    if keys.likelihood:
        kind = _FIRST_CAPTURES[keys.likelihood]
        return f"the robust design (Pollock 1982), using {kind}" if keys.secondary and model.spec.years[1:] else kind
    if keys.nests:
        return "a model of daily nest survival (Dinsmore et al. 2002)"
    if keys.resighting:
        return "a joint model of captures, resightings and dead recoveries (Barker 1997)"
    if keys.known_fate:
        return "a known-fate model (White and Burnham 1999)"
    kind = "a Cormack-Jolly-Seber model (Lebreton et al. 1992)"
    if states:
        is_uncertain = keys.counts or any(not event.dead for event in keys.events.values())
        kind = "a multi-event model (Pradel 2005)" if is_uncertain else "a multistate model (Brownie et al. 1993)"
    if keys.recovery and not histories.summary()["resightings"]:
        return "a model of dead recoveries (Seber 1970)"
    return f"{kind}, joined with dead recoveries (Burnham 1993)" if keys.recovery else kind


def _rates(model: Model) -> Iterator[str]:
    """A sentence for each main rate, with its cases in turn; and for the other estimated rates, if they are few."""
    estimated, main = {id(parameter.case): parameter.rate for parameter in model.space.parameters}, main_rates(model)
    others = [rate for rate in dict.fromkeys(estimated.values()) if rate in model.spec.rates.keys() - main]
    for rate in [*main, *(others if len(others) <= _MOST_OTHER_RATES else ())]:
        cases = model.spec.rates[rate]
        phrases = [
            _form(case) + (where(case.where) or (" otherwise" if cases[1:] else ""))
            for case in cases
            if id(case) in estimated or case.value is not None
        ]
        if phrases:
            yield f"{rate}[*] {'; '.join(phrases)}."
    if len(others) > _MOST_OTHER_RATES:
        yield f"The model file gives the form of the {len(others)} other estimated quantities, and any priors."


def _form(case: Case) -> str:
    if case.value is not None:
        inputs = [f"{name}[*]" for name in sorted(case.value.names - FUNCTIONS.keys() - set(REDUCTIONS))]
        return f"was computed from {listed(inputs)}" if inputs else f"was fixed at {case.value.text}"
    prior = f" (prior `{case.prior.text}`)" if case.prior else ""
    if case.formula:
        return f"followed `{case.formula.strip()}` on the {case.link} scale{prior}"
    varied = []
    for name, blocks in case.by.items():
        listing = ", ".join(str(block).replace("|", " or ") for block in blocks.blocks)
        varied.append(f"{name}[*]" + (f" ({listing}{' pooled' if blocks.each else ''})" if listing else ""))
    return f"varied by {listed(varied)}{prior}" if varied else f"was constant{prior}"


def _estimation(model: Model, results: Mapping[str, Summary]) -> Iterator[str]:
    if fit := results.get("fit"):
        has_priors = any("priors" in reason for reason in model.aic_objections)
        yield (
            f"We estimated {counted(fit['n_parameters'], 'parameter')} "
            f"{'at their posterior mode' if has_priors else 'by maximum likelihood'}, "
            f"from {counted(len(fit['starts']), 'starting point')}."
        )
        if fit["n_random"]:
            effects = counted(fit["n_random"], "random effect")
            yield f"We integrated out {effects} by Laplace's approximation (Skaug and Fournier 2006)."
        if any(parameter.get("interval") == "mixed" for parameter in fit["parameters"]):
            yield "The 95% intervals come from the likelihood, and allow for uncertainty in the estimated variances."
        else:
            yield f"The 95% intervals are {_INTERVALS[fit['intervals']]}."
        if (fit.get("c_hat") or 1) != 1:
            yield f"Variances were multiplied by a c-hat of {fit['c_hat']:.2f} for overdispersion."
    if posterior := results.get("mcmc"):
        plan = posterior["plan"]
        sampler = "the No-U-Turn Sampler (Hoffman and Gelman 2014)" if plan["sampler"] == "nuts" else "Metropolis steps"
        yield (
            f"We sampled the posterior by {sampler}, keeping {plan['draws']:,} draws from each of "
            f"{counted(posterior['chains'], 'chain')} after a warm-up of {plan['warmup']:,}, and judged convergence "
            "by R-hat and effective sample size (Vehtari et al. 2021)."
        )


def _later_analyses(results: Mapping[str, Summary]) -> Iterator[str]:
    if replicates := results.get("gof", {}).get("replicates"):
        yield f"We tested goodness of fit by a parametric bootstrap, refitting {replicates:,} simulated data sets."
    if projection := results.get("project"):
        source = {"posterior": " from the posterior", "fit": " from the likelihood"}.get(projection["source"], "")
        yield (
            f"We projected {counted(len(projection['scenarios']), 'scenario')} for "
            f"{counted(projection['years'], 'year')} from {projection['start']}, with {projection['draws']:,} "
            f"draws{source}."
        )
        if len(members := projection.get("members", ())) > 1:
            weights = [f"{member['model']} ({member['weight']:.2f})" for member in members]
            yield f"Risks are weighted means over the models {listed(weights)}."
