"""Seeded random circuits of every operation, against the same formulas in plain NumPy."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from sealionassess import engine
from sealionassess.engine import Graph, Objective, Program, interval

INPUTS = 5


class PlainBatch:
    def __init__(self, size):
        self.size = size

    def column(self, values):
        return values

    def choose(self, index, options):
        return np.array([np.broadcast_to(options[k], self.size)[lane] for lane, k in enumerate(index)])

    def total(self, value):
        return np.broadcast_to(value, self.size).sum()


def plain_eigenvector(entries, size):
    matrix = np.zeros((size, size))
    for place, value in entries.items():
        matrix[place] = value
    roots, vectors = np.linalg.eig(matrix)
    vector = vectors[:, roots.real.argmax()].real
    return roots.real.max(), list(vector / vector.sum())


PLAIN = SimpleNamespace(
    exp=np.exp,
    log=np.log,
    log1p=np.log1p,
    sqrt=np.sqrt,
    absolute=np.abs,
    minimum=np.minimum,
    maximum=np.maximum,
    ilogit=special.expit,
    logit=special.logit,
    softplus=lambda x: np.logaddexp(0, x),
    lgamma=special.gammaln,
    total=sum,
    weighted_total=lambda weights, values: sum(w * v for w, v in zip(weights, values, strict=True)),
    if_positive=lambda test, a, b: np.where(test > 0, a, b)[()],
    dominant_eigenvector=plain_eigenvector,
)

# Each keeps moderate operands moderate and inside its domain.
FORMULAS = [
    lambda f, a, b, c: a + b,
    lambda f, a, b, c: a - b,
    lambda f, a, b, c: 1 - (0.3 - a),
    lambda f, a, b, c: -a * f.ilogit(b),
    lambda f, a, b, c: f.ilogit(a) * b + c,
    lambda f, a, b, c: f.ilogit(a) * b + (1 - f.ilogit(a)) * c,
    lambda f, a, b, c: a / (1 + b**2),
    lambda f, a, b, c: 2 / (1.5 + f.ilogit(a)) + b / 3 + c / 4,
    lambda f, a, b, c: (0.2 + f.ilogit(a)) ** f.ilogit(b),
    lambda f, a, b, c: (f.ilogit(a) - 1.2) ** 3 + 1.7 ** f.ilogit(b),
    lambda f, a, b, c: f.exp(-f.absolute(a)),
    lambda f, a, b, c: f.log(0.1 + a * a),
    lambda f, a, b, c: 0.3 * f.log(0.5 * f.ilogit(a) * (1 - f.ilogit(b)) ** 1.5 / f.sqrt(1 + c * c) * f.exp(a)),
    lambda f, a, b, c: f.log1p(-0.9 * f.ilogit(a)) + f.log1p(-f.ilogit(b)),
    lambda f, a, b, c: f.sqrt(0.5 + f.softplus(a)),
    lambda f, a, b, c: f.minimum(a, b + 0.123) + f.maximum(c, -0.321),
    lambda f, a, b, c: f.logit(0.1 + 0.8 * f.ilogit(a)),
    lambda f, a, b, c: f.lgamma(0.1 + 3 * f.ilogit(a)),
    lambda f, a, b, c: f.total([a, b, 0.5, c]),
    lambda f, a, b, c: f.weighted_total([0.5, -1, 1, 0.25], [a, b, c, a]),
    lambda f, a, b, c: f.if_positive(a - 0.0123, b, c),
]


def grow(f, rng, pool, count):
    for _ in range(count):
        formula = FORMULAS[rng.integers(len(FORMULAS))]
        pool.append(formula(f, *(pool[k] for k in rng.integers(len(pool), size=3))))
    return pool


def circuit(f, make_batch, x, seed):
    """Some outputs, of which the last is a scalar that depends on all of them."""
    rng = np.random.default_rng(seed)
    scalars = grow(f, rng, [*x, 0.7], 25)
    places = [(0, 1), (0, 2), (1, 0), (2, 1), (2, 2)]
    root, vector = f.dominant_eigenvector({p: 0.1 + f.ilogit(scalars[-1 - k]) for k, p in enumerate(places)}, 3)
    scalars += [root, *vector]
    outputs = []
    for size in (3, 150):
        batch = make_batch(size)
        lanes = [batch.column(rng.normal(size=size)), batch.choose(np.arange(size) % 9, scalars[-9:]), *x[:2]]
        grow(f, rng, lanes, 10)
        lanes.append(batch.choose(rng.integers(4, size=size), [lanes[-1], lanes[1], scalars[9], 0.5]))
        result = f.total(grow(f, rng, lanes, 10)[-11:]) + lanes[0]
        outputs += [result]
        scalars.append(batch.total(result) / size)
    grow(f, rng, scalars, 10)
    return [*outputs, *scalars[-5:], f.weighted_total(rng.normal(size=len(scalars)), scalars)]


def plain_values(x, seed):
    return np.hstack(circuit(PLAIN, PlainBatch, x, seed))


@pytest.mark.parametrize("seed", range(40))
def test_values_and_derivatives_match_plain_formulas(seed):
    graph = Graph()
    inputs = [graph.input() for _ in range(INPUTS)]
    outputs = circuit(engine, partial(engine.Batch, graph), inputs, seed)
    program, objective = Program(outputs, inputs), Objective(outputs[-1], inputs)
    x, other = np.random.default_rng(seed).normal(size=(2, INPUTS))
    expected = plain_values(x, seed)
    slopes = np.transpose([plain_values(x + h, seed) - plain_values(x - h, seed) for h in 1e-5 * np.eye(INPUTS)]) / 2e-5

    objective.value_and_gradient(other)
    value, gradient = objective.value_and_gradient(x)
    assert value == objective.value(x) == pytest.approx(expected[-1], rel=1e-11, abs=1e-11)
    np.testing.assert_allclose(gradient, slopes[-1], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(program.values(x), expected, rtol=1e-11, atol=1e-11)
    np.testing.assert_allclose(program.jacobian(x), slopes, rtol=1e-6, atol=1e-6)
    np.testing.assert_array_equal(program.values_many([other, x]), [program.values(other), program.values(x)])


@pytest.mark.parametrize("seed", range(10))
def test_floats_fold_to_the_same_values(seed):
    x = np.random.default_rng(seed).normal(size=INPUTS).tolist()
    folded = grow(engine, np.random.default_rng(seed), list(x), 80)
    assert {type(value) for value in folded} == {float}
    np.testing.assert_allclose(folded, grow(PLAIN, np.random.default_rng(seed), list(x), 80), rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_intervals_hold(seed):
    rng = np.random.default_rng(seed)
    graph = Graph()
    inputs = [graph.input() for _ in range(INPUTS)]
    nodes = list(engine.reached(grow(engine, rng, [engine.ilogit(x) * 4 - 2 for x in inputs] + inputs[:1], 100)))
    values = Program(nodes, inputs).values_many(rng.normal(scale=5, size=(200, INPUTS)))
    low, high = np.transpose([interval(node) for node in nodes])
    assert np.all((values >= low - 1e-12) & (values <= high + 1e-12))


@pytest.mark.parametrize("seed", range(3))
def test_any_node_can_be_an_output_alone_or_with_all_the_others(seed):
    graph = Graph()
    inputs = [graph.input() for _ in range(INPUTS)]
    nodes = sorted(
        engine.reached(circuit(engine, partial(engine.Batch, graph), inputs, seed)), key=lambda node: node.serial
    )
    x = np.random.default_rng(seed).normal(size=INPUTS)
    together = Program(nodes, inputs)
    values, slopes = together.values(x), together.jacobian(x)
    for node, rows in list(zip(nodes, together.slices, strict=True))[::7]:
        alone = Program([node], inputs)
        np.testing.assert_allclose(alone.values(x), values[rows], rtol=1e-11, atol=1e-11)
        np.testing.assert_allclose(alone.jacobian(x), slopes[rows], rtol=1e-10, atol=1e-10)
