"""draws.nc as ArviZ reads it, and LOO from autocorrelated draws. The data is simulated."""

import numpy as np
import pytest
from birds import birds

import sealionassess as sla
from sealionassess.analysis.posterior.loo import _of_unit
from sealionassess.commands.mcmc.export import write_netcdf

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def test_arviz_finds_the_same_loo_and_a_sound_bfmi(tmp_path):
    arviz = pytest.importorskip("arviz")
    posterior = sla.mcmc(birds(tmp_path, per_year=15), chains=2, draws=300, warmup=200, checks="none", workers=1)
    write_netcdf(posterior.sample, tmp_path / "draws.nc")
    data = arviz.from_netcdf(tmp_path / "draws.nc")
    theirs, bfmi = arviz.loo(data), arviz.bfmi(data)
    # ArviZ 1 renamed these.
    elpd, p = (theirs.elpd_loo, theirs.p_loo) if hasattr(theirs, "elpd_loo") else (theirs.elpd, theirs.p)
    assert (elpd, theirs.se) == pytest.approx((posterior.loo.elpd_loo, posterior.loo.se), rel=0.01)
    assert p == pytest.approx(posterior.loo.p_loo, abs=0.02)
    assert list(bfmi if isinstance(bfmi, np.ndarray) else bfmi["energy"].values) == pytest.approx([1.1, 1.1], abs=0.4)


def test_the_smoothed_tail_is_longer_for_autocorrelated_draws():
    from arviz_stats.base import array_stats

    noise = np.random.default_rng(1).normal(size=(2, 1020))
    draws = np.array([np.convolve(chain, np.ones(21), "valid") for chain in noise]) / 21**0.5
    likelihoods = -((draws - 1) ** 2) / 8
    efficiency = array_stats.ess(np.exp(likelihoods), method="mean", relative=True)
    allowed, ignored = (array_stats.psislw(likelihoods.ravel(), r_eff=each)[1] for each in (efficiency, 1))
    assert efficiency < 0.1
    assert abs(allowed - ignored) > 0.01
    assert _of_unit(likelihoods, 1.0)[2] == pytest.approx(float(allowed))
