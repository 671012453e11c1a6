"""Sites that all connect, so that the forward step is a product with a dense matrix."""

import numpy as np
import pytest
from scipy.special import expit
from support import assert_gradient, write

from sealionassess.model import load

SITES, YEARS = 21, 5
MODEL = """
years: 1-5
partition: {{site: {sites}}}
time_steps:
  year:
    - survive: survival
    - {{move: site, rules: [{{odds: "exp(-decay * abs(to - site))"}}]}}
rates: {{survival: {{formula: {formula}}}, recapture: {{}}, decay: {{link: log}}}}
observations:
  captures: {{type: histories, file: animals.csv, detection: recapture, covariates: [mass]}}
"""


def by_matrices(codes, survival, recapture, decay):
    odds = np.exp(-decay * np.abs(np.arange(SITES) - np.arange(SITES)[:, None]))
    first, *later = codes[np.argmax(codes > 0) :]
    alive, dead = np.eye(SITES)[first - 1], 0.0
    for code in later:
        dead = 0.0 if code else dead + (1 - survival) * alive.sum()
        alive = survival * alive @ (odds / odds.sum(axis=1, keepdims=True))
        alive *= recapture * np.eye(SITES)[code - 1] if code else 1 - recapture
    return np.log(alive.sum() + dead)


@pytest.mark.parametrize("formula", ["~ 1", "~ mass"])
def test_the_likelihood_is_that_of_dense_matrices(tmp_path, formula):
    rng = np.random.default_rng(1)
    codes = rng.integers(1, SITES + 1, (80, YEARS)) * (rng.random((80, YEARS)) < 0.5)
    codes = codes[codes.any(axis=1)]
    mass = rng.normal(size=len(codes)).round(3)
    rows = [f"{i},{year + 1},{codes[i, year]},{mass[i]}" for i, year in np.argwhere(codes)]
    write(tmp_path, "animals.csv", "\n".join(["id,year,site,mass", *rows]))
    model = load(write(tmp_path, "model.yaml", MODEL.format(sites=list(range(1, SITES + 1)), formula=formula)))
    x = rng.normal(0, 0.5, model.objective.size)
    values = dict(zip(model.parameters.names, model.parameters.values(x), strict=True))
    survival = expit(values["survival[term=(Intercept)]"] + values.get("survival[term=mass]", 0) * mass)
    expected = sum(by_matrices(*own, values["recapture"], values["decay"]) for own in zip(codes, survival, strict=True))
    assert model.objective.value(x) == pytest.approx(-expected, abs=1e-9)
    assert_gradient(model.objective, x)
