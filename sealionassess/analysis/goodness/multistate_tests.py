"""The tests of the Jolly-Move multistate model (Pradel, Wintrebert and Gimenez 2003)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sealionassess.analysis.goodness.cjs_tests import Component, surveyed_occasions
from sealionassess.analysis.goodness.contingency import Counts, Mask, independence, mixture, summed
from sealionassess.analysis.goodness.history_tables import next_records
from sealionassess.engine.arrays import Indices


def multistate_components(states: Indices, count: Counts, removed: Mask) -> Iterator[Component]:
    """Test each occasion, and each state on it. `states` is by animal and occasion, and -1 where not seen."""
    seen, n_states = states >= 0, int(states.max()) + 1
    size, following, surveyed = seen.shape[1], next_records(seen), surveyed_occasions(seen)
    preceding = size - 1 - next_records(seen[:, ::-1])[:, ::-1]
    padded = np.column_stack([states, np.full(len(states), -1)])
    state_before, state_after = (np.take_along_axis(padded, index, axis=1) for index in (preceding, following))

    def crossed(chosen: Mask, origin: Indices, at: int) -> Counts:
        """Animals by origin (the last is none), next occasion (the last is never) and next state."""
        table = np.zeros((n_states + 1, size + 1, n_states), np.int64)
        np.add.at(table, (origin[chosen], following[chosen, at], state_after[chosen, at]), count[chosen])
        return table

    for at in range(1, size - 1):
        released = seen[:, at] & ~(removed & (following[:, at] == size))
        for state in range(n_states):
            table = crossed(released & (states[:, at] == state), state_before[:, at], at)
            old_and_new, returned = np.stack([table[:-1].sum(axis=0), table[-1]]), table[:-1, :-1]
            yield Component("3G.SR", at, independence(_again_or_never(old_and_new)), state)
            rest = [old_and_new[:, :-1].reshape(2, -1), _again_or_never(table[:-1]), *returned.transpose(2, 0, 1)]
            yield Component("3G.Sm", at, summed(map(independence, rest)), state)
            yield Component("WBWA", at, independence(returned.sum(axis=1)), state)
        later = [occasion for occasion in surveyed if occasion > at]
        if len(later) > 1:
            missed = crossed(~seen[:, at], state_before[:, at], at)[:-1, later]
            caught = crossed(released, states[:, at], at)[:-1, later]
            yield Component("M.ITEC", at, mixture(_next_or_later(missed), _next_or_later(caught)))
            yield Component("M.LTEC", at, mixture(_which_later(missed), _which_later(caught)))


def _again_or_never(table: Counts) -> Counts:
    return np.column_stack([table[:, :-1].sum(axis=(1, 2)), table[:, -1].sum(axis=1)])


def _next_or_later(table: Counts) -> Counts:
    return np.hstack([table[:, 0], table[:, 1:].sum(axis=1)])


def _which_later(table: Counts) -> Counts:
    return table[:, 1:].reshape(len(table), -1)
