"""Mean prediction errors and discrepancies of sampled models, after Edwards and Roberts (2021, Figures 3 and 10).

    python studies/prediction_errors.py runs/edwards-2021/sigma-* --by mark

Live resightings are counted by year, by a covariate of the animals, by years since marking and by event. A count's
expectation is its mean over the posterior predictive replicates.
"""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import sealionassess as sla
from sealionassess.analysis.simulation import Simulator
from sealionassess.commands.shared.stored import stored_posterior
from sealionassess.data.types.histories import FIRST_CODE, Histories
from sealionassess.model import Model

Array = NDArray[np.float64]
Cell = tuple[str, int, str, int]
"""The animals' group, the years since marking, the event and the year's column."""


def resightings(data: Histories, by: str, oldest: int) -> Counter[Cell]:
    recorded = data.codes >= FIRST_CODE
    first = recorded.argmax(axis=1)
    counts: Counter[Cell] = Counter()
    for row, column in zip(*np.nonzero(recorded & (np.cumsum(recorded, axis=1) > 1)), strict=True):
        sighting = data.sightings[data.codes[row, column]]
        if not sighting.dead:
            cell = str(data.covariates[by][row]), min(int(column - first[row]), oldest), str(sighting.event), column
            counts[cell] += int(data.count[row])
    return counts


def prediction_error(observed: Array, expected: Array) -> float:
    """The mean squared relative error, over the observations above 0."""
    positive = observed > 0
    return float(np.mean((1 - expected[..., positive] / observed[positive]) ** 2))


def discrepancy_p_values(cells: list[Cell], observed: Array, drawn: Array) -> dict[tuple[str, int, str], float]:
    """For each group and class, how often D* exceeds D. Each is a sum of log(count / expected) over the years."""
    usable = (observed > 0) & (drawn > 0)
    # The expectation is the same in both sums, so it cancels in their difference.
    excess = np.log(np.where(usable, drawn, 1) / np.where(usable, observed, 1))
    p_values = {}
    for key in dict.fromkeys(cell[:3] for cell in cells):
        differences = excess[:, [cell[:3] == key for cell in cells]].sum(axis=1)
        p_values[key] = float(np.mean(differences > 0) + np.mean(differences == 0) / 2)
    return p_values


def report(model: Model, points: Array, by: str, oldest: int, seed: int) -> None:
    simulator, rng = Simulator(model), np.random.default_rng(seed)
    replicates = [simulator.draw(x, rng).observations for x in points]
    fitted = [model.fitted(x) for x in points]
    for name, data in model.data.observations.items():
        if isinstance(data, Histories):
            tallies = [resightings(each, by, oldest) for each in (data, *(r[name] for r in replicates))]  # type: ignore[arg-type]
            cells = sorted(tallies[0])
            table = np.array([[tally[cell] for cell in cells] for tally in tallies], float)
            observed, expected = table[0], table[1:].mean(axis=0)
            p_values = discrepancy_p_values(cells, observed, table[1:])
            extreme = [f"{key} {p:.3f}" for key, p in p_values.items() if not 0.025 <= p <= 0.975]
            detail = f"; {len(extreme)} of {len(p_values)} discrepancies are extreme: {', '.join(extreme)}"
        else:
            observed = np.array([row["observed"] for row in fitted[0] if row["set"] == name])
            expected = np.array([[row["expected"] for row in rows if row["set"] == name] for rows in fitted])
            detail = ""
        print(f"  {name:12} {prediction_error(observed, expected):.5f}{detail}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("runs", type=Path, nargs="+", help="run folders that hold a posterior")
    parser.add_argument("--by", required=True, help="the covariate that groups the animals")
    parser.add_argument("--oldest", type=int, default=8, help="pool the years since marking from here on")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for folder in options.runs:
        model = sla.load(folder)
        if (posterior := stored_posterior(model, folder)) is None:
            raise SystemExit(f"{folder} holds no posterior. Run `sealion mcmc` on it first.")
        print(f"{folder.name}{' (simulated data)' if model.spec.simulated else ''}: mean prediction errors")
        report(model, posterior.points(options.replicates), options.by, options.oldest, options.seed)


if __name__ == "__main__":
    main()
