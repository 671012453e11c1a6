"""Second and third derivatives, against differences of the exact gradient."""

import numpy as np
import pytest

from sealionassess import engine as e
from sealionassess.engine.higher import DeltaMethod, HigherDerivatives


def elementary(a, b, c):
    smooth = e.exp(a * b) + e.log(a + c * c) * e.log1p(b * c) + e.sqrt(a + b) / (c + 2) + e.ilogit(a - c) ** 3
    return smooth + e.softplus(b * c) * e.lgamma(3 * a + b) + a**c + e.lgamma(40 * a * c) / 50


def kinks(a, b, c):
    unused = e.log(a - 5) * b  # NaN, in the branch not taken
    return e.if_positive(a, a * a * c, unused) * e.maximum(a * b, c) + e.minimum(a * c, b) ** 3 * e.absolute(a - 3)


def tiny(a, b, c):
    return e.log(1e-200 * a * b + 1e-200 * c * c) + (1e-130 * a + 1e-130 * b) / (1e-130 * c + 1e-130 * a * b)


def lanes(a, b, c):
    batch, rng = e.Batch(a.graph, 70), np.random.default_rng(1)
    p = e.ilogit(a + b * batch.column(rng.normal(size=70)))
    chance = batch.choose(rng.integers(3, size=70), [p * c, 1 - p * c, a * b])
    return 0.5 * batch.total(e.log(chance) + p * p) + a * b * c


def stable(a, b, c):
    root, vector = e.dominant_eigenvector({(0, 1): a * b, (0, 2): c, (1, 0): a, (2, 1): 0.7, (2, 2): b * c}, 3)
    return e.log(vector[0]) * root + vector[2] * vector[1] * a


@pytest.mark.parametrize("function", [elementary, kinks, tiny, lanes, stable])
def test_second_and_third_derivatives(function):
    graph, x = e.Graph(), np.array([0.6, 0.9, 0.4])
    inputs = [graph.input() for _ in x]
    value = function(*inputs)
    objective, higher = e.Objective(value, inputs), HigherDerivatives(value, inputs)
    directions = np.random.default_rng(2).normal(size=(3, 21))

    def slopes(of):
        return np.array([(of(x + step) - of(x - step)) / 2e-5 for step in 1e-5 * np.eye(3)])

    hessian = slopes(lambda at: objective.value_and_gradient(at)[1])
    products, third = higher.products_and_slopes(x, directions)
    assert products == pytest.approx(hessian @ directions, rel=1e-6, abs=1e-7)
    assert higher.products(x, directions) == pytest.approx(products, rel=1e-12)
    assert third == pytest.approx(slopes(lambda at: (directions * higher.products(at, directions)).sum()), rel=1e-6)


def test_the_delta_method_is_the_jacobian_times_the_root():
    graph, x, root = e.Graph(), np.array([0.6, 0.9, 0.4]), np.random.default_rng(2).normal(size=(21, 3))
    inputs = [graph.input() for _ in x]
    values = [*(function(*inputs) for function in (elementary, kinks, tiny, stable)), inputs[1], 2.5]
    expected = np.linalg.norm(e.Program(values, inputs).jacobian(x) @ root.T, axis=1)
    assert DeltaMethod(values, inputs).errors(x, root) == pytest.approx(expected, rel=1e-10)
