"""Draws from a fit in which counts pin adults times births, and little else tells them apart. The data is simulated."""

import numpy as np
import pytest
from designs.populations import MODEL, integrated
from support import write

import sealionassess as sla


def test_a_projection_from_the_fit_is_that_from_the_posterior(tmp_path):
    for name, text in integrated(np.random.default_rng(4), years=6).files.items():
        write(tmp_path, name, text)
    model = sla.load(write(tmp_path, "m.yaml", MODEL % (6, "{by: age}")))
    sources = sla.fit(model, starts=1), sla.mcmc(model, checks="none", workers=1)
    fit, posterior = (sla.project(source, years=5).scenarios[0].totals["pups"] for source in sources)
    for year in (6, 7, 11):
        for key in ("lower", "median", "upper"):
            assert getattr(fit[year], key) == pytest.approx(getattr(posterior[year], key), rel=0.05), (year, key)
