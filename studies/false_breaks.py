"""How often the search finds a break in simulated data that has none."""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
from simulated_captures import captures

from sealionassess.analysis.breakpoints.blocks import Blocking
from sealionassess.analysis.breakpoints.breakpoints import first_break_test
from sealionassess.analysis.breakpoints.search import BlockSearch, Rule
from sealionassess.analysis.breakpoints.support import search_penalty


def verdicts(model, simulations, seed):
    """Whether AIC, BIC, the penalty and the test each accept a first break. Without one, a search finds none."""
    blocking = Blocking.of(model, ["survival"], "year")
    search, unbroken = BlockSearch(blocking, Rule()), blocking.fit((), {})
    null = search.begin(unbroken)
    gain = 2 * (null.nll - min(trial.nll for trial in search.splits(null)))
    found = {"AIC": gain > 2, "BIC": gain > math.log(model.sample_size)}
    found["the penalty"] = gain > search_penalty(len(blocking.years))
    if simulations:
        found["test at 5%"] = first_break_test(search, unbroken, simulations, seed).p_value <= 0.05
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=6, help="years of survival")
    parser.add_argument("--sets", type=int, default=100)
    parser.add_argument("--test", type=int, default=0, help="simulations in each test of the first break")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        models = (captures(Path(folder), seed, options.years) for seed in range(options.sets))
        results = [verdicts(model, options.test, seed) for seed, model in enumerate(models)]
    for rule in results[0]:
        rate = np.mean([result[rule] for result in results])
        error = math.sqrt(rate * (1 - rate) / options.sets)
        print(f"{options.years} years, {options.sets} simulated sets, {rule}: {rate:.1%} (SE {error:.1%})")


if __name__ == "__main__":
    main()
