"""The size and power of `gof`'s test of heterogeneity, in simulated closed populations of 200 animals."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from designs.abundance import caught_only, model, trapped
from designs.design import expit

import sealionassess as sla
from sealionassess.analysis.goodness.heterogeneity import heterogeneity_test
from sealionassess.workers import map_tasks

TRUTHS = {"alike": (0.0, 0.0, "{}"), "trap-happy": (0.0, 0.8, "{by: caught_before}"), "different": (0.8, 0.0, "{}")}
"""On the logit scale, the spread among animals and the response to capture; then the rate that is fitted."""


def rejects(truth, number):
    (spread, response, rate), rng = TRUTHS[truth], np.random.default_rng([1, number])
    logit = rng.normal(-1.4, spread, (200, 1))
    seen = trapped(rng, np.ones((200, 6), bool), expit(logit), expit(logit + response))
    with tempfile.TemporaryDirectory() as folder:
        for file, text in {**caught_only(seen), "model.yaml": model(6, f"p: {rate}", "abundance: huggins")}.items():
            Path(folder, file).write_text(text, encoding="utf-8")
        fit = sla.fit(Path(folder, "model.yaml"), starts=1, intervals="wald", workers=1)
    return bool(heterogeneity_test(fit, "captures").suggests)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    for truth in TRUTHS:
        share = np.mean(map_tasks(partial(rejects, truth), range(options.studies), options.workers, ""))
        print(f"{truth}: rejected in {share:.1%} of {options.studies} simulated studies", flush=True)


if __name__ == "__main__":
    main()
