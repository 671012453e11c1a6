"""Intervals that are mixed over spreads and errors, against closed forms. All the data is simulated or made up."""

import few_years
import numpy as np
import pytest
from scipy import stats
from support import CASES, sealion, write

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_fit
from sealionassess.inference.draws.parameter_draws import from_fit
from sealionassess.inference.likelihood.intervals import Profiler

FAULTS = CASES / "faults"
VALUES = np.array([4.1, 7.9, 5.2, 9.8, 6.3, 11.5, 8.4])
MEAN, DRIFT = "mu[term=(Intercept)]", "growth[term=(Intercept)]"


def measured(folder, rates, sd):
    write(folder, "v.csv", "\n".join(["year,v", *(f"{year},{v}" for year, v in enumerate(VALUES, 1))]))
    observed = f"{{type: values, file: v.csv, observed: v, expected: mu, error: normal(sd={sd})}}"
    return sla.load(write(folder, "m.yaml", f"years: 1-7\nrates: {rates}\nobservations: {{v: {observed}}}"))


def named(fit):
    return {estimate.name: estimate for estimate in fit.parameters}


def limits(estimate):
    return estimate.lower, estimate.upper


@pytest.mark.parametrize(
    ("rates", "sd", "spread"),
    [
        ("{mu: {formula: ~ (1 | year), link: identity}}", 0.05, "mu[sd=year]"),
        ("{mu: {formula: ~ 1, link: identity}, sd: {link: log}}", "sd", "sd"),
    ],
    ids=["random years", "an estimated error"],
)
def test_a_normal_mean_has_students_interval_and_draws(tmp_path, rates, sd, spread):
    fit = sla.fit(measured(tmp_path, rates, sd), workers=1)
    student = stats.t.interval(0.95, 6, VALUES.mean(), stats.sem(VALUES))
    assert (limits(named(fit)[MEAN]), named(fit)[MEAN].interval) == (pytest.approx(student, abs=0.03), "mixed")
    assert named(fit)[spread].upper == pytest.approx(VALUES.std() * (7 / stats.chi2.ppf(0.025, 6)) ** 0.5, rel=0.1)
    draws = fit.model.parameters.values_many(from_fit(fit, 20_000, 1).points)[:, 0]
    assert np.quantile(draws, [0.025, 0.975]) == pytest.approx(student, abs=0.1)
    (wald, *_) = fit.estimates(fit.model.parameters, "wald")
    assert limits(wald) == pytest.approx(stats.norm.interval(0.95, VALUES.mean(), VALUES.std() / 7**0.5), abs=1e-3)


def test_integrating_the_coefficients_out_gives_reml(tmp_path):
    fit = sla.fit(measured(tmp_path, "{mu: {formula: ~ elapsed + (1 | year), link: identity}}", 1), intervals="wald")
    coefficients = [name for name in fit.problem.names if "term=" in name]
    reml = fit.problem.variant(integrated=[*fit.problem.integrated, *coefficients])
    design = np.vander(np.arange(7.0), 2)
    squares = np.linalg.lstsq(design, VALUES, rcond=None)[1][0]

    def closed_form(variance):
        return (5 * np.log(2 * np.pi * variance) + np.linalg.slogdet(design.T @ design)[1] + squares / variance) / 2

    for sd in (0.3, 2.0):
        assert reml.surface.value(np.log([sd**2])) == pytest.approx(closed_form(1 + sd**2), abs=1e-8)
    gaps = [given.log_likelihood + closed_form(1 + np.exp(given.y[-1])) for given in fit.mixture.slices]
    assert np.ptp(gaps) < 1e-3


def test_a_walk_estimated_as_zero_leaves_room_for_the_mean():
    intercept = sla.fit(FAULTS / "causes/walk-at-zero/model.yaml", workers=1).parameters[0]
    assert 0.6 < intercept.lower < 1.1 < intercept.upper < 1.45


def test_counts_that_seem_all_error_leave_room_for_the_drift():
    fit = sla.fit(FAULTS / "intervals/counts-all-error/model.yaml", workers=1)
    assert (limits(named(fit)[DRIFT]), fit.warnings) == (pytest.approx((-0.01, 0.12), abs=0.02), ())


@pytest.mark.parametrize(
    "sigma",
    [{"prior": "uniform(0.05, 1000)"}, {"start": 300}, {}, {"bounds": [10, None]}, {"prior": "half_normal(500)"}],
    ids=["as given", "a start", "no start", "a bound", "a prior"],
)
def test_an_error_that_collapses_is_held_off_its_spike(tmp_path, sigma):
    path = FAULTS / "intervals/error-collapses/model.yaml"
    keys = {f"rates.sigma.{key}": value for key, value in ({"link": "log"} | sigma).items()}
    model = sla.load(path, {"rates.sigma": None} | keys)
    fit = sla.fit(model, starts=3, workers=1, out=tmp_path)
    first, error = named(fit)["first"], named(fit)["sigma"]
    assert (fit.converged, fit.warnings, fit.n_estimable, error.se) == (True, (), 13, None)
    assert 2500 < first.lower < 2800 and 3350 < first.upper < 3650
    assert 50 < error.lower < error.estimate < 350 < error.upper
    assert "its likelihood has no maximum" in fit.aic_objections
    assert limits(named(stored_fit(model, tmp_path))["first"]) == pytest.approx(limits(first), rel=0.01)


def test_a_likelihood_with_no_maximum_gives_the_answer_of_a_random_start(tmp_path):
    folder = FAULTS / "intervals/no-maximum"
    held, right = (sla.fit(folder / name, starts=2, workers=1) for name in ("model.yaml", "right.yaml"))
    assert (held.converged, held.warnings) == (True, ())
    assert limits(named(held)[DRIFT]) == pytest.approx(limits(named(right)[DRIFT]), abs=0.003)
    bands = [sla.project(fit, years=5, draws=1000).scenarios[0].totals["all"][2025] for fit in (held, right)]
    assert limits(bands[0]) == pytest.approx(limits(bands[1]), rel=0.1)


def test_an_error_that_nothing_informs_fails_the_fit(tmp_path):
    model = measured(tmp_path, "{mu: {by: year, link: identity}, sd: {link: log}}", "sd")
    fit = sla.fit(model, starts=1)
    assert not fit.converged
    assert "grows without limit as sd goes to 0. Fix that error" in fit.warnings[0]


def test_a_poor_approximation_fails_and_never_says_converged(tmp_path):
    run = sealion("fit", FAULTS / "intervals/laplace-poor/model.yaml", "--starts", 1, "--out", tmp_path, "--json")
    assert (run.code, run.json["converged"], run.json["parameters"][0]["lower"]) == (1, False, None)
    assert "Laplace's approximation is poor" in run.json["warnings"][0]
    assert "The fit converged" not in run.out


def test_a_finding_says_if_its_interval_is_past_the_cap_on_work(tmp_path, monkeypatch):
    monkeypatch.setattr(Profiler, "affords", lambda *_: False)
    printed = sealion("fit", FAULTS / "causes/walk-at-zero/model.yaml", "--starts", 1, "--out", tmp_path, columns=200)
    assert "The likelihood could not confirm an interval here" in " ".join(printed.out.split())


def test_refits_are_scored_by_the_default_intervals(tmp_path):
    model = measured(tmp_path, "{mu: {link: identity, start: 7}, sd: {link: log, start: 2}}", "sd")
    (mean, _), *_ = sla.simulate(model, refit=1, workers=1).recovery.refits
    assert (mean.upper - mean.lower) / 2 / mean.se == pytest.approx(stats.t.ppf(0.975, 6) * (7 / 6) ** 0.5, rel=0.02)


def test_a_true_maximum_beside_a_spike_is_kept(tmp_path):
    for name, text in few_years.integrated(np.random.default_rng([5, 1]), 150).files.items():
        write(tmp_path, name, text)
    path = write(tmp_path, "m.yaml", few_years.INTEGRATED)
    model = sla.load(path, {"rates.error_sd.prior": "uniform(0.05, 1000)"})
    fit = sla.fit(model, workers=1)
    apart = sla.fit(sla.load(path, {"rates.error_sd.bounds": [90, 1000]}), starts=1, intervals="wald")
    assert (fit.nll, fit.held_errors, fit.warnings) == (pytest.approx(apart.nll, abs=1e-4), [], ())
    assert [e.se for e in fit.parameters] == pytest.approx([e.se for e in apart.parameters], rel=1e-3)
    assert "This fit is the maximum away from it" in fit.notes[0]


@pytest.mark.parametrize("design", ["useless-6-plain", "integrated-precise"])
def test_an_independent_simulators_truth_is_covered(design):
    outcomes = few_years.calibrate(design, 8, seed=2).values()
    assert outcomes and all(count == 8 and cover >= 6 / 8 for cover, _, count in outcomes)


def test_an_error_that_collapses_has_no_profile():
    fit = sla.fit(FAULTS / "intervals/error-collapses/model.yaml", starts=1, intervals="wald")
    with pytest.raises(sla.AnalysisError, match="sigma has no profile, as the likelihood grows without limit"):
        sla.profile(fit, "sigma", workers=1)
