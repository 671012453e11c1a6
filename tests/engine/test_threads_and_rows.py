import threading

import numpy as np
import pytest
from scipy.special import expit

from sealionassess.engine import Batch, Graph, Objective, Program, Row, ilogit, log, total
from sealionassess.threads import cores


def test_any_number_of_threads_gives_the_same_digits():
    rng, graph = np.random.default_rng(1), Graph()
    a, b = graph.input(), graph.input()
    masses = rng.normal(size=(8, 150_001))
    batch = Batch(graph, masses.shape[1])
    objective = Objective(batch.total(total([log(ilogit(a + b * batch.column(m))) for m in masses])), [a, b])
    before, found = threading.active_count(), []
    for count in (1, 2, 3, 1, None):
        with cores(count):
            value, gradient = objective.value_and_gradient([0.3, -0.7])
            found.append((value, objective.value([0.3, -0.7]), *gradient))
    chance = expit(0.3 - 0.7 * masses)
    assert found[0][1:] == pytest.approx([np.log(chance).sum(), (1 - chance).sum(), ((1 - chance) * masses).sum()])
    assert len(set(found)) == 1 and threading.active_count() > before


@pytest.mark.parametrize("size", [3, 12, 37])
def test_an_inner_product_of_rows_has_its_derivatives(size):
    rng, graph = np.random.default_rng(size), Graph()
    nodes, x = [graph.input() for _ in range(size)], rng.normal(size=size)
    weights = rng.normal(size=size) * (rng.random(size) < 0.8)
    value = Row(nodes).dot(Row([w * node for w, node in zip(weights, nodes, strict=True)]))
    found, gradient = Objective(value, nodes).value_and_gradient(x)
    assert [found, *gradient] == pytest.approx([weights @ x**2, *(2 * weights * x)])


def test_a_total_can_be_over_some_lanes():
    graph, masses = Graph(), np.random.default_rng(2).normal(size=5000)
    a, batch = graph.input(), Batch(graph, len(masses))
    lanes = log(ilogit(a * batch.column(masses))) + a
    value = 2 * batch.total(lanes, over=(37, 4100)) + batch.total(lanes, over=(3, 8))
    weights = np.zeros(len(masses))
    weights[37:4100], weights[3:8] = 2, 1
    found, gradient = Objective(value, [a]).value_and_gradient([0.4])
    chance = expit(0.4 * masses)
    terms = np.array([np.log(chance) + 0.4, (1 - chance) * masses + 1])
    assert [found, *gradient] == pytest.approx(terms @ weights)


def test_each_point_gives_the_slopes_of_its_own_output():
    graph, points = Graph(), np.random.default_rng(3).normal(size=(4, 2))
    a, b = graph.input(), graph.input()
    values, slopes = Program([a * b, ilogit(b), 2.0], [a, b]).slopes(points, np.array([1, 0, 2, 0]))
    chance = expit(points[0, 1])
    assert values == pytest.approx([chance, points[1].prod(), 2, points[3].prod()])
    assert slopes == pytest.approx(np.array([[0, chance * (1 - chance)], points[1, ::-1], [0, 0], points[3, ::-1]]))
