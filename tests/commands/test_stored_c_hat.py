"""One policy for a fit's c-hat: every command uses it, an argument overrides it, and the output states it."""

import pytest
from support import CASES

import sealionassess as sla
from sealionassess.output.render.output import Output

MODEL = CASES / "faults" / "c-hat" / "forgotten" / "m.yaml"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    sla.fit(MODEL, c_hat=4, starts=1, out=folder)
    return folder


def test_a_projection_uses_the_stored_c_hat_unless_told_otherwise(run):
    for given, used, risk in ((None, 4, 0.167), (1, 1, 0.024)):
        output = Output.of(sla.project(run, c_hat=given, years=2))
        assert output.summary["c_hat"] == used
        assert f"c-hat = {used}" in output.notes[0]
        assert output.summary["scenarios"][0]["probability_of_decline"] == pytest.approx(risk, abs=0.02)
    assert sla.lifetime(run, draws=20).c_hat == 4


def test_profiles_peels_and_searches_use_it(run):
    wide, plain = (sla.profile(run, "survival", c_hat=given, workers=1) for given in (None, 1))
    assert (wide.upper - wide.lower) / (plain.upper - plain.lower) == pytest.approx(2, rel=0.02)
    peel, plain_peel = (sla.retro(each, 1, starts=1, workers=1).peels[0] for each in (run, MODEL))
    assert peel.parameters[0].se == pytest.approx(2 * plain_peel.parameters[0].se, rel=1e-3)
    search = sla.breakpoints(run, "survival", min_years=4, workers=1)
    assert (search.criterion, search.fit.c_hat) == ("search", 4)


def test_a_comparison_uses_it_for_every_model(run):
    models = {"stored": run, "other": sla.fit(sla.load(MODEL, {"rates.p": 0.5}), starts=1)}
    ranking = sla.compare(models)
    assert (ranking.criterion, ranking.c_hat) == ("qaic", 4)
    assert "from the fit of stored" in ranking.notes[0]
    assert sla.compare(models, c_hat=2).c_hat == 2
    best = sla.compare(models, criterion="bic").models[0]
    assert best.qbic == pytest.approx(best.bic - 2 * best.nll * 3 / 4)


def test_a_posterior_says_that_it_cannot_use_it(run):
    posterior = sla.mcmc(run, chains=2, draws=300, warmup=150, checks="none", workers=1)
    for result in (posterior, sla.project(posterior, years=2, draws=50)):
        assert any("c-hat = 4, which a posterior cannot use" in warning for warning in result.warnings)
