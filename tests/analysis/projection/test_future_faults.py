"""Projections that once misled, against values worked out apart from the package. All data is simulated or made up."""

import numpy as np
import pytest
import yaml
from support import CASES, sealion

import sealionassess as sla
from sealionassess.output.render.output import Output

FOLDER = CASES / "faults" / "futures"


def project(model, plan=None, changes=None, **keys):
    """`plan` names a scenario file beside the model, and `keys` replace its own."""
    path = FOLDER / f"{model}.yaml"
    given = yaml.safe_load(path.with_name(f"{plan}.yaml").read_text()) if plan else {}
    return sla.project(sla.fit(sla.load(path, changes), starts=1, intervals="wald"), given | keys)


def risks(result):
    return [list(scenario.risks.values())[-1] for scenario in result.scenarios]


def ends(result):
    return [scenario.totals[result.total][result.years[-1]] for scenario in result.scenarios]


def sources(result):
    return {rate.name: rate.source for rate in result.assumptions if rate.scenario == result.scenarios[0].name}


def test_a_period_is_obeyed_by_a_rate_with_cases_and_density():
    cases, blocks = (project(f"period-ignored/{name}", "scenarios") for name in ("cases", "blocks"))
    assert risks(cases) == risks(blocks) == [1, 1, 0, 0]
    assert [end.median for end in ends(cases)] == pytest.approx([end.median for end in ends(blocks)], rel=2e-3)
    fixed = project("period-ignored/fixed", "fixed-scenarios", demographic_chance=False)
    start = 1000 * 1.035**10 * 0.92**10
    assert [end.median for end in ends(fixed)] == pytest.approx(start * np.array([1.035, 1.035, 0.92]) ** 20, rel=1e-4)
    assert "the risks of 'good years', 'bad years' leave out their variation" in fixed.notes[0]


@pytest.mark.parametrize("model", ["model", "yearly"])
def test_finding_the_cause_of_bad_years_does_not_remove_their_risk(model):
    """With the true slope and these 20 temperatures taken as all that can come, the risk is 0.08."""
    result = project(f"climate-held-at-mean/{model}", "scenarios")
    assert 0.06 < risks(result)[0] < 0.3
    assert result.warnings == ()
    if model == "model":
        sst = np.loadtxt(FOLDER / "climate-held-at-mean" / "sst.csv", delimiter=",", skiprows=1)[1:, 1]
        (drawn,) = [rate for rate in result.assumptions if rate.name == "sst"]
        assert drawn.source == "resampled from 2002-2021"
        assert (drawn.mean, drawn.sd) == pytest.approx((sst.mean(), sst.std()), abs=0.01)


def test_fixed_years_go_on_varying_and_are_only_a_sample_of_years():
    stated, default = (project("years-held-at-mean/model", plan) for plan in ("right", "future"))
    assert risks(stated) == [pytest.approx(0.29, abs=0.03)]
    assert (ends(stated)[0].lower, ends(stated)[0].upper) == pytest.approx((127, 1933), rel=0.15)
    assert sources(default) == sources(stated) == {"survival": "resampled from 2016-2025"}
    # Ten years leave their mean uncertain by s² / 7 * 0.9, which 20 years multiply by 400.
    variances = [np.log(result.scenarios[0].paths["all"][-1] + 1).var() for result in (default, stated)]
    assert variances[0] / variances[1] == pytest.approx((20 * 6 / 7 + 400 / 7) / 20, rel=0.15)
    assert default.warnings == ()


def test_resampling_takes_sampling_error_out_unless_told_not_to():
    assert risks(project("resample-unshrunk/model", "future")) == pytest.approx([0.013] * 2, abs=0.008)
    raw = project("resample-unshrunk/model", "future", scenarios={"raw": {"resample": "all", "shrink": False}})
    assert risks(raw)[0] > 0.1
    assert "With `shrink: false` it is projected as if it were real" in raw.warnings[0]


def test_eight_animals_can_die_out():
    assert risks(project("no-demographic-chance/model", "future")) == [pytest.approx(0.3, abs=0.03)]
    assert risks(project("no-demographic-chance/model", "future", demographic_chance=False)) == [0]


@pytest.mark.parametrize("survival", [{}, "~ 1", {"link": "identity", "start": 0.8}])
def test_survival_estimated_as_1_is_not_certain(survival):
    result = project("boundary-draws/model", changes={"rates.survival": survival}, years=20)
    growth = result.scenarios[0].growth_rate
    assert (growth.lower, growth.upper) == pytest.approx((0.943, 1.03), abs=0.008)
    assert result.warnings == ()


def test_growth_is_that_of_the_animals_that_may_yet_breed():
    result = project("growth-past-breeding/model", "future")
    assert [each.growth_rate.median for each in result.scenarios] == pytest.approx([0.9057, 0.8599], abs=5e-5)
    assert result.life_cycle.growth_rate.estimate == pytest.approx(0.9057, abs=5e-5)
    assert result.life_cycle.elasticities["fecundity"].estimate > 0
    assert result.life_cycle.stable_structure["age=20+"].estimate == 0


def test_long_lived_males_do_not_set_the_growth_rate():
    births = [{"birth": "fecundity", "where": {"sex": "F"}, "into": {"sex": sex}} for sex in "MF"]
    changes = {"partition": {"sex": ["F", "M"]}, "time_steps.year": [{"survive": "survival"}, *births]}
    changes |= {"rates.survival": [{"where": {"sex": "F"}, "value": 0.6}, 0.95], "population.totals": None}
    changes["rates.fecundity"] = [{"where": {"year": 2001}, "value": 0.5}, 0.3]
    model = sla.load(FOLDER / "growth-past-breeding" / "model.yaml", changes)
    result = sla.project(model, {"scenarios": {"now": {"mean": 2005}}}, draws=20)
    assert result.scenarios[0].growth_rate.median == pytest.approx(0.6 * 1.3)
    assert sla.attribute(model, 2001, 2005).change.estimate == pytest.approx(-0.6 * 0.2)


def test_a_reference_must_state_its_catch():
    with pytest.raises(sla.InputError, match=r"'unimpacted' is the reference .* killing 18 a year. State its `catch`"):
        project("reference-keeps-catch/model", "scenarios")
    stated = {"unimpacted": {"catch": 0}, "fishing": {"catch": 30}, "as it was": {}}
    result = project("reference-keeps-catch/model", "scenarios", scenarios=stated)
    assert result.solutions[0].value == pytest.approx(4.73, abs=0.01)
    none, fishing, as_it_was = result.scenarios
    assert (none.mean_catch, as_it_was.mean_catch) == (0, pytest.approx(18, abs=0.2))
    assert (fishing.catches[2010].median, fishing.catches[2109].median) == pytest.approx((30, 0), abs=1e-6)


def test_chance_needs_births_and_deaths():
    for model in ("multiply-no-chance/model", "noise-twice/noise"):
        with pytest.raises(sla.InputError, match=r"a `multiply` does not say .* Write it as `survive` and `birth`"):
            project(model, "scenarios")
    assert risks(project("multiply-no-chance/births", "scenarios")) == [pytest.approx(0.635, abs=0.02)]
    assert "Demographic chance is left out, since a `multiply`" in project("multiply-no-chance/model").notes[0]
    assert risks(project("noise-twice/model", "scenarios")) == [pytest.approx(0.03, abs=0.012)]


@pytest.mark.parametrize(("model", "left"), [("number", 550), ("share", 1000 * 0.95**9)])
def test_a_case_for_future_years_is_obeyed(tmp_path, model, left):
    folder = FOLDER / "future-case-ignored"
    options = "--scenarios", folder / "scenarios.yaml", "--draws", 20, "--json", "--out", tmp_path
    document = sealion("project", folder / f"{model}.yaml", *options).json
    for scenario in document["scenarios"]:
        assert [row["median"] for row in scenario["totals"] if row["name"] == "N"][-1] == pytest.approx(left)
        assert scenario["mean_catch"] == pytest.approx((1000 - left) / 10)
        assert [row["year"] for row in scenario["catches"] if row["mean"]] == list(range(2011, 2020))
    assert "the model's case for those years" in document["assumptions"][0]["source"]


def test_level_counts_support_no_safe_catch_without_a_prior_on_growth():
    for changes in ({}, {"rates.K.prior": "lognormal(log(2000), 0.3)"}):
        with pytest.raises(sla.InputError, match=r"too little contrast .* Give r a `prior` .* greatest growth rate"):
            project("density-safe-catch/model", "scenarios", changes)
    result = project("density-safe-catch/model", "scenarios", {"rates.r.prior": "lognormal(log(0.08), 0.25)"})
    assert (result.solutions[0].value, result.warnings) == (pytest.approx(48, abs=6), ())


def test_each_survey_is_its_own_series_in_a_hindcast():
    result = sla.retro(FOLDER / "hindcast-series" / "model.yaml", 5, hindcast=True, starts=1, workers=1)
    assert result.hindcast.sets[0].mase == pytest.approx(1.387, abs=0.08)


def test_what_is_said_is_what_was_run():
    step, written_out = project("messages/step"), project("messages/written-out")
    assert step.warnings == written_out.warnings == ()
    assert sources(step)["growth"] == sources(written_out)["effect"] == "new random years"
    assert ends(written_out)[0].lower == pytest.approx(ends(step)[0].lower, rel=0.06)
    trend = project("messages/step", changes={"rates.growth.formula": "~ I(year) + (1 | year)"})
    assert "The trend in 'growth' runs on into the future" in trend.warnings[0]
    cryptic = project("messages/cryptic", "cryptic-scenarios")
    assert sources(cryptic)["cryptic"] == "its prior"
    assert cryptic.assumptions[0].mean == pytest.approx(np.exp(0.5**2 / 2), rel=0.03)
    assert "is fixed" not in " ".join(Output.of(cryptic).notes)
