"""How often a model's 95% intervals hold the values of another, fixed-rate model that generates its data.

    python studies/paper_coverage.py data/simulated/gilbert-2008/generating.yaml configs/gilbert-2008/base.yaml

Each replicate is written to files and read back as a user's data would be. A parameter's true value is that of the
generating model's rate of the same name, at the parameter's labels. For a block of ages, it is that of the first age.
"""

from __future__ import annotations

import argparse
import math
import re
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import sealionassess as sla
from sealionassess.analysis.simulation import Simulator
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import Histories
from sealionassess.data.writing import histories_csv, records_csv
from sealionassess.model import Model, load
from sealionassess.spec.loading import load_spec, parse_settings


@dataclass(frozen=True)
class Replicate:
    verdict: str
    covered: dict[str, list[bool]]
    """By rate, for each parameter that has an interval."""
    without_interval: int

    @property
    def outcomes(self) -> list[bool]:
        return [hit for hits in self.covered.values() for hit in hits]


def true_values(generating: Model, model: Model) -> list[float]:
    def first(label: Any) -> Any:
        number = re.match(r"\d+", str(label))
        return int(number[0]) if number else str(label).split("|")[0]

    values = []
    for entry in model.parameters.entries:
        context = {name: first(label) for name, label in entry.labels.items()}
        values.append(float(generating.quantities_at(entry.rate, [context]).values(generating.start)[0]))
        if math.isnan(values[-1]):
            raise SystemExit(f"{generating.name} gives no value for {entry.name}.")
    return values


def with_data(path: Path, generating: Model, data: Dataset, folder: Path) -> Model:
    """The model, reading simulated data in place of each of its observation sets."""
    changes: dict[Any, Any] = {}
    for name in load_spec(path).observations:
        rows, file = data.observations[name], folder / f"{name}.csv"
        text = histories_csv(rows, generating.spec, name) if isinstance(rows, Histories) else records_csv(rows)
        file.write_text(text, encoding="utf-8")
        changes["observations", name, "file"] = file.as_posix()
    return load(path, changes)


def replicates(generating: Model, path: Path, count: int, draws: int, seed: int) -> Iterator[Replicate]:
    """With no `draws` the intervals are a fit's, from the model's own start; otherwise they are of two chains."""
    simulator = Simulator(generating)
    for index in range(1, count + 1):  # index 0 is the shipped data
        data = simulator.draw(generating.start, np.random.default_rng([seed, index]))
        with tempfile.TemporaryDirectory() as folder:
            model = with_data(path, generating, data, Path(folder))
        estimates: list[Any]
        if draws:
            sample = sla.mcmc(model, chains=2, draws=draws, warmup=draws, checks="none", seed=index, workers=1)
            estimates = list(sample.parameters)
            verdict = "R-hat under 1.05" if max(each.rhat for each in estimates) < 1.05 else "R-hat over 1.05"
        else:
            fit = sla.fit(model, starts=1, workers=1)
            estimates, verdict = list(fit.parameters), "converged" if fit.converged else "not converged"
        covered = defaultdict(list)
        for entry, each, truth in zip(model.parameters.entries, estimates, true_values(generating, model), strict=True):
            if each.lower is not None and each.upper is not None:
                covered[entry.rate].append(each.lower <= truth <= each.upper)
        yield Replicate(verdict, covered, len(estimates) - sum(map(len, covered.values())))


def report(results: Sequence[Replicate]) -> None:
    for rate in dict.fromkeys(rate for each in results for rate in each.covered):
        hits = [hit for each in results for hit in each.covered.get(rate, [])]
        print(f"{rate:28} {np.mean(hits):7.1%} of {len(hits)}")
    hits = [hit for each in results for hit in each.outcomes]
    # Intervals within a replicate are not independent, so the error comes from the spread between replicates.
    error = np.std([np.mean(each.outcomes) for each in results if each.outcomes], ddof=1) / math.sqrt(len(results))
    print(f"{'all':28} {np.mean(hits):7.1%} of {len(hits)}, standard error {error:.1%}")
    print(f"{sum(each.without_interval for each in results)} estimates had no interval.")
    print(", ".join(f"{count} {verdict}" for verdict, count in Counter(each.verdict for each in results).items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("generating", type=Path)
    parser.add_argument("model", type=Path)
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--draws", type=int, default=0, help="use posterior intervals, from two chains this long")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], help="change the generating model: dotted.key=YAML")
    options = parser.parse_args()
    generating = load(options.generating, parse_settings(options.set))
    report(list(replicates(generating, options.model, options.replicates, options.draws, options.seed)))
    print(f"Simulated data; {time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
