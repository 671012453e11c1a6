"""Averages and draws on simulated studies, against values from likelihoods and samplers written apart."""

import numpy as np
import pytest
from support import CASES

import sealionassess as sla

FOLDER = CASES / "faults" / "consistency"


@pytest.mark.parametrize("name", ["marks", "unrelated", "ignored"])
def test_draws_do_not_depend_on_the_types_of_the_sets(name):
    plan = {"years": 20, "demographic_chance": False, "scenarios": {"steady": {"mean": "2002-2011"}}}
    (scenario,) = sla.project(FOLDER / "draws-by-set-type" / f"{name}.yaml", plan, workers=1).scenarios
    assert scenario.probability_of_decline == pytest.approx(0.82, abs=0.02)
    assert scenario.totals["animals"][2012].median == pytest.approx(765, rel=0.02)


def test_an_average_with_all_its_weight_on_random_years_has_their_intervals():
    models = [FOLDER / "average-of-random-years" / f"{name}.yaml" for name in ("random", "poor")]
    average, alone = (sla.predict(each, "survival", workers=1) for each in (models, models[0]))
    assert average.weights["random"] > 0.999
    for one, other in zip(average.predictions, alone.predictions, strict=True):
        assert (one.lower, one.upper) == pytest.approx((other.lower, other.upper), abs=1e-3)


def test_an_average_of_counts_keeps_the_variation_of_its_years():
    models = [FOLDER / "average-of-counts" / f"{name}.yaml" for name in ("model", "constant")]
    averages = {each.name: each for each in sla.compare(models, average=["growth"], workers=1).averages}
    growth = averages["growth[year=2006]"]
    assert (growth.lower, growth.upper) == pytest.approx((0.94, 1.09), abs=0.02)


def test_a_candidate_set_gives_checked_averages_and_smooth_bands():
    base = FOLDER / "average-unchecked" / "model.yaml"
    formulas = "~ sex + mass", "~ year + sex + mass"
    models = {text: sla.load(base, {"rates.survival": text}) for text in formulas}
    ranking = sla.compare(models, criterion="aicc", average=["survival"], workers=1)
    (female,) = [each for each in ranking.averages if "year=2017" in each.name and "sex=F" in each.name]
    assert (female.lower, female.upper) == pytest.approx((0.595, 0.784), abs=0.004)
    assert all(each.checked for each in ranking.averages)
    curve = sla.predict(ranking, "survival", over="mass", at={"sex": "F", "year": 2017}).predictions
    limits = np.array([[each.lower, each.upper] for each in curve])
    assert np.abs(np.diff(limits, 3, axis=0)).max() < 1.5e-3
