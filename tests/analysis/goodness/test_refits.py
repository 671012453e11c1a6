"""A refit that keeps its formulas' columns, against one built from nothing."""

import numpy as np
import pytest

from sealionassess.analysis.simulation import Simulator
from sealionassess.model import Model, load

MODEL = """\
simulated: true
years: 1-5
rates: {survival: ~ colony + mass, p: ~ year}
observations:
  birds: {type: histories, file: birds.csv, detection: p}
"""


def model_of(folder, colonies):
    histories, rng = ["11010", "10000", "01101", "01000", "00110", "00101", "00011"], np.random.default_rng(1)
    rows = [f"{histories[i % 7]},{rng.normal(50, 5)},{colonies[i % len(colonies)]}" for i in range(140)]
    (folder / "birds.csv").write_text("\n".join(["ch,mass,colony", *rows]), encoding="utf-8")
    (folder / "model.yaml").write_text(MODEL, encoding="utf-8")
    return load(folder / "model.yaml")


def test_simulated_data_has_the_likelihood_of_a_fresh_model(tmp_path):
    model = model_of(tmp_path, "AB")
    data = Simulator(model).draw(model.start, np.random.default_rng(1))
    kept, fresh = model.with_data(data), Model(model.spec, data)
    assert kept.structure.rates.parameters.formulas.designs is model.structure.rates.parameters.formulas.designs
    values = dict(zip(model.parameters.names, model.parameters.values(model.start + 0.3), strict=True))
    assert kept.components(kept.coordinates_for(values)) == pytest.approx(
        fresh.components(fresh.coordinates_for(values)), rel=1e-12
    )


@pytest.mark.parametrize(("before", "after"), [("AB", "ABC"), ("ABC", "AB")])
def test_data_with_other_levels_gets_other_columns(tmp_path, before, after):
    model, other = model_of(tmp_path, before), model_of(tmp_path, after)
    assert model.with_data(other.data).coordinates == other.coordinates
