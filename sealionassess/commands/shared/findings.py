"""What a fit or a posterior says of abundance, the main rates and their effects, in plain sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sealionassess.analysis.summary.estimator import ModelEstimator, is_usable
from sealionassess.analysis.summary.main_rates import RateSeries, vital_rates
from sealionassess.engine import total
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model.design.coding import INTERCEPT
from sealionassess.model.partition.context import YEAR
from sealionassess.model.rates.parameter import Parameter
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.random_terms import split_formula
from sealionassess.wording import listed, number, spans, with_interval

_MOST_QUOTED = 5
_AT_A_LIMIT = 1e-6
_Usable = tuple[RateSeries, dict[int | None, float]]
"""A series, and its values in the years that have an estimate."""


def estimate_findings(estimator: ModelEstimator) -> list[str]:
    """Numbers of animals first, then the vital rates, then detection. Nothing confounded is quoted."""
    vital, series = vital_rates(estimator.model), estimator.main_series
    sentences = [*_abundance(estimator), *_totals(estimator)]
    for rate in dict.fromkeys([*vital, *series]):
        sentences += [*_levels(estimator, rate, series.get(rate, ())), *_effects(estimator, rate)]
    # The first interval says what all the brackets hold.
    first = next((at for at, text in enumerate(sentences) if _BRACKET.search(text)), None)
    if first is not None:
        sentences[first] = _BRACKET.sub(f"({estimator.interval} ", sentences[first], count=1)
    return sentences


_BRACKET = re.compile(r"\((?=(?:-?\d[\d,.e+-]*|no limit) to )")


def _quoted(estimate: Estimate) -> str:
    """An interval that takes a boundary estimate as known is too narrow to quote."""
    value = estimate.estimate or 0.0
    if estimate.conditional and not estimate.checked:
        return number(value)
    return with_interval(value, estimate.lower, estimate.upper, "")


def _for(labels: Mapping[str, object]) -> str:
    """A level that is a word, such as `pupper`, needs no name before it."""
    words = [
        (str(level) if re.fullmatch(r"[^\W\d]{4,}", str(level)) else f"{name} {level}").replace("|", " or ")
        for name, level in labels.items()
    ]
    return f" for {' '.join(words)}" if words else ""


def _levels(estimator: ModelEstimator, rate: str, series: Sequence[RateSeries]) -> Iterator[str]:
    """Each series' value, or its mean over the years that have an estimate; and the series that varies most."""
    usable: list[_Usable] = []
    bounded: list[_Usable] = []
    for each in series:
        quantities = dict(zip(each.values, each.quantities(), strict=True))
        estimates = dict(zip(quantities, estimator(list(quantities.values())), strict=True))
        if values := {year: estimate.estimate or 0.0 for year, estimate in estimates.items() if is_usable(estimate)}:
            usable.append((each, values))
            bounded.append(
                (each, {y: value for y, value in values.items() if _is_bounded(estimates[y], quantities[y])})
            )
    if not usable:
        if series:
            yield f"{rate} cannot be estimated from this data."
        return
    means = estimator([_mean(each, list(values)) for each, values in usable])
    quoted = [
        (mean.estimate or 0.0, _quoted(mean) + _for(own[0].labels)) for own, mean in zip(usable, means, strict=True)
    ]
    if len(quoted) > _MOST_QUOTED:
        levels = f"runs from {min(quoted)[1]} to {max(quoted)[1]}"
    else:
        levels = f"is {listed([words for _, words in quoted])}"
    timed = [own for own in usable if len(own[1]) > 1]
    terms = [f"at the median {name} of {level}" for name, level in series[0].held.items()]
    terms += ["averaged over its years"] if timed else []
    text = f"{rate}{f', {listed(terms)},' if terms else ''} {levels}."
    if estimator.doubts(means):
        text += " The likelihood could not confirm that interval, which may be too narrow."
    if compared := [own for own in bounded if len(own[1]) > 1]:
        aside = "" if bounded == usable else " That leaves out years whose estimate or interval is at a limit."
        text = f"{text} {_extremes(compared, len(timed) > 1)}{aside}"
    yield text


def _is_bounded(estimate: Estimate, quantity: Quantity) -> bool:
    """Whether the data bounds it on both sides. Otherwise it is often extreme only because little is known of it."""
    ends = ((estimate.lower, quantity.low), (estimate.upper, quantity.high))
    is_open = estimate.interval in ("profile", "mixed") and any(
        end is None or abs(end - limit) < _AT_A_LIMIT for end, limit in ends
    )
    return estimate.flag is None and not is_open


def _mean(series: RateSeries, years: Sequence[int | None]) -> Quantity:
    mean = total([series.values[year] for year in years]) / len(years)
    return replace(series.quantities()[0], labels={}, value=mean)


def _extremes(timed: Sequence[_Usable], of_several: bool) -> str:
    series, values = max(timed, key=lambda own: max(own[1].values()) - min(own[1].values()))
    ends = [
        f"{number(end)} in {spans(year or 0 for year in values if math.isclose(values[year], end, abs_tol=1e-6))}"
        for end in (min(values.values()), max(values.values()))
    ]
    most = f" most{_for(series.labels)}," if of_several else _for(series.labels)
    if max(values.values()) - min(values.values()) < 1e-4 * abs(max(values.values())):
        return f"Its estimates hardly differ by {series.along}."
    return f"By {series.along}, estimates vary{most} from {' to '.join(ends)}."


def _effects(estimator: ModelEstimator, rate: str) -> Iterator[str]:
    """The slope of each covariate that enters a formula just once, and the spread of each random term."""
    pairs = zip(estimator.model.space.parameters, estimator.parameters, strict=True)
    own = [(parameter, estimate) for parameter, estimate in pairs if parameter.rate == rate and parameter.case.formula]
    for parameter, estimate in own:
        labels, scale = dict(parameter.labels), f"on the {parameter.case.link} scale"
        term, group = str(labels.pop("term", "")), labels.pop("sd", None)
        if not is_usable(estimate):
            continue
        if group and estimate.flag:
            yield f"{rate}{_for(labels)} shows no variation by {group} beyond chance: its SD is {_quoted(estimate)}."
        elif any(each.kind == "rw" and each.label == group for each in split_formula(parameter.case)[1]):
            yield f"{rate}{_for(labels)} drifts by {group}, in steps with an SD of {_quoted(estimate)} {scale}."
        elif group:
            yield f"{rate}{_for(labels)} varies by {group} with an SD of {_quoted(estimate)} {scale}."
        elif name := _lone_covariate(term, [other for other, _ in own if other.case is parameter.case]):
            if estimate.flag or estimate.lower is None or estimate.upper is None:
                continue
            trend = "rises" if estimate.lower > 0 else "falls" if estimate.upper < 0 else "shows no clear change"
            unit = f"unit of {name}" if term == name else f"SD of {name}"
            slope = f"the slope is {_quoted(estimate)} for each {unit}, {scale}"
            yield f"{rate}{_for(labels)} {trend} with {name}: {slope}."


def _lone_covariate(term: str, coefficients: Sequence[Parameter]) -> str | None:
    """The covariate of a term such as `mass` or `scale(mass)`, if no other term could reverse its effect."""
    match = re.fullmatch(r"(\w+)|scale\((\w+)\)", term)
    if not match or term == INTERCEPT:
        return None
    name = match[1] or match[2]
    uses = [each for each in coefficients if re.search(rf"\b{name}\b", str(each.labels.get("term", "")))]
    return name if len(uses) == 1 else None


def _abundance(estimator: ModelEstimator) -> Iterator[str]:
    names = [(QuantityName.of(estimate.name), estimate) for estimate in estimator.abundance if is_usable(estimate)]
    whole = [(name, estimate) for name, estimate in names if name.labels.keys() <= {YEAR}]
    yield from _change("Abundance", [(name.labels[YEAR], estimate) for name, estimate in whole if name.labels])
    for name, estimate in whole:
        if not name.labels:
            yield f"The {name.quantity} is {_quoted(estimate)} animals."


def _totals(estimator: ModelEstimator) -> Iterator[str]:
    entries = estimator.model.totals.entries
    for name in dict.fromkeys(entry.rate for entry in entries):
        own = [entry for entry in entries if entry.rate == name]
        ends = zip((own[0], own[-1]), estimator([own[0], own[-1]]), strict=True)
        yield from _change(f"The total '{name}'", [(q.labels[YEAR], e) for q, e in ends if is_usable(e)])


def _change(subject: str, by_year: Sequence[tuple[object, Estimate]]) -> Iterator[str]:
    ends = dict([*by_year[:1], *by_year[-1:]])
    if ends:
        yield f"{subject} was {listed([f'{_quoted(estimate)} in {year}' for year, estimate in ends.items()])}."
