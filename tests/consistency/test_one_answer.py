"""What cannot matter changes nothing: a set with no weight or no shared parameter, other words, or another order."""

from functools import cache

import numpy as np
import pytest
from kinds import KINDS, VARIANTS

import sealionassess as sla

POPULATIONS = [name for name, kind in KINDS.items() if kind.has_population]
SAME_DATA = ["idle", "reordered", "rewritten"]
each_kind = pytest.mark.parametrize("kind", KINDS)
each_variant = pytest.mark.parametrize("variant", VARIANTS)


def figures(estimates):
    return np.array([[each.estimate, each.lower, each.upper] for each in estimates], float)


def both(fitted, kind, variant, analysis):
    return [analysis(fit) for fit in (fitted(kind, variant), fitted(kind))]


@each_kind
@each_variant
def test_estimates_and_intervals(fitted, kind, variant):
    def estimates(fit):
        return figures([*sla.predict(fit, KINDS[kind].rate).predictions, *fit.abundance])

    changed, given = both(fitted, kind, variant, estimates)
    assert changed == pytest.approx(given, rel=2e-3)
    assert fitted(kind, variant).warnings == fitted(kind).warnings


@each_kind
@pytest.mark.parametrize("variant", SAME_DATA)
def test_the_ranking(fitted, kind, variant):
    ranking = sla.compare([fitted(kind), fitted(kind, variant)], criterion="aicc")
    assert ranking.models[1].aicc == pytest.approx(ranking.models[0].aicc, abs=1e-4)
    assert not [warning for warning in ranking.warnings if "not valid" in warning]


@each_kind
@each_variant
def test_a_profile(fitted, kind, variant):
    def limits(fit):
        at = {"integrated": "(age=3)", "abundance": ""}.get(kind, "(year=2004)")
        model = sla.load(fit.model.spec.path, {"derived.chosen": KINDS[kind].rate + at})
        profile = sla.profile(sla.fit(model, start_from=fit, starts=1, intervals="wald"), "chosen", workers=1)
        return profile.lower, profile.upper

    changed, given = both(fitted, kind, variant, cache(limits))
    assert changed == pytest.approx(given, abs=1e-4)


@pytest.mark.parametrize("kind", POPULATIONS)
@each_variant
def test_a_projection(fitted, kind, variant):
    changed, given = both(fitted, kind, variant, lambda fit: sla.project(fit, years=10).scenarios[0])
    assert changed.probability_of_decline == pytest.approx(given.probability_of_decline, abs=0.035)
    for total, years in given.totals.items():
        for year in (min(years), max(years)):
            one, other = changed.totals[total][year], years[year]
            assert one.median == pytest.approx(other.median, abs=0.03 * (other.upper - other.lower))
            assert np.log([one.lower, one.upper]) == pytest.approx(
                np.log([other.lower, other.upper]), abs=0.07 * np.log(other.upper / other.lower)
            )


@pytest.mark.parametrize("kind", POPULATIONS)
@each_variant
def test_life_history(fitted, kind, variant):
    changed, given = both(fitted, kind, variant, lambda fit: sla.lifetime(fit, draws=50).life_span.mean.estimate)
    assert changed == pytest.approx(given, rel=1e-3)


@each_kind
@each_variant
def test_the_fit_tests(fitted, kind, variant):
    changed, given = both(fitted, kind, variant, lambda fit: sla.gof(fit, replicates=0, workers=1).tests)
    assert [each.p_value for each in changed] == pytest.approx([each.p_value for each in given], rel=1e-3)


@each_kind
@pytest.mark.parametrize("variant", ["idle", "rewritten"])
def test_hidden_states(fitted, kind, variant):
    changed, given = both(fitted, kind, variant, lambda fit: sla.states(fit).sets["captures"].probability)
    assert changed == pytest.approx(given, abs=1e-4, nan_ok=True)


@each_kind
@pytest.mark.parametrize("variant", ["idle", "rewritten"])
def test_a_retrospective(fitted, kind, variant):
    def peel(fit):
        return sla.retro(fit, peels=1, workers=1).peels[-1].nll

    changed, given = both(fitted, kind, variant, peel)
    assert changed == pytest.approx(given, abs=1e-4)


@each_kind
@pytest.mark.parametrize("variant", ["idle", "rewritten"])
def test_a_posterior(fitted, kind, variant):
    def means(fit):
        posterior = sla.mcmc(fit, checks="none", workers=1)
        predictions = sla.predict(posterior, KINDS[kind].rate).predictions
        return np.array([[each.estimate, each.se] for each in predictions]).T

    changed, given = both(fitted, kind, variant, means)
    assert (np.abs(changed - given) < 0.3 * given[1]).all()


@each_kind
@pytest.mark.parametrize("intervals", ["checked", "wald", "profile"])
def test_an_average_of_one_model_is_that_model(fitted, kind, intervals):
    rate, names = KINDS[kind].rate, ["abundance"] * (kind == "abundance")
    ranking = sla.compare([fitted(kind)], average=[*names, rate], intervals=intervals)
    (fit,) = ranking.fits.values()
    alone = sla.predict(fit, rate).predictions
    assert figures(sla.predict(ranking, rate).predictions) == pytest.approx(figures(alone), rel=1e-9)
    assert figures(ranking.averages[: len(names)]) == pytest.approx(figures(fit.abundance), rel=1e-9)
    assert set(figures(ranking.averages[len(names) :]).round(9).flat) == set(figures(alone).round(9).flat)
    assert not ranking.warnings
