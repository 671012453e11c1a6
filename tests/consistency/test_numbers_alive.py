"""A fit, a posterior and a model average agree on the animals alive, and keep within what is certain."""

import numpy as np
import pytest
from designs import abundance as designs
from support import write

import sealionassess as sla

STUDIES = {
    "popan": (designs.open_population(120, [1, *[0.1] * 5], 0.95, 0.6), 6, "b: {}, ", "abundance: popan, entry: b"),
    "robust": (designs.robust([90, 5, 5, 5], 3, 0.3, 0, 0), 4, "", "abundance: huggins, secondary: 3"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_estimator_keeps_within_what_is_certain(tmp_path, name):
    simulate, years, rates, keys = STUDIES[name]
    data = simulate(np.random.default_rng(4)).files["captures.csv"]
    write(tmp_path, "captures.csv", data)
    seen = np.array([list(row.split(",")[0]) for row in data.split()[1:]]).astype(int)
    seen = seen.reshape(len(seen), years, -1).any(axis=2)
    known = (np.maximum.accumulate(seen, 1) & np.maximum.accumulate(seen[:, ::-1], 1)[:, ::-1]).sum(axis=0)
    texts = {p: designs.model(years, f"{rates}survival: {{}}, p: {p}", keys) for p in ("{}", "~ elapsed")}
    fits = {p: sla.fit(write(tmp_path, "model.yaml", text), starts=1) for p, text in texts.items()}
    fit, ranking = fits["{}"], sla.compare(fits, average=["abundance"], workers=1)
    posterior = sla.mcmc(fit, chains=1, draws=600, checks="none", workers=1)
    most = fit.abundance[0].upper + 2 if name == "popan" else np.inf
    assert not ranking.warnings
    for entries in (fit.abundance, posterior.abundance, ranking.averages):
        assert [entry.known_alive for entry in entries[-years:]] == known.tolist()
        for entry, fitted in zip(entries[-years:], fit.abundance[-years:], strict=True):
            assert entry.known_alive <= entry.lower < entry.upper <= most
            if entries is not ranking.averages:
                assert (entry.lower, entry.upper) == pytest.approx((fitted.lower, fitted.upper), rel=0.06)
