"""Project every scenario of a plan, from one model or from several that are pooled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sealionassess.analysis.projection.descriptions import description, notes, warnings
from sealionassess.analysis.projection.pool import Pool
from sealionassess.analysis.projection.projector import Projector
from sealionassess.analysis.projection.results import Difference, LimitResult, Member, Projection, ScenarioResult
from sealionassess.analysis.projection.solve import solve
from sealionassess.analysis.projection.spreads import spread, spreads
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.spec.scenarios import REFERENCE_POINTS, Risk, ScenarioFile
from sealionassess.wording import listed


def project_plan(
    samples: Mapping[str, ParameterDraws], weights: Sequence[float], plan: ScenarioFile, seed: int
) -> Projection:
    """Each model is run just as it would be alone."""
    with np.errstate(over="ignore", invalid="ignore"):  # numbers that are not finite are refused where they arise
        projectors: dict[str, Projector] = {}
        for name, sample in samples.items():
            with _blaming(name, len(samples)):
                projectors[name] = Projector(sample, plan, seed)
        _require_alike(projectors, plan)
        members = []
        for (name, projector), weight in zip(projectors.items(), weights, strict=True):
            with _blaming(name, len(samples)):
                projector.run()
                members.append(_summary(Pool([projector], [1.0]), name, weight))
        pooled = _summary(Pool(list(projectors.values()), weights), "", 1.0) if members[1:] else members[0]
    for projector in projectors.values():
        projector.release()
    first = next(iter(projectors.values()))
    sources = {sample.source for sample in samples.values()}
    rules = [runner.future.rule for runner in first.runners.values() if runner.future.rule]
    return Projection(
        title=plan.title,
        plan=plan.text,
        source=next(source for source in ("fit", "posterior", "fixed") if source in sources),
        c_hat=max(sample.c_hat for sample in samples.values()),
        draws=first.sources.size,
        years=first.years,
        total=first.total,
        index=first.population is None,
        demographic_chance=any(projector.chance for projector in projectors.values()),
        has_rule_errors=any(rule.catch.error or any(seen.error for seen in rule.surveys.values()) for rule in rules),
        **{key: value for key, value in vars(pooled).items() if key not in ("model", "weight")},
        members=tuple(members),
        history={} if members[1:] else first.history(),
        resampled=() if members[1:] else tuple(first.sources.past_years.resampled.values()),
        simulated=any(sample.model.spec.simulated for sample in samples.values()),
        warnings=_by_model(projectors, warnings),
        notes=_by_model(projectors, notes),
    )


@contextmanager
def _blaming(model: str, count: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.message = f"with {model}, {error.message}" if count > 1 else error.message
        raise
    except AnalysisError as error:
        raise (AnalysisError(f"with {model}, {error}") if count > 1 else error) from None


def _by_model(projectors: Mapping[str, Projector], said: Callable[[Projector], Iterable[str]]) -> tuple[str, ...]:
    """Each text once, after the names of its models unless it holds for all."""
    models: dict[str, list[str]] = {}
    for name, projector in projectors.items():
        for text in dict.fromkeys(said(projector)):
            models.setdefault(text, []).append(name)
    return tuple(
        text if len(names) == len(projectors) else f"{listed(names)}: {text}" for text, names in models.items()
    )


def _require_alike(projectors: Mapping[str, Projector], plan: ScenarioFile) -> None:
    facts: list[tuple[str, Callable[[Projector], object], str]] = [
        ("gives", lambda member: "numbers" if member.population else "an index", "Give each a `population`."),
        ("starts in", lambda member: member.years[0], "Give the scenario file a `start` that all of them have."),
        ("counts", lambda member: member.total, "Give the scenario file a `total` that all of them have."),
    ]
    for verb, fact, remedy in facts:
        if len(set(map(fact, projectors.values()))) > 1:
            differences = listed([f"{name} {verb} {fact(member)}" for name, member in projectors.items()])
            raise InputError(f"these models cannot be pooled: {differences}. {remedy}", plan.place())


def _summary(pool: Pool, model: str, weight: float) -> Member:
    first, is_alone = pool.members[0], len(pool.members) == 1
    points = REFERENCE_POINTS if all(member.points for member in pool.members) else ()

    def point(name: str) -> Callable[[Projector], Array]:
        return lambda member: member.points[name]

    return Member(
        model=model,
        weight=weight,
        scenarios=tuple(_scenario(pool, name) for name in first.plan.scenarios),
        assumptions=tuple(first.assumptions) if is_alone else (),
        equilibrium={name: pool.summary(point(name)) for name in points},
        no_equilibrium=sum(int(np.sum(member.lacks_equilibrium)) for member in pool.members),
        limits=tuple(_limit(pool, name) for name in first.plan.limits),
        solutions=tuple(solve(pool, name, goal) for name, goal in first.plan.solve.items()),
        life_cycle=first.life_cycle if is_alone else None,
    )


def _limit(pool: Pool, name: str) -> LimitResult:
    first = pool.members[0]
    limit, names = first.plan.limits[name], first.file_names
    # With a setting that is drawn, no draw stands at the estimate.
    is_steady = not any(map(names.is_drawn, first.plan.behind([limit.value], names.settings)))
    summary = pool.summary(lambda member: member.file_names.limit(name), is_steady)
    value = limit.value_of(pool.draws(lambda member: member.file_names.limit(name)))
    result = LimitResult(name=name, **vars(summary), value=value, percentile=limit.percentile)
    if not (stated := limit.deaths):
        return result

    def ratios(member: Projector) -> Array:
        deaths = member.file_names.stated_deaths(stated)
        allowed = member.file_names.limit(name) if limit.percentile is None else np.full_like(deaths, value)
        return np.divide(deaths, allowed, out=np.where(deaths > 0, np.inf, 0.0), where=allowed > 0)

    exceeded = pool.mean(lambda member: (ratios(member) > 1).mean())
    return replace(result, risk_ratio=pool.summary(ratios, at_estimate=False), probability_exceeded=exceeded)


def _scenario(pool: Pool, name: str) -> ScenarioResult:
    first = pool.members[0]
    totals = [total for total in first.totals if all(total in member.totals for member in pool.members)]

    def by_year(total: str) -> Array:
        return pool.draws(lambda member: member.paths[name].totals[total])

    def chance(risk: Risk) -> float:
        return pool.mean(lambda member: member.happens(risk, member.runners[name], member.paths[name]).mean())

    paths = {total: by_year(total) for total in totals}
    bands, catches = first.paths[name].spreads, first.paths[name].catch_spreads
    if pool.members[1:]:
        bands = {total: spreads(draws) for total, draws in paths.items()}
        catches = spreads(pool.draws(lambda member: member.paths[name].caught))
    descriptions = dict.fromkeys(description(member, name, len(pool.members) == 1) for member in pool.members)
    return ScenarioResult(
        name=name,
        description="; or ".join(descriptions),
        growth_rate=spread(pool.draws(lambda member: member.paths[name].growth)),
        totals={total: dict(zip(first.years, bands[total], strict=True)) for total in totals},
        probability_of_decline=chance(first.decline),
        risks={str(first.outcome(risk)): chance(risk) for risk in first.plan.risks},
        difference=None if name == first.reference else _difference(pool, name, totals),
        mean_catch=pool.mean(lambda member: member.paths[name].mean_catch),
        catches=dict(zip(first.years, catches, strict=False)),
        paths=paths,
    )


def _difference(pool: Pool, name: str, totals: Sequence[str]) -> Difference:
    first = pool.members[0]

    def end(member: Projector, scenario: str, total: str = first.total) -> Array:
        return member.paths[scenario].rows[total, first.plan.years]

    def gaps(total: str) -> Array:
        return pool.draws(lambda member: end(member, name, total) - end(member, first.reference, total))

    growth = pool.draws(lambda member: member.paths[name].growth - member.paths[first.reference].growth)
    higher = pool.mean(lambda member: (end(member, name) > (1 + 1e-9) * end(member, first.reference)).mean())
    return Difference(
        growth_rate=spread(growth), totals={total: spread(gaps(total)) for total in totals}, probability_higher=higher
    )
