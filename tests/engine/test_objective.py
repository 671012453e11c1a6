import ctypes
import pickle
from concurrent.futures import ThreadPoolExecutor
from math import inf, isnan, nan

import numpy as np
import pytest

from sealionassess.engine import (
    Batch,
    Graph,
    Guard,
    Objective,
    Program,
    exp,
    if_positive,
    ilogit,
    log,
    maximum,
    minimum,
    sqrt,
    total,
)
from sealionassess.inference.optimise.curvature import hessian


def inputs(count):
    graph = Graph()
    return [graph.input() for _ in range(count)]


def rosenbrock(x):
    return total(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(len(x) - 1))


def test_no_inputs_and_a_constant_value():
    objective = Objective(2.5, [])
    value, gradient = objective.value_and_gradient([])
    assert (objective.size, value, gradient.shape) == (0, 2.5, (0,))
    assert objective.minimise([], 10, 1e-6)[1::2] == (2.5, 1)
    assert Objective(2.5, inputs(2)).value_and_gradient([1, 2])[1].tolist() == [0, 0]
    assert Program([], []).values([]).shape == (0,)
    assert Program([1.0, 2], []).values_many(np.empty((3, 0))).tolist() == [[1, 2]] * 3


@pytest.mark.parametrize("x", [[1.0], [1.0, 2.0, 3.0], 1.0, np.ones((2, 1))])
def test_a_point_of_the_wrong_shape_is_refused(x):
    a, b = inputs(2)
    with pytest.raises(ValueError, match="expected 2 inputs"):
        Objective(a * b, [a, b]).value_and_gradient(x)


def test_only_distinct_free_input_nodes_are_inputs():
    a, b = inputs(2)
    for wrong in ([a, a], [a * b]):
        with pytest.raises(ValueError, match="distinct input nodes"):
            Objective(a * b, wrong)


def test_what_rests_on_a_missing_input_is_nan():
    a, b, c = inputs(3)
    values = [a * b, c + a, minimum(c, a), minimum(a, c), maximum(c, 0), if_positive(c, a, b), a**c, c ** (a - 1)]
    program = Program(values, [a, b])
    np.testing.assert_array_equal(program.values([1.0, 3.0]), [3.0] + [nan] * 7)
    np.testing.assert_array_equal(program.jacobian([1.0, 3.0])[:, 0], [3.0] + [nan] * 7)


@pytest.mark.parametrize("x", [-1.0, 0.0, nan])
def test_a_point_with_no_finite_value_or_gradient_is_rejected(x):
    (a,) = inputs(1)
    for value in (log(a), sqrt(a)):
        found, gradient = Objective(value, [a]).value_and_gradient([x])
        assert (found, gradient.tolist()) == (inf, [0])


@pytest.mark.parametrize("lanes", [False, True])
def test_what_has_no_effect_does_not_spoil_the_gradient(lanes):
    (a,) = inputs(1)
    batch, zero = Batch(a.graph, 5), maximum(a, 0)
    x = a * batch.column(np.ones(5)) if lanes else a
    value = if_positive(x, log(x) * sqrt(x) / (x + 1) + x * x, 2 * x) + sqrt(maximum(x, 0)) + sqrt(zero * x)
    found, gradient = Objective(batch.total(value), [a]).value_and_gradient([-1.0])
    assert (found, gradient.tolist()) == (-10, [10])


def test_guards_reject_and_are_named():
    a, b = inputs(2)
    lanes = Batch(a.graph, 100).column(np.arange(100.0)) * b
    objective = Objective(a * a, [a, b], guards=[Guard(0.5, 0, 1), Guard(sqrt(a), 0, 1), Guard(lanes, 0, 99)])
    value, gradient = objective.value_and_gradient([0.0, 1.0])
    assert (value, gradient.tolist(), objective.broken_guard([0, 1])) == (0, [0, 0], None)
    assert objective.value([4, 1]) == objective.value([1, 1.001]) == objective.value([-1, 1]) == inf
    assert objective.broken_guard([4, 1]) == (1, 2.0)
    assert objective.broken_guard([1, 2]) == (2, 100.0)
    assert isnan(objective.broken_guard([-1, 1])[1])
    impossible = Objective(a, [a], guards=[Guard(2.0, 0, 1)])
    assert (impossible.value([0]), impossible.broken_guard([0])) == (inf, (0, 2.0))


def test_hessian_inside_beside_and_at_a_rejected_point():
    a, b = inputs(2)
    objective = Objective(exp(a) * b**3, [a, b], guards=[Guard(a, 0, 1)])
    expected = np.array([[8, 12], [12, 12]])
    np.testing.assert_allclose(
        hessian(objective, np.array([0.5, 2], float), range(2), one_sided=True), np.exp(0.5) * expected, rtol=1e-8
    )
    np.testing.assert_allclose(
        hessian(objective, np.array([0, 2], float), range(2), one_sided=True), expected, rtol=1e-4
    )
    np.testing.assert_allclose(
        hessian(objective, np.array([1, 2], float), range(2), one_sided=True), np.e * expected, rtol=1e-4
    )
    assert np.isnan(hessian(objective, np.array([2, 2], float), range(2), one_sided=True)).all()


def test_minimise_solves_rosenbrock():
    x = inputs(40)
    start = np.zeros(40)
    point, value, gradient, evaluations = Objective(rosenbrock(x) + 1e4, x).minimise(start, 1000, 1e-9)
    np.testing.assert_allclose(point, 1, atol=1e-8)
    assert value == pytest.approx(1e4, abs=1e-9)
    assert np.abs(gradient).max() <= 1e-9
    assert evaluations < 400
    assert not start.any()


def test_minimise_backs_off_from_rejected_points():
    a, b = inputs(2)
    objective = Objective(-log(a) - 2 * log(b) - 997 * log(1 - a - b), [a, b], guards=[Guard(a + b, 0, 1)])
    np.testing.assert_allclose(objective.minimise([0.4, 0.5], 200, 1e-7)[0], [0.001, 0.002], rtol=1e-8)
    point, value, _, evaluations = objective.minimise([2, 2], 200, 1e-7)
    assert (point.tolist(), value, evaluations) == ([2, 2], inf, 1)


def test_minimise_stops_at_a_wall_and_at_its_limit():
    (a,) = inputs(1)
    point, _, gradient, evaluations = Objective(a, [a], guards=[Guard(a, 0.25, 9)]).minimise([3.0], 1000, 1e-8)
    assert 0.25 <= point[0] < 0.25 + 1e-9
    assert gradient.tolist() == [1]
    assert evaluations < 2000
    x = inputs(10)
    assert Objective(rosenbrock(x), x).minimise(np.zeros(10), 3, 0.0)[3] < 15


def test_a_long_product_does_not_underflow():
    x = inputs(300)
    product = 1.0
    for node in x:
        product *= 1e-3 * ilogit(node)
    expected = 300 * (np.log(1e-3) - 800)
    value, gradient = Objective(log(product), x).value_and_gradient(np.full(300, -800.0))
    assert value == pytest.approx(expected, rel=1e-13)
    np.testing.assert_allclose(gradient, 1)
    assert Program([log(product)], x).values(np.full(300, -800.0))[0] == pytest.approx(expected, rel=1e-13)


def test_depth_needs_no_recursion():
    (a,) = inputs(1)
    value = a
    for _ in range(5000):
        value = (value + a) * 0.5
    assert Program([value], [a]).jacobian([3.0])[0, 0] == pytest.approx(1)
    assert Objective(value, [a]).value([3.0]) == pytest.approx(3)


def test_copies_and_threads_agree():
    x = inputs(30)
    objective = Objective(rosenbrock(x), x, guards=[Guard(x[0], -9, 9)])
    starts = np.random.default_rng(1).normal(size=(12, 30))
    expected = [objective.minimise(start, 100, 0.0)[1] for start in starts]
    copy = pickle.loads(pickle.dumps(objective))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda start: copy.minimise(start, 100, 0.0)[1], starts)) == expected
    assert b"Node" not in pickle.dumps(objective)


def test_lane_outputs_take_consecutive_slots():
    (a,) = inputs(1)
    program = pickle.loads(pickle.dumps(Program([a, a * Batch(a.graph, 3).column([1, 2, 3]), 7.0], [a])))
    assert program.slices == [slice(0, 1), slice(1, 4), slice(4, 5)]
    assert program.values([2.0]).tolist() == [2, 2, 4, 6, 7]


def test_a_sampler_can_call_the_log_density_from_c():
    a, b = inputs(2)
    density = Objective(a * a + 3 * b, [a, b], guards=[Guard(b, 0, 1)]).log_density()
    call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)(density.function)
    x, gradient, value = np.array([2.0, 1.0]), np.empty(2), np.empty(1)
    arguments = x.ctypes.data, gradient.ctypes.data, value.ctypes.data, density.data
    assert (call(2, *arguments), value[0], gradient.tolist()) == (0, -7, [-4, -3])
    x[1] = 2
    assert (call(2, *arguments), call(3, *arguments)) == (1, -1)
