"""A search ends, even where density dependence makes the simulated counts' model chaotic."""

import numpy as np
import pytest
from support import CASES

import sealionassess as sla
from sealionassess.inference.likelihood import multistart
from sealionassess.inference.likelihood.fitting import fit_model

STALLS = CASES / "faults" / "futures" / "fit-stalls" / "model.yaml"
BY_NELDER_MEAD = 92.089696


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_hopeless_random_starts_are_drawn_in(seed):
    fit = sla.fit(STALLS, seed=seed, workers=1)
    assert (fit.converged, fit.nll) == (True, pytest.approx(BY_NELDER_MEAD, abs=1e-6))


def test_a_start_that_only_creeps_is_cut_short(monkeypatch):
    monkeypatch.setattr(multistart, "_ALONG_WALLS", 100)
    model = sla.load(STALLS)
    chaotic = model.random_start(np.random.default_rng([1, 1]))
    assert not fit_model(model, start=chaotic, starts=1).converged
    assert fit_model(model, start=chaotic, starts=2, seed=3).nll == pytest.approx(BY_NELDER_MEAD, abs=1e-6)
