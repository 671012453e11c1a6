"""How reliably single starts reach the best optimum, and agree on which parameters are flagged.

Run: python studies/starts.py MODEL [STARTS]
"""

import sys
from collections import Counter

import numpy as np

import sealionassess as sla
from sealionassess.inference.likelihood.fitting import fit_model


def verdict(fit):
    return fit.converged, fit.n_estimable, [entry.flag for entry in fit.parameters]


def main(path, starts=200):
    model = sla.load(path)
    best = fit_model(model)
    print(best)
    for spread in (1, 3):
        counts = Counter()
        for seed in range(int(starts)):
            start = model.random_start(np.random.default_rng(seed), spread)
            fit = fit_model(model, start=start, starts=1)
            reached = fit.objective < best.objective + 1e-3
            counts["L-BFGS alone"] += model.objective.minimise(start, 2000, 1e-5)[1] < best.objective + 1e-3
            counts["the whole search"] += reached
            counts["with the same flags"] += reached and verdict(fit) == verdict(best)
            counts["a better optimum"] += fit.objective < best.objective - 1e-3
        print(f"Of {starts} starts at {spread} times the default spread, reached by:", dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
