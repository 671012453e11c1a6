"""Designs in which marked animals move between states."""

import numpy as np

from designs.design import Design, Study, by, histories, releases


def states_by_occasion(rng, first, state, survival, moves, occasions):
    """Each animal's state; -1 before marking and after death. `survival` and `moves` have a row for each state."""
    states = np.full((len(first), occasions), -1)
    states[np.arange(len(first)), first] = state
    for now in range(occasions - 1):
        rows = np.flatnonzero(states[:, now] >= 0)
        rows = rows[rng.random(len(rows)) < np.asarray(survival)[states[rows, now]]]
        states[rows, now + 1] = rng.multinomial(1, np.asarray(moves)[states[rows, now]]).argmax(axis=1)
    return states


def sighted(rng, first, states, recapture):
    marking = np.arange(states.shape[1]) == first[:, None]
    return marking | ((states >= 0) & (rng.random(states.shape) < np.asarray(recapture)[states]))


def by_state(label, levels, **rates):
    named = [by(rate, label, dict(zip(levels, values, strict=True))) for rate, values in rates.items()]
    return {name: value for rate in named for name, value in rate.items()}


def uncertain_states(rng) -> Study:
    first, survival, recapture, told = releases(*[70] * 6), [0.88, 0.8], [0.8, 0.45], [0.7, 0.35]
    states = states_by_occasion(rng, first, rng.integers(2, size=len(first)), survival, [[0.7, 0.3], [0.45, 0.55]], 7)
    known = (np.arange(7) == first[:, None]) | (rng.random(states.shape) < np.array(told)[states])
    codes = np.where(sighted(rng, first, states, recapture), np.where(known, states + 1, 3), 0)
    rates = {"survival": survival, "change": [0.3, 0.45], "recapture": recapture, "told": told}
    return Study(histories(codes), by_state("status", ["breeder", "resting"], **rates))


UNCERTAIN_STATES = """
years: 1-7
partition: {status: [breeder, resting]}
time_steps:
  year:
    - survive: survival
    - move: status
      rules:
        - {where: {status: breeder}, to: {resting: change}}
        - {where: {status: resting}, to: {breeder: change}}
rates: {survival: {by: status}, change: {by: status}, recapture: {by: status}, told: {by: status}}
observations:
  captures:
    type: histories
    file: captures.csv
    detection: recapture
    events:
      1: {where: {status: breeder}, probability: told}
      2: {where: {status: resting}, probability: told}
      3: {probability: 1 - told}
"""


def tag_loss(rng) -> Study:
    first, loss = releases(*[60] * 7), 0.08
    moves = [[1, 0, 0], [loss, 1 - loss, 0], [loss**2, 2 * loss * (1 - loss), (1 - loss) ** 2]]
    tags = states_by_occasion(rng, first, 2, [0.9] * 3, moves, 8)
    codes = np.where(sighted(rng, first, tags, [0, 0.4, 0.55]), tags, 0)
    return Study(histories(codes), {"survival": 0.9, "loss": loss} | by("recapture", "tags", {1: 0.4, 2: 0.55}))


TAG_LOSS = """
years: 1-8
partition: {tags: [2, 1, 0]}
time_steps:
  year:
    - survive: survival
    - move: tags
      rules:
        - {where: {tags: 2}, to: {1: 2 * loss * (1 - loss), 0: loss ** 2}}
        - {where: {tags: 1}, to: {0: loss}}
rates:
  survival: {}
  loss: {}
  recapture: [{where: {tags: 0}, value: 0}, {by: tags}]
observations:
  captures:
    type: histories
    file: captures.csv
    detection: recapture
    events: {1: {where: {tags: 1}}, 2: {where: {tags: 2}}}
"""


def rare_moves(rng) -> Study:
    first, survival, recapture = releases(*[50] * 5), [0.85, 0.7], [0.6, 0.3]
    sites = states_by_occasion(rng, first, rng.integers(2, size=len(first)), survival, [[0.97, 0.03], [0.2, 0.8]], 6)
    truth = by_state("site", "ab", survival=survival, recapture=recapture, leaving=[0.03, 0.2])
    return Study(histories(np.where(sighted(rng, first, sites, recapture), sites + 1, 0)), truth)


RARE_MOVES = """
years: 1-6
partition: {site: [a, b]}
time_steps:
  year:
    - survive: survival
    - {move: site, rules: [{where: {site: a}, to: {b: leaving}}, {where: {site: b}, to: {a: leaving}}]}
rates: {survival: {by: site}, leaving: {by: site}, recapture: {by: site}}
observations:
  captures:
    type: histories
    file: captures.csv
    detection: recapture
    events: {1: {where: {site: a}}, 2: {where: {site: b}}}
"""

DESIGNS = [
    Design("uncertain-states", "Breeding state often unknown", UNCERTAIN_STATES, uncertain_states),
    Design("tag-loss", "Two tags, which are lost", TAG_LOSS, tag_loss),
    Design("rare-moves", "Two sites, one seldom left", RARE_MOVES, rare_moves),
]
