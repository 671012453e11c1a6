"""Simulated data sets that share one build have the likelihoods that they would have alone."""

import numpy as np
import pytest
from support import CASES, write

import sealionassess as sla
from sealionassess.analysis.simulation import Simulator
from sealionassess.analysis.simulation.refits import best_together, shares

WITH_MASS = CASES / "faults/consistency/average-unchecked/model.yaml"
TWO_SETS = """
years: 1-4
rates: {survival: {by: year, prior: "beta(2, 2)"}, seen: %s}
observations:
  a: {type: histories, file: few.csv, detection: seen}
  b: {type: histories, file: few.csv, detection: seen, weight: 0.5}
"""


def two_sets(folder, seen="{}"):
    write(folder, "few.csv", "ch,count\n1101,9\n1000,20\n1010,6\n0110,11\n0100,14\n0011,8\n")
    return write(folder, "few.yaml", TWO_SETS % seen)


@pytest.mark.parametrize("file", [lambda _: WITH_MASS, two_sets], ids=["lanes", "shared steps"])
def test_a_share_is_the_model_of_its_own_data(tmp_path, file):
    model, rng = sla.load(file(tmp_path)), np.random.default_rng(1)
    x, simulator = model.random_start(rng, 0.2), Simulator(model)
    values = dict(zip(model.parameters.names, model.parameters.values(x), strict=True))
    data = [simulator.draw(x, rng) for _ in range(3)]
    assert best_together(model) == 10
    for own, share in zip(data, shares(model, data, values), strict=True):
        alone = model.with_data(own)
        value, gradient = alone.value_and_gradient(alone.coordinates_for(values))
        assert share.names == alone.coordinates
        shared_value, shared_gradient = share.surface.value_and_gradient(share.start)
        assert [shared_value, *shared_gradient] == pytest.approx([value, *gradient], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seen", ["{formula: ~ (1 | year)}", "{link: identity, start: 0.5}"])
def test_effects_and_limits_keep_data_sets_apart(tmp_path, seen):
    assert best_together(sla.load(two_sets(tmp_path, seen))) == 1
