"""Hindcasts against closed forms, and against data that differs only after the cut. All data is simulated."""

import numpy as np
import pytest
from birds import birds
from support import sealion, write

import sealionassess as sla
from sealionassess.analysis.retrospective.forecasts import Forecast
from sealionassess.analysis.retrospective.hindcast import _skill

MODEL = """
simulated: true
years: 1-14
covariates: {file: sea.csv}
partition: {site: [north, south]}
time_steps: {spring: [multiply: growth], winter: [survive: 0.64]}
rates:
  growth: {formula: ~ sea + (1 | year), link: log}
  first: {by: site, link: log, start: 500}
population: {initial: {numbers: first}}
observations:
  counts: {type: values, file: counts.csv, observed: count, expected: numbers, error: normal_log(sd=0.1)}
"""
SITES = {"north": 500, "south": 100}


def study(folder, changes=None, later=1.0):
    """`later` multiplies the counts and the covariate after year 12."""
    rng, years = np.random.default_rng(1), np.arange(1, 15)
    sea, factor = rng.normal(size=14), np.where(years > 12, later, 1.0)
    index = np.exp(np.cumsum([0, *(0.1 * sea + rng.normal(0, 0.15, 14))[:-1]]))
    counts = {site: first * index * rng.lognormal(0, 0.1, 14) * factor for site, first in SITES.items()}
    rows = [f"{year},{site},{count}" for site in SITES for year, count in zip(years, counts[site], strict=True)]
    write(folder, "counts.csv", "\n".join(["year,site,count", *rows]))
    write(folder, "sea.csv", "\n".join(["year,sea", *(f"{year},{x}" for year, x in enumerate(sea * factor, 1))]))
    return sla.load(write(folder, "m.yaml", MODEL), changes), counts


def hindcast(model, peels=2):
    return sla.retro(model, peels, hindcast=True, starts=1, workers=1)


def limits(result, last_year=12):
    return [(f.lower, f.median, f.upper) for f in result.hindcast.forecasts if f.last_year == last_year]


STEADY = {"rates.growth": 1.6, "covariates": None}
WRITTEN_OUT = {
    "rates.growth": "exp(change)",
    "rates.change": {"by": "year", "link": "identity", "prior": "normal(0.45 + slope * sea, sd)"},
    "rates.slope": {"link": "identity"},
    "rates.sd": {"link": "log", "start": 0.2},
}


@pytest.mark.parametrize(
    ("moment", "share"),
    [({}, 1.0), ({"step": "winter"}, 1.6), ({"step": "winter", "mortality": 0.5, "weighting": "product"}, 1.6 * 0.8)],
)
def test_with_known_growth_a_forecast_is_the_normal_prediction_interval(tmp_path, moment, share):
    model, counts = study(tmp_path, STEADY | {f"observations.counts.{key}": value for key, value in moment.items()})
    result = hindcast(model)
    assert len(result.hindcast.forecasts) == 6
    first = next(each for each in result.full.parameters if each.name == "first[site=north]").estimate
    assert first * share == pytest.approx(np.exp(np.mean(np.log(counts["north"] / 1.024 ** np.arange(14)))), rel=1e-4)
    for forecast in result.hindcast.forecasts:
        own, cut = counts[forecast.labels["site"]], forecast.last_year
        centre = np.mean(np.log(own[:cut] * 1.024 ** (forecast.year - np.arange(1, cut + 1))))
        expected = centre + 1.96 * 0.1 * (1 + 1 / cut) ** 0.5 * np.array([-1, 0, 1])
        assert np.log([forecast.lower, forecast.median, forecast.upper]) == pytest.approx(expected, abs=0.02)
        assert (forecast.observed, forecast.naive) == (own[forecast.year - 1], own[cut - 1])


def test_the_command_scores_each_horizon_and_draws_a_figure(tmp_path):
    study(tmp_path)
    run = sealion(
        "retro",
        tmp_path / "m.yaml",
        "--hindcast",
        "--peels",
        3,
        "--starts",
        1,
        "--workers",
        1,
        "--json",
        "--out",
        tmp_path / "run",
    )
    found = run.json["hindcast"]
    assert [(each["horizon"], each["n_forecasts"]) for each in found["horizons"]] == [(1, 6), (2, 4), (3, 2)]
    for skill in (*found["horizons"], *found["sets"]):
        own = [each for each in found["forecasts"] if skill["horizon"] in (None, each["horizon"])]
        observed, median, naive, lower, upper = (
            np.array([each[key] for each in own]) for key in ("observed", "median", "naive", "lower", "upper")
        )
        assert skill["mase"] == pytest.approx(abs(observed - median).mean() / abs(observed - naive).mean())
        assert skill["coverage"] == pytest.approx(np.mean((lower <= observed) & (observed <= upper)))
    assert not [text for text in run.json["warnings"] if "indcast" in text]
    assert {path.suffix for path in (tmp_path / "run").rglob("hindcast.*")} >= {".csv", ".png"}


@pytest.mark.parametrize("growth", ["~ sea + (1 | year)", "~ sea", "~ ar1(year)", "~ factor(year)"])
def test_nothing_after_the_cut_changes_a_forecast(tmp_path, growth):
    results = [hindcast(study(tmp_path, {"rates.growth.formula": growth}, later)[0]) for later in (1.0, 3.0)]
    assert len(limits(results[0])) == 4
    assert limits(results[0]) == limits(results[1])
    lower, _, upper = np.log(limits(results[0])).T
    assert (upper - lower)[2] > 1.1 * (upper - lower)[0] > 1.1 * 3.92 * 0.1, "process error widens the later forecast"
    assert not [text for text in results[0].warnings if "hindcasts" in text]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (WRITTEN_OUT, "The hindcasts from 12-13 know later values of the year covariates"),
        (
            {"rates.growth": [{"where": {"year": 13}, "value": 1.5}, {"formula": "~ (1 | year)", "link": "log"}]},
            "know the cases of 'growth' that the model file gives for years after a cut",
        ),
        (STEADY | {"rates.growth": 2.0}, "One year ahead, only 0 of 4 counts of 'counts' fell in their 95% intervals"),
    ],
)
def test_leaks_and_overconfidence_are_warned_of(tmp_path, changes, message):
    assert any(message in text for text in hindcast(study(tmp_path, changes)[0]).warnings)


def test_a_hindcast_needs_counts_to_predict(tmp_path):
    with pytest.raises(sla.InputError, match="a hindcast predicts counts, and this model has none"):
        hindcast(birds(tmp_path))
    model, _ = study(tmp_path, {"observations.counts.select": {"year": "1-12"}})
    with pytest.raises(sla.InputError, match="no count is from 13 or later"):
        hindcast(model)


def test_the_range_of_a_true_models_mase_and_the_benchmark(tmp_path):
    model, counts = study(tmp_path, STEADY)
    (skill,) = (result := hindcast(model, 1).hindcast).sets
    known = np.array([[series[0], series[12], series[13]] for series in counts.values()]).T
    first, last, observed = known
    drift = last * (last / first) ** (1 / 12)
    assert skill.benchmark_mase == pytest.approx(abs(observed - drift).sum() / abs(observed - last).sum())
    medians = np.array([forecast.median for forecast in result.forecasts])
    true = medians * np.random.default_rng(1).lognormal(0, 0.1 * (1 + 1 / 13) ** 0.5, (20_000, 2))
    ratios = abs(true - medians).sum(axis=1) / abs(true - last).sum(axis=1)
    assert (skill.mase_lower, skill.mase_upper) == pytest.approx(np.quantile(ratios, [0.025, 0.975]), rel=0.2)


def test_a_count_that_two_peels_forecast_counts_once_in_the_range_of_mase():
    rng = np.random.default_rng(1)
    facts = {"set": "pups", "labels": {}, "year": 9, "observed": 104.0, "median": 100.0, "lower": 80.0, "upper": 120.0}
    facts |= {"covered": True, "naive": 0.0, "benchmark": 0.0}
    peels = [(Forecast(**facts, last_year=y, horizon=9 - y), rng.normal(100, 10, 20_000)) for y in (8, 7)]
    once, twice = _skill(peels[:1], None), _skill(peels, None)
    assert twice.mase_upper == pytest.approx(once.mase_upper, rel=0.03)
    assert twice.mase_lower == pytest.approx(once.mase_lower, rel=0.2)
