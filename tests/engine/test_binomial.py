import numpy as np
import pytest
from scipy import stats

from sealionassess.engine.binomial import draw_binomial


def test_a_draw_is_scipys_quantile_of_its_uniform_number():
    rng = np.random.default_rng(1)
    n, p = rng.integers(0, 200, 5001).astype(float), rng.choice([0, 1, 0.5, 1e-9, *rng.random(50)], 5001)
    levels = np.random.default_rng(2).random(len(n))
    assert np.array_equal(draw_binomial(n, p, np.random.default_rng(2)), stats.binom.ppf(levels, n, p))


@pytest.mark.parametrize("n, p", [(1e5, 0.7), (1e12, 2e-12), (201, 0.5)])
def test_large_sizes_keep_their_mean_and_variance(n, p):
    drawn = draw_binomial(np.full(20000, n), np.full(20000, p), np.random.default_rng(1))
    assert (drawn.mean(), drawn.var()) == pytest.approx((n * p, n * p * (1 - p)), rel=0.04)


def test_a_large_draw_is_all_but_the_same_quantile():
    n, p = np.full(5000, 900.0), np.linspace(0.12, 0.88, 5000)
    misses = draw_binomial(n, p, np.random.default_rng(2)) - stats.binom.ppf(
        np.random.default_rng(2).random(5000), n, p
    )
    assert np.abs(misses).max() <= 1 and np.abs(misses).mean() < 0.01


def test_no_animals_need_no_probability():
    assert draw_binomial(np.zeros(2), np.array([np.nan, 2]), np.random.default_rng(1)).tolist() == [0, 0]


def test_more_trials_than_an_integer_holds():
    """A thin fit's wildest draws have such numbers."""
    n, rng = np.full(4000, 3e32), np.random.default_rng(1)
    assert (draw_binomial(n, np.ones(4000), rng) == n).all()
    assert not draw_binomial(n, np.zeros(4000), rng).any()
    events = draw_binomial(n, np.full(4000, 1e-32), rng)
    assert (events.mean(), events.var()) == pytest.approx((3, 3), rel=0.1)
