"""nutpie's private core is called rightly, and all else survives having no nutpie."""

import sys

import numpy as np
import pytest
from scipy import stats
from support import ROOT, sealion, write

import sealionassess as sla
from sealionassess.engine import Graph, Objective
from sealionassess.inference.mcmc import nuts
from sealionassess.inference.mcmc.chains import Meter, SamplerPlan, Stopped


@pytest.fixture
def normal():
    graph = Graph()
    first, second = graph.input(), graph.input()
    return Objective((first * first + 4 * second * second) / 2, [first, second])


@pytest.mark.parametrize("low_rank", [False, True])
def test_thinned_draws_match_their_log_densities(normal, low_rank):
    plan = SamplerPlan(draws=1000, thin=2, warmup=200, low_rank=low_rank)
    chain = nuts.nuts_chain(normal, plan, 0, np.ones(2), Meter())
    assert chain.lp == pytest.approx(-(chain.x**2) @ [0.5, 2])
    assert chain.x.std(axis=0) == pytest.approx([1, 0.5], rel=0.1)


def test_a_chain_can_be_stopped(normal):
    meter = Meter()
    meter.stop = True
    with pytest.raises(Stopped):
        nuts.nuts_chain(normal, SamplerPlan(thin=1000), 0, np.ones(2), meter)


def test_only_the_declared_versions_are_used(monkeypatch):
    declared = f'"nutpie>={nuts.TESTED_VERSIONS[0]},<={nuts.TESTED_VERSIONS[-1]};'
    assert declared in (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    monkeypatch.setattr(nuts.require_nuts(), "__version__", "0.17.0")
    with pytest.raises(sla.AnalysisError, match=r"version 0\.17\.0 is installed.*pip install.*--sampler metropolis"):
        nuts.require_nuts()
    assert not nuts.has_nuts()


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
    assert all(words in " ".join(done.err.split()) for words in ('pip install "nutpie', "--sampler metropolis"))
    posterior = sla.mcmc(path, sampler="metropolis", draws=200, checks="none", workers=1)
    survival = posterior.prior_draws[:, posterior.model.parameters.names.index("survival")]
    assert stats.kstest(survival, stats.beta(6, 3).cdf).statistic < 0.04
    assert all(0 < prior.overlap < 1 for prior in posterior.priors)
