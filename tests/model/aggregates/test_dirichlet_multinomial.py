"""Overdispersed compositions, on simulated samples, against SciPy."""

import numpy as np
import pytest
from scipy import optimize, special, stats
from support import assert_gradient, write

import sealionassess as sla

SHARES, SIZES = np.array([0.5, 0.3, 0.15, 0.05]), [30, 200] * 15
MODEL = """
years: 1-30
rates:
  share: {by: {length: [a, b, c, d]}, shares: length}
  extra: {link: log, bounds: [1, null]}
observations:
  lengths: {type: composition, file: c.csv, over: length, observed: n, expected: share, KEYS}
"""


def load(folder, counts, keys="dispersion: extra"):
    rows = [f"{year},{x},{n}\n" for year, each in enumerate(counts, 1) for x, n in zip("abcd", each, strict=True)]
    write(folder, "c.csv", "year,length,n\n" + "".join(rows))
    return sla.load(write(folder, "m.yaml", MODEL.replace("KEYS", keys)))


def simulated():
    rng = np.random.default_rng(1)
    return [rng.multinomial(n, rng.dirichlet(SHARES * n / 3)) for n in SIZES]


def test_the_fit_and_the_effective_sizes_are_scipys(tmp_path):
    counts = simulated()

    def nll(x):
        shares = special.softmax([0, *x[:3]])
        return -sum(stats.dirichlet_multinomial.logpmf(c, shares * c.sum() / np.exp(x[3]), c.sum()) for c in counts)

    best, model = optimize.minimize(nll, [-0.5, -1.2, -2.3, 1]), load(tmp_path, counts)
    assert_gradient(model.objective, model.start)
    fit, theta = sla.fit(model, starts=1), np.exp(-best.x[3])
    assert fit.nll == pytest.approx(best.fun, abs=1e-6)
    size = next(each for each in fit.derived if each.name == "effective_sample_size[set=lengths,year=2]")
    assert size.estimate == pytest.approx((1 + theta * 200) / (1 + theta), rel=1e-4)
    assert size.lower < 1 + 199 / 4 < size.upper


def test_samples_that_vary_too_little_give_the_multinomial(tmp_path):
    counts = [np.round(SHARES * n).astype(int) for n in SIZES]
    plain = sla.fit(load(tmp_path, counts, ""), starts=1)
    fit = sla.fit(load(tmp_path, counts), starts=1)
    assert (fit.nll, fit.parameters[-1].flag) == (pytest.approx(plain.nll, abs=1e-3), "boundary")


def test_simulated_samples_vary_as_their_effective_size_says(tmp_path):
    lengths, rng = load(tmp_path, simulated()).aggregates["lengths"], np.random.default_rng(2)
    draws = np.array([lengths.draw(np.array([*SHARES] * 30 + [4.0] * 30), rng) for _ in range(150)])
    assert (draws[:, 4::8] / 200).var() == pytest.approx(0.25 / (1 + 199 / 4), rel=0.1)


@pytest.mark.parametrize(
    "keys, message",
    [
        ("dispersion: 0.5", "must be more than 1"),
        ("dispersion: 1 + share", "must be one value for the sample"),
        ("dispersion: 2, robustness: 0.01", "cannot go together"),
    ],
)
def test_a_bad_dispersion_is_refused(tmp_path, keys, message):
    with pytest.raises(sla.InputError, match=message):
        load(tmp_path, simulated(), keys)
