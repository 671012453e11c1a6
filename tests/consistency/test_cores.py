"""No number depends on how many cores there are, or on which thread asks."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from kinds import KINDS

import sealionassess as sla
from sealionassess import threads


def numbers(fit):
    return [value for each in fit.parameters for value in (each.estimate, each.se, each.lower, each.upper)]


@pytest.fixture
def eager_threads(monkeypatch):
    monkeypatch.setattr(threads, "_SECONDS_TO_REPAY_THREADS", 0.0)
    monkeypatch.setattr(threads, "_SHORTEST_TASK", 0.0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_on_threads_has_the_same_digits(fitted, eager_threads, kind):
    alone = fitted(kind)
    shared = sla.fit(alone.model, workers=3)
    assert shared.search.values == alone.search.values
    assert numbers(shared) == numbers(alone)


def test_a_projection_on_threads_has_the_same_digits(fitted, eager_threads):
    alone, shared = (sla.project(replace(fitted("random")), years=3, draws=200, workers=n) for n in (1, 3))
    assert shared.scenarios[0].totals == alone.scenarios[0].totals


def test_a_fit_with_random_effects_can_be_used_from_another_thread(fitted):
    fit = fitted("random")
    with ThreadPoolExecutor(1) as pool:
        elsewhere = pool.submit(numbers, replace(fit)).result()
    assert elsewhere == pytest.approx(numbers(fit), rel=1e-6)
