from math import inf, isnan, nan

import numpy as np
import pytest
from scipy import special

from sealionassess import engine
from sealionassess.engine import Batch, Graph, Program, divide, exp, ilogit, interval, log, logit, power, reached


@pytest.fixture
def x():
    return Graph().input()


def test_simplification(x):
    y = x.graph.input()
    assert (x * 0, 0 / x, x**0, x - x, engine.weighted_total([0, 0], [x, inf])) == (0, 0, 1, 0, 0)
    negative = -x
    for same in (x * 1, x + 0, x / 1, x**1, 1 - (1 - x), -negative, logit(ilogit(x)), log(exp(x)), engine.total([x])):
        assert same is x
    assert 1 - ilogit(x) is ilogit(-x)
    assert 1 - (1 - ilogit(x)) is ilogit(x)
    assert x * y + 2 is np.float64(2) + y * x
    assert engine.total([x, y, x]) is engine.weighted_total([1, 2], [y, x])


def test_intervals(x):
    p, q = ilogit(x), ilogit(x + 1)
    assert interval(p) == interval(1 - p * q) == interval(p**0.5) == interval(exp(-exp(x))) == (0, 1)
    assert interval(exp(x)) == interval(x**2) == interval(p / q) == (0, inf)
    assert (interval(x * p), interval(2), interval(3 * p - 1)) == ((-inf, inf), (2, 2), (-1, 2))


def test_floats_follow_ieee():
    assert (log(0.0), exp(1e3), divide(-1, 0), power(0, -1), logit(1.0)) == (-inf, inf, -inf, inf, inf)
    undefined = log(-1), engine.sqrt(-1), divide(0, 0), power(-1, 0.5), engine.minimum(1, nan), engine.lgamma(-0.5)
    assert all(map(isnan, undefined))


def test_reached_finds_only_what_is_used(x):
    y, unused = x.graph.input(), x.graph.input()
    assert reached([x * y + 0 * unused, 1.0]) == {x, y, x * y}


def test_choose_folds_and_lanes_do_not_mix(x):
    batch, other = Batch(x.graph, 3), Batch(x.graph, 3)
    assert batch.choose([0, 2, 2], [x, 5.0, x]) is x
    assert batch.choose([0, 1, 0], [2.0, 5.0]) is batch.column([2, 5, 2])
    assert interval(batch.column([2, 5, 2])) == (2, 5)
    assert (batch.total(2.0), batch.total(x)) == (6, 3 * x)
    with pytest.raises(ValueError, match="different batches"):
        batch.column([1, 2, 3]) + other.column([1, 2, 3])
    with pytest.raises(ValueError, match="different batches"):
        batch.total(other.column([1, 2, 3]))
    with pytest.raises(ValueError, match="outside the 2 options"):
        batch.choose([0, 1, 2], [x, 1.0])
    with pytest.raises(ValueError, match="each of 3 lanes"):
        batch.column([1, 2])
    with pytest.raises(ValueError, match="different graphs"):
        x + Graph().input()


WIDE = np.concatenate([np.geomspace(5e-324, 1e308, 3000), np.linspace(0, 40, 3000), np.linspace(40, 750, 500), [inf]])


@pytest.mark.parametrize(
    ("function", "reference"),
    [
        (engine.exp, np.exp),
        (engine.log, np.log),
        (engine.log1p, np.log1p),
        (engine.sqrt, np.sqrt),
        (engine.ilogit, special.expit),
        (engine.softplus, lambda x: np.logaddexp(0, x)),
    ],
)
def test_kernel_functions_are_accurate_everywhere(x, function, reference):
    points = np.concatenate([WIDE, -WIDE, [nan, -1]])
    with np.errstate(all="ignore"):
        expected = reference(points)
    lanes = x * Batch(x.graph, len(points)).column(points)
    np.testing.assert_allclose(Program([function(lanes)], [x]).values([1.0]), expected, rtol=7e-16, atol=1e-307)


def test_lgamma_and_its_derivative(x):
    points = np.concatenate([np.geomspace(1e-300, 1e300, 200), np.linspace(0.01, 30, 500)])
    program = Program([engine.lgamma(x)], [x])
    np.testing.assert_allclose(program.values_many(points[:, None])[:, 0], special.gammaln(points), 1e-15, 1e-14)
    np.testing.assert_allclose([program.jacobian([p])[0, 0] for p in points], special.digamma(points), 1e-15, 1e-14)


def test_power_at_its_edges(x):
    y = x.graph.input()
    points = np.array([(a, b) for a in (-2, -1, 0, 0.3, 1, 7, inf) for b in (-3, -2, -0.5, 0, 0.5, 1, 2, 3)])
    program = Program([x**y], [x, y])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(program.values_many(points)[:, 0], points[:, 0] ** points[:, 1], rtol=2e-15)
    assert [program.jacobian([0, b]).tolist() for b in (1, 3)] == [[[1, 0]], [[0, 0]]]
