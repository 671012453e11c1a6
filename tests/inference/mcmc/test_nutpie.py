"""NUTS survives changes to nutpie's private core, and all else survives having no nutpie."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from support import sealion, write

import sealionassess as sla
from sealionassess.engine import Graph, Objective
from sealionassess.engine.functions import log
from sealionassess.inference.mcmc import nutpie_calls, nuts
from sealionassess.inference.mcmc.chains import Meter, SamplerPlan, Stopped


@pytest.fixture(autouse=True)
def choose_afresh():
    nuts._choice.cache_clear()
    yield
    nuts._choice.cache_clear()


def broken(*_):
    raise TypeError("takes 6 arguments")


def test_the_core_is_used_where_it_works_even_in_an_unfamiliar_version(monkeypatch):
    monkeypatch.setattr(nuts, "_FAMILIAR", ("0",))
    assert nuts.require_nuts() is nutpie_calls.through_core


def test_a_core_that_crashes_or_gives_wrong_draws_fails_its_trial(monkeypatch):
    def shifted(objective, plan, seed, start, keep):
        other = np.arange(2.0)
        return nutpie_calls.through_core(objective, plan, seed, start, lambda _: keep(other.ctypes.data))

    assert nuts._fault(shifted) == "its draws are wrong"
    monkeypatch.setattr(nuts, "_FAMILIAR", ("0",))
    monkeypatch.setattr(subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, -11))
    assert not nuts._core_is_safe()


def test_the_public_interface_stands_in_with_the_same_draws(monkeypatch, capsys):
    x = Graph().input()
    gamma, plan, start = Objective(x - 2 * log(x), [x]), SamplerPlan(draws=500, thin=2, warmup=200), np.ones(1)
    expected = nuts.nuts_chain(gamma, plan, 0, start, Meter())
    nuts._choice.cache_clear()
    monkeypatch.setattr(nutpie_calls, "through_core", broken)
    chain = nuts.nuts_chain(gamma, plan, 0, start, Meter())
    assert "public interface" in capsys.readouterr().err
    assert chain.x.mean() == pytest.approx(3, abs=0.4)
    for name in ("x", "lp", "acceptance", "divergences", "steps", "energy"):
        assert getattr(chain, name) == pytest.approx(getattr(expected, name))
    meter = Meter()
    meter.stop = True
    with pytest.raises(Stopped):
        nuts.nuts_chain(gamma, SamplerPlan(thin=1000), 0, start, meter)


def test_a_nutpie_that_does_not_work_at_all_is_explained(monkeypatch):
    for way in ("through_core", "through_public_interface"):
        monkeypatch.setattr(nutpie_calls, way, broken)
    with pytest.raises(sla.AnalysisError, match=r"does not work here \(TypeError: takes 6.*--sampler metropolis"):
        nuts.require_nuts()


def test_without_nutpie_only_nuts_is_lost(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nutpie", None)
    write(tmp_path, "birds.csv", "ch,count\n111,9\n101,4\n110,6\n100,12\n011,7\n010,5\n")
    text = """
        years: 2001-2003
        rates: {survival: {prior: "beta(6, 3)"}, seen: {}}
        observations: {one: {type: histories, file: birds.csv, detection: seen}}
    """
    path = write(tmp_path, "birds.yaml", text)
    done = sealion("mcmc", path, "--out", tmp_path / "run")
    assert done.code == 1
    assert all(words in " ".join(done.err.split()) for words in ("pip install nutpie", "--sampler metropolis"))
    posterior = sla.mcmc(path, sampler="metropolis", draws=200, checks="none", workers=1)
    survival = posterior.prior_draws[:, posterior.model.parameters.names.index("survival")]
    assert stats.kstest(survival, stats.beta(6, 3).cdf).statistic < 0.04
    assert all(0 < prior.overlap < 1 for prior in posterior.priors)
