"""What a design is, and the pieces that its simulators share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Study:
    """One simulated data set, and the truth behind it."""

    files: Mapping[str, str]
    truth: Mapping[str, float]
    """By the name of a parameter or derived quantity."""
    growth: float | None = None
    """The growth rate that `project` should find."""
    future: Mapping[int, float] = field(default_factory=dict)
    """By year, what the population's first total went on to be."""


@dataclass(frozen=True)
class Design:
    """A model file, and a simulator of studies for which that model is true."""

    name: str
    description: str
    model: str
    simulate: Callable[[np.random.Generator], Study]
    parts: Mapping[str, str] = field(default_factory=dict)
    """Groups of quantities whose coverage is also given apart, each as a pattern in their names."""
    hindcast: bool = False
    """Whether it has a count in every year, for peels to predict."""
    chance: bool = False
    """Whether its simulator draws the future animal by animal. If not, expected numbers are projected."""


def expit(x):
    return 1 / (1 + np.exp(-np.asarray(x)))


def releases(*numbers: int) -> np.ndarray:
    """Each animal's occasion of marking, from the number marked on each."""
    return np.repeat(np.arange(len(numbers)), numbers)


def alive_by_occasion(rng, first: np.ndarray, survival, occasions: int) -> np.ndarray:
    """By animal and occasion. `survival` broadcasts to animals by intervals."""
    after_marking = np.arange(occasions - 1) >= first[:, None]
    dies = after_marking & (rng.random(after_marking.shape) >= survival)
    lives = np.column_stack([np.ones(len(first), bool), ~np.logical_or.accumulate(dies, axis=1)])
    return lives & (np.arange(occasions) >= first[:, None])


def captures(rng, first: np.ndarray, survival, recapture, occasions: int) -> np.ndarray:
    """Who was caught when, markings included. `recapture` broadcasts to animals by occasions."""
    alive = alive_by_occasion(rng, first, survival, occasions)
    return alive & ((rng.random(alive.shape) < recapture) | (np.arange(occasions) == first[:, None]))


def table(**columns) -> str:
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in zip(*columns.values(), strict=True))])


def histories(codes: np.ndarray, **columns) -> dict[str, str]:
    """The file `captures.csv`, with a string of codes for each animal."""
    codes = codes.astype(int) if codes.dtype == bool else codes
    return {"captures.csv": table(ch=["".join(row) for row in codes.astype(str).tolist()], **columns)}


def by(quantity: str, label: str, values: Mapping) -> dict[str, float]:
    return {f"{quantity}[{label}={level}]": float(value) for level, value in values.items()}


def by_year(quantity: str, values, first: int = 1) -> dict[str, float]:
    return by(quantity, "year", dict(enumerate(values, first)))
