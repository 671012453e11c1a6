"""What a fit or a posterior says of abundance, the main rates and their effects, in plain sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sealionassess.analysis.summary.estimator import ModelEstimator, is_informed, is_usable, reaches_a_limit
from sealionassess.analysis.summary.main_rates import RateSeries, derived_series, vital_rates
from sealionassess.engine import Value, total
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model.design.coding import INTERCEPT
from sealionassess.model.partition.context import YEAR
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.display import marked, where
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.random_terms import split_formula
from sealionassess.wording import joined_levels, listed, number, spans, with_interval

_MOST_SERIES, _MOST_PERIODS = 5, 3
"""That are quoted one by one. Of more series the range is given, and of more periods the mean."""
_MOST_DERIVED = 40
"""The series of one derived quantity. More are a table, and each mean would cost a profile."""


class _Level(NamedTuple):
    """A series' value in some years, or its mean over them."""

    estimate: Estimate
    when: Mapping[str, object]

    def __str__(self) -> str:
        return _quoted(self.estimate) + where(self.when)


class _Summary(NamedTuple):
    series: RateSeries
    levels: list[_Level]
    swing: list[tuple[float, object]]
    """For a mean, the lowest and highest of its values that are clear of any limit, with their years."""
    is_mean: bool = False
    omits_limits: bool = False


def estimate_findings(estimator: ModelEstimator) -> list[str]:
    """Numbers of animals, the vital rates, the derived quantities and then detection, as far as they are estimated."""
    vital, main = vital_rates(estimator.model), estimator.main_series
    derived = derived_series(estimator.model)
    series = main | {name: members for name, members in derived.items() if len(members) <= _MOST_DERIVED}
    sentences = [*_abundance(estimator), *_totals(estimator)]
    vital.sort(key=lambda rate: _is_curve(main.get(rate, ())))
    for rate in dict.fromkeys([*vital, *estimator.model.spec.derived, *main]):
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


def _named(quantity: str, labels: Mapping[str, object]) -> str:
    return marked(str(QuantityName(quantity, labels)))


def _is_curve(series: Sequence[RateSeries]) -> bool:
    """Whether they are too many to quote, or are the single ages along a curve."""
    is_numbered = all(isinstance(level, int | float) for member in series for level in member.labels.values())
    return len(series) > (_MOST_PERIODS if is_numbered else _MOST_SERIES)


def _levels(estimator: ModelEstimator, rate: str, series: Sequence[RateSeries]) -> Iterator[str]:
    """A sentence for each series, or one for their range."""
    summaries = [summary for member in series if (summary := _summary(estimator, member)).levels]
    if not summaries:
        if series:
            yield f"{rate}[*] cannot be estimated from this data."
        return
    held = series[0].held
    median = f" (the median{'s' if len(held) > 1 else ''})" if held else ""
    if _is_curve(series) and summaries[1:]:
        pairs = [(level, summary) for summary in summaries for level in summary.levels]
        pairs.sort(key=lambda pair: pair[0].estimate.estimate or 0.0)
        ends = [
            ("a mean of " if summary.is_mean else "")
            + str(level._replace(when={**summary.series.labels, **level.when}))
            for level, summary in (pairs[0], pairs[-1])
        ]
        sentences = [f"{rate}[*]{where(held)}{median} ran from {' to '.join(ends)}."]
    else:
        widest = max(summaries, key=lambda summary: summary.swing[1][0] - summary.swing[0][0] if summary.swing else 0)
        sentences = [_sentence(summary, median, summary is widest) for summary in summaries]
    if estimator.doubts(level.estimate for summary in summaries for level in summary.levels):
        sentences.append("The likelihood could not confirm an interval here, which may be too narrow.")
    yield " ".join(sentences)


def _sentence(summary: _Summary, median: str, with_swing: bool) -> str:
    series = summary.series
    subject = _named(series.rate, {**series.without_years, **series.held}) + median
    text = f"{subject} {'averaged' if summary.is_mean else 'was'} {listed(list(map(str, summary.levels)))}"
    if with_swing and summary.swing:
        ends = " to ".join(number(value) + where({series.along or "": years}) for value, years in summary.swing)
        text += f", and ran from {ends}{', apart from years near a limit' if summary.omits_limits else ''}"
    return f"{text}."


def _summary(estimator: ModelEstimator, series: RateSeries) -> _Summary:
    """The values of a few periods, or else the mean of the years that the data estimates."""
    model, along = estimator.model, series.along or ""
    quantities = dict(zip(series.values, series.quantities(), strict=True))
    estimates = dict(zip(quantities, estimator(list(quantities.values())), strict=True))
    if not along:
        when = {name: label for name, label in series.labels.items() if name not in series.without_years}
        if not when and series.rate in model.spec.rates and model.spec.years[0] > len(model.spec.years):
            when = {YEAR: spans(model.spec.years)}
        return _Summary(series, [_Level(estimates[None], when)] if is_usable(estimates[None]) else [], [])
    periods: dict[Value, list[Any]] = {}
    for year, value in series.values.items():
        if is_informed(estimates[year], quantities[year]):
            periods.setdefault(value, []).append(year)
    if len(periods) <= _MOST_PERIODS:
        return _Summary(series, [_Level(estimates[y[0]], {along: joined_levels(y)}) for y in periods.values()], [])
    years = [year for period in periods.values() for year in period]
    # One estimate for a block of years would count once for each, and outweigh the yearly estimates beside it.
    blocks = {parameter.value for parameter in model.space.parameters if periods.get(parameter.value, [])[1:]}
    single = [year for year in years if series.values[year] not in blocks]
    years = single if len(single) > max(_MOST_PERIODS, len(years) / 2) else years
    mean = replace(quantities[years[0]], labels={}, value=total([series.values[year] for year in years]) / len(years))
    clear = [year for year in years if not reaches_a_limit(estimates[year], quantities[year])]
    swing = _extremes({year: estimates[year].estimate or 0.0 for year in clear})
    return _Summary(series, [_Level(estimator([mean])[0], {along: joined_levels(years)})], swing, True, clear != years)


def _extremes(values: Mapping[int, float]) -> list[tuple[float, object]]:
    """The lowest and highest, each with its years; neither, if they hardly differ."""
    ends = [end(values.values(), default=0.0) for end in (min, max)]
    if math.isclose(*ends, rel_tol=1e-4):
        return []
    return [(end, joined_levels([y for y in values if math.isclose(values[y], end, abs_tol=1e-6)])) for end in ends]


def _effects(estimator: ModelEstimator, rate: str) -> Iterator[str]:
    """The slope of each covariate that enters a formula just once, and the spread of each random term."""
    pairs = zip(estimator.model.space.parameters, estimator.parameters, strict=True)
    own = [(parameter, estimate) for parameter, estimate in pairs if parameter.rate == rate and parameter.case.formula]
    for parameter, estimate in own:
        labels, scale = dict(parameter.labels), f"on the {parameter.case.link} scale"
        term, group = str(labels.pop("term", "")), labels.pop("sd", None)
        subject, by = _named(rate, labels), " and ".join(map(marked, str(group).split(":")))
        if not is_usable(estimate):
            continue
        if group and estimate.flag:
            yield f"{subject} showed no variation by {by} beyond chance: its SD was {_quoted(estimate)}."
        elif any(each.kind == "rw" and each.label == group for each in split_formula(parameter.case)[1]):
            yield f"{subject} drifted by {by}, in steps with an SD of {_quoted(estimate)} {scale}."
        elif group:
            yield f"{subject} varied by {by} with an SD of {_quoted(estimate)} {scale}."
        elif name := _lone_covariate(term, [other for other, _ in own if other.case is parameter.case]):
            if estimate.flag or estimate.lower is None or estimate.upper is None:
                continue
            trend = "rose" if estimate.lower > 0 else "fell" if estimate.upper < 0 else "showed no clear change"
            slope = f"the slope was {_quoted(estimate)} for each {'unit' if term == name else 'SD'}, {scale}"
            yield f"{subject} {trend} with {name}[*]: {slope}."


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
    yield from _change(
        "abundance[*]", "was", [(name.labels[YEAR], estimate) for name, estimate in whole if name.labels]
    )
    for name, estimate in whole:
        if not name.labels:
            yield f"The {name.quantity}[*] was {_quoted(estimate)} animals."


def _totals(estimator: ModelEstimator) -> Iterator[str]:
    entries = estimator.model.totals.entries
    for name in dict.fromkeys(entry.rate for entry in entries):
        own = [entry for entry in entries if entry.rate == name]
        ends = zip((own[0], own[-1]), estimator([own[0], own[-1]]), strict=True)
        yield from _change(f"{name}[*]", "numbered", [(q.labels[YEAR], e) for q, e in ends if is_usable(e)])


def _change(subject: str, verb: str, by_year: Sequence[tuple[object, Estimate]]) -> Iterator[str]:
    if ends := dict([*by_year[:1], *by_year[-1:]]):
        yield f"{subject} {verb} {listed([str(_Level(estimate, {YEAR: year})) for year, estimate in ends.items()])}."
