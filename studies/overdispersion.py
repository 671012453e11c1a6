"""c-hat on simulated data that follows the model, and on data that does not; beside the ratio of deviances."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from simulated_captures import captures

import sealionassess as sla
from sealionassess.analysis.simulation.bootstrap import Generator
from sealionassess.model import Model

SCENARIOS = {
    "the model is true": {},
    "seen at 0.25 or 0.85": {"seen": (0.25, 0.85)},
    "survival 0.5 or 0.95": {"survival": (0.5, 0.95)},
    "every animal counted twice": {"copies": 2},
}


def deviance(fit):
    """Against a model that gives each history its share of its cohort."""
    data = fit.model.data.observations["captures"]
    histories, index = np.unique(data.codes > 1, axis=0, return_inverse=True)
    counts, cohort = np.bincount(index, data.count), histories.argmax(axis=1)
    return 2 * (fit.nll + counts @ np.log(counts / np.bincount(cohort, counts)[cohort]))


def deviance_ratio(fit, replicates):
    source = Generator.of(fit, seed=1)
    models = (Model(fit.model.spec, source.draw(index)) for index in range(replicates))
    return deviance(fit) / np.mean([deviance(sla.fit(model, starts=1)) for model in models])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=5)
    parser.add_argument("--replicates", type=int, default=19)
    options = parser.parse_args()
    for name, departure in SCENARIOS.items():
        rows = []
        for seed in range(options.sets * (1 if departure else 3)):
            with tempfile.TemporaryDirectory() as folder:
                fit = sla.fit(captures(Path(folder), seed, 10, per_year=100, **departure), starts=1)
            result = sla.gof(fit, replicates=options.replicates, seed=seed, workers=1)
            rows.append([result.c_hat, result.p_value <= 0.05, deviance_ratio(fit, 5)])
        c_hats, rejected, ratios = np.transpose(rows)
        print(
            f"{name} (simulated): c-hat {c_hats.mean():.2f}, from {c_hats.min():.2f} to {c_hats.max():.2f}; "
            f"p <= 0.05 in {rejected.sum():.0f} of {len(rows)}; deviance ratio {ratios.mean():.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
