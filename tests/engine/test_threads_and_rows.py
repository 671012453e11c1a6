import threading

import numpy as np
import pytest
from scipy.special import expit

from sealionassess.engine import Batch, Graph, Objective, Row, ilogit, log, total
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
