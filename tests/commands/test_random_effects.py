"""Every command on a simulated study with random years, and on a hierarchical prior stored by release 0ea56d1."""

import json
import shutil

import numpy as np
import pytest
from birds import birds, variant
from scipy import stats
from support import CASES, sealion, write

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_fit

SPREAD = "survival[sd=year]"
RELEASED = CASES / "hierarchical-prior"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("random")
    birds(folder, survival=[0.85, 0.55, 0.8, 0.6, 0.75])
    return variant(folder, "random", "{survival: {formula: ~ (1 | year)}}")


@pytest.fixture(scope="module")
def fit(model):
    return sla.fit(model, workers=1)


def test_the_ranking_counts_no_effects_and_the_test_halves_p(model, fit):
    fixed = variant(model.parent, "fixed", "{survival: {by: year}}")
    done = sealion("compare", model, fixed, model.with_name("birds.yaml"), "--tests", "--workers", 1, "--json").json
    assert next(each["aic"] for each in done["models"] if each["name"] == "random") == pytest.approx(2 * fit.nll + 6)
    tests = {(each["reduced"], each["general"]): each for each in done["tests"]}
    assert tests.keys() == {("birds", "random"), ("birds", "fixed")}
    test = tests["birds", "random"]
    assert test["p"] == pytest.approx(stats.chi2.sf(test["chi_square"], 1) / 2)


def test_the_profile_of_a_spread_is_that_of_the_marginal_likelihood(model, fit):
    upper = sla.profile(fit, SPREAD, workers=1).upper
    rates = {"survival": {"by": "year", "prior": f"logit_normal(mu, {upper})"}, "mu": {"link": "identity"}, "seen": {}}
    assert sla.fit(sla.load(model, {"rates": rates}), starts=1).nll - fit.nll == pytest.approx(1.9207, abs=0.005)


def test_a_peel_is_the_marginal_fit_to_the_shorter_study(model, fit, tmp_path):
    header, *rows = model.with_name("birds.csv").read_text(encoding="utf-8").splitlines()
    write(tmp_path, "birds.csv", "\n".join([header, *(row[:5] + row[6:] for row in rows)]))
    changes = {"years": "2001-2005", "observations.captures.file": str(tmp_path / "birds.csv")}
    peel = sla.retro(fit, 1, workers=1).peels[-1]
    assert peel.nll == pytest.approx(sla.fit(sla.load(model, changes), starts=1).nll, abs=1e-4)


def test_simulations_say_whether_their_effects_are_new(model, tmp_path):
    def notes(*arguments):
        return " ".join(sealion(*arguments, model, "--workers", 1, "--json", "--out", tmp_path).json["notes"])

    assert "has new random effects" in notes("simulate")
    assert "has the same random effects" in notes("simulate", "--keep-effects")
    assert "has new random effects" in notes("gof", "--replicates", 5)


def test_the_posterior_agrees_with_the_fit(fit):
    posterior = sla.mcmc(fit.model, chains=2, draws=500, checks="none", workers=1)
    for each in fit.parameters:
        if not each.random:
            assert each.lower < np.median(posterior.draws(each.name)) < each.upper


def test_a_sequence_ranks_and_reports_it(model, fit, tmp_path):
    steps = write(
        model.parent, "steps.yaml", "stages: [{name: survival, models: [birds.yaml, random.yaml], carry: best}]"
    )
    done = sealion("run", steps, "--out", tmp_path, "--workers", 1, "--json").json
    assert (done["stages"][0]["carried"], done["runs"][1]["aic"]) == ("random", pytest.approx(fit.aic))
    assert sealion("report", tmp_path / "random").code == 0
    assert "Survival: SD by year" in (tmp_path / "random" / "report" / "report.html").read_text(encoding="utf-8")


def test_a_released_hierarchical_prior_keeps_its_names_and_keys(tmp_path):
    then = json.loads((RELEASED / "fit" / "summary.json").read_text(encoding="utf-8"))
    file = RELEASED / "model" / "model.yaml"
    now = sealion("fit", file, "--out", tmp_path, "--json").json
    assert now.keys() >= then.keys()
    assert list(now["coordinates"]) == list(then["coordinates"])
    for new, old in zip(now["parameters"], then["parameters"], strict=True):
        assert (new["name"], new.keys() >= old.keys()) == (old["name"], True)
    assert (now["n_random"], now["parameters"][-2]["estimate"]) == (11, pytest.approx(0.603, abs=1e-3))


def test_its_stored_joint_mode_opens_and_is_fitted_again_for_a_projection(tmp_path):
    run = shutil.copytree(RELEASED, tmp_path / "run")
    assert stored_fit(sla.load(run), None).values["sd"] == pytest.approx(1.5175, abs=1e-4)
    done = sealion("project", run, "--years", 3, "--draws", 200, "--json").json
    assert done["scenarios"][0]["growth_rate"] == pytest.approx(0.953, abs=0.04)
    assert stored_fit(sla.load(run), None).values["sd"] == pytest.approx(0.603, abs=1e-3)
