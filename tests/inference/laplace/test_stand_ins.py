"""With continuous covariates, the marginal likelihood from stand-ins against that from every animal."""

import numpy as np
import pytest

from sealionassess.inference.likelihood.effects import marginal
from sealionassess.model import load

YEARS, ANIMALS = 8, 4000
MODEL = """\
simulated: true
years: 1-8
rates: {{survival: ~ {terms} + (1 | year), p: ~ sex}}
observations:
  birds: {{type: histories, file: birds.csv, detection: p, {keys}}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("birds"), np.random.default_rng(1)
    first, mass, wing = rng.integers(YEARS - 1, size=ANIMALS), rng.lognormal(0, 0.2, ANIMALS), rng.normal(size=ANIMALS)
    age = np.arange(YEARS) - first[:, None]
    seen = (age == 0) | ((age > 0) & (age < rng.geometric(0.3, (ANIMALS, 1))) & (rng.random(age.shape) < 0.6))
    rows = [f"{''.join(map(str, seen[i] * 1))},{mass[i]},{wing[i]},{'FM'[i % 2]}" for i in range(ANIMALS)]
    (folder / "birds.csv").write_text("\n".join(["ch,mass,wing,sex", *rows]), encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    ("terms", "keys", "slope", "stands_in"),
    [
        ("mass", "", 0.0, True),
        ("mass", "weight: 0.5", 0.6, True),
        ("mass + wing", "", 0.05, True),
        ("mass * sex", "", 0.3, True),
        ("I(mass > 1)", "", 0.5, False),
    ],
)
def test_the_marginal_likelihood_is_that_of_every_animal(folder, monkeypatch, terms, keys, slope, stands_in):
    (folder / "model.yaml").write_text(MODEL.format(terms=terms, keys=keys), encoding="utf-8")
    model = load(folder / "model.yaml")
    quick = marginal.problem_of(model)
    y = quick.start + slope * np.array(["mass" in name or "wing" in name for name in quick.names])
    value, gradient = quick.surface.value_and_gradient(y)
    assert (quick.surface.joint.derivatives._last[1] is not None) == stands_in
    monkeypatch.setattr(marginal, "stand_ins", lambda _: iter(()))
    true_value, true_gradient = marginal.problem_of(model).surface.value_and_gradient(y)
    assert value == pytest.approx(true_value, abs=1e-7)
    assert gradient == pytest.approx(true_gradient, abs=1e-6)
