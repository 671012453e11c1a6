"""M-arrays, nests and Barker's resightings give one answer: stored, sampled, predicted, peeled and simulated."""

import pytest
from marks_shelf import DESIGNS, simulated_model
from support import sealion

import sealionassess as sla
from sealionassess.analysis.retrospective.peels import peeled


@pytest.fixture(scope="module", params=DESIGNS)
def run(request, tmp_path_factory):
    """A fit, and its run folder."""
    folder = tmp_path_factory.mktemp("shelf")
    return sla.fit(simulated_model(folder, request.param, 1), workers=1, starts=1, out=folder / "run"), folder / "run"


def test_the_stored_run_predicts_and_reports_the_fit(run):
    fit, folder = run
    assert sla.load(folder).fingerprint == fit.model.fingerprint
    (prediction,) = sealion("predict", folder, "survival", "--json").json["predictions"]
    assert prediction["estimate"] == pytest.approx(fit.values["survival"])
    assert sealion("report", folder).code == 0
    (keys,) = fit.model.spec.histories.values()
    named = "an m-array of" if keys.m_array else "150 nests" if keys.nests else "(Barker 1997)"
    assert named in next(folder.rglob("report.html")).read_text(encoding="utf-8")


def test_simulated_files_read_back_as_the_simulated_data(run, tmp_path):
    fit, _ = run
    simulation = sla.simulate(fit, workers=1, out=tmp_path)
    drawn = type(fit.model)(fit.model.spec, simulation.data)
    assert sla.load(tmp_path / "simulate/simulated.yaml").data_fingerprint == drawn.data_fingerprint


def test_refits_recover_survival(run):
    survival = sla.simulate(run[0], refit=15, workers=1).recovery.parameters[0]
    assert abs(survival.bias) < 3 * survival.sd / 15**0.5


def test_the_posterior_agrees_and_reproduces_the_data(run):
    fit, _ = run
    posterior = sla.mcmc(fit.model, chains=2, draws=300, checks="counts", replicates=50, workers=1)
    assert posterior.parameters[0].median == pytest.approx(fit.values["survival"], abs=fit.parameters[0].se / 2)
    assert posterior.predictive.checks[0].p > 0.01


def test_gof_accepts_the_true_model_or_says_that_it_cannot_test_it(run):
    goodness = sla.gof(run[0], replicates=20, workers=1)
    if any(keys.nests for keys in run[0].model.spec.histories.values()):
        assert (goodness.c_hat, goodness.tests, goodness.m_array) == (None, (), ())
        assert any("No test or c-hat applies to the nests" in note for note in goodness.notes)
    else:
        assert goodness.overdispersion == 1


def test_a_peel_keeps_the_earlier_data(run):
    fit, _ = run
    years = fit.model.spec.years
    assert peeled(fit.model, years[-1]).data_fingerprint == fit.model.data_fingerprint
    earlier = sla.fit(peeled(fit.model, years[len(years) * 2 // 3]), workers=1, starts=1, intervals="wald")
    assert earlier.values["survival"] == pytest.approx(fit.values["survival"], abs=2 * earlier.parameters[0].se)
