"""Each model's structure in MARK's shorthand, as in `survival(~sex) recapture(~year)`, and the weight of each term."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.spec.candidates import case_terms, case_text
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.rates import Case


@dataclass(frozen=True, kw_only=True)
class TermWeight:
    """The summed weight of the models in which a rate has a term. Weigh it against the share of models that do."""

    rate: str
    term: str
    weight: float
    n_models: int
    p_value: float | None = None
    share_explained: float | None = None
    """For a covariate of years, these two are its test in the best model that has it. Weights overrate such a term."""


def structures(specs: Mapping[str, ModelSpec]) -> dict[str, str]:
    """By model: the rates that differ among the models, and any that has a formula."""
    texts = {name: {rate: _text(cases) for rate, cases in spec.rates.items()} for name, spec in specs.items()}
    shown = {rate for own in texts.values() for rate in own if len({each.get(rate) for each in texts.values()}) > 1}
    shown |= {rate for spec in specs.values() for rate, cases in spec.rates.items() if any(c.formula for c in cases)}
    return {name: " ".join(f"{r}({text})" for r, text in own.items() if r in shown) for name, own in texts.items()}


def term_weights(fits: Mapping[str, Fit], weights: Mapping[str, float]) -> tuple[TermWeight, ...]:
    """For each term that some of the weighted models have and others lack; by rate, and then heaviest first."""
    specs = {name: fit.model.spec for name, fit in fits.items()}
    holders: dict[str, dict[str, list[str]]] = {rate: {} for spec in specs.values() for rate in spec.rates}
    for name in weights:
        for rate, cases in specs[name].rates.items():
            for term in sorted({term for case in cases for term in case_terms(case, _splitting(cases, case))}):
                holders[rate].setdefault(term, []).append(name)
    results: list[TermWeight] = []
    for rate, terms in holders.items():
        of_rate = []
        for term, names in (pair for pair in terms.items() if len(pair[1]) < len(weights)):
            summed = TermWeight(rate=rate, term=term, weight=sum(weights[name] for name in names), n_models=len(names))
            of_rate.append(_with_test(summed, (fits[name] for name in sorted(names, key=lambda name: -weights[name]))))
        results += sorted(of_rate, key=lambda summed: -summed.weight)
    return tuple(results)


def _with_test(summed: TermWeight, fits: Iterable[Fit]) -> TermWeight:
    """From the first fit that can test the term. If several cases of the rate have it, none stands for them all."""
    for fit in fits:
        tests = [t for t in fit.covariate_tests if (t.rate, _in_order(t.term)) == (summed.rate, summed.term)]
        if len(tests) != 1:
            break
        if tests[0].p_value is not None:
            return replace(summed, p_value=tests[0].p_value, share_explained=tests[0].share_explained)
    return summed


def _in_order(term: str) -> str:
    return ":".join(sorted(term.split(":")))


def _splitting(cases: Sequence[Case], case: Case) -> list[str]:
    """The names by which `where` sets a case apart from the rate's other estimated cases."""
    return list(case.where) if sum(each.value is None for each in cases) > 1 else []


def _text(cases: Sequence[Case]) -> str:
    estimated = [case for case in cases if case.value is None]
    return "; ".join(dict.fromkeys(case_text(case, _splitting(cases, case)) for case in estimated or cases))
