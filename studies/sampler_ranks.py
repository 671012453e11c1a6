"""Simulation-based calibration of the samplers (Talts et al. 2018). See docs/bayesian.md.

Parameters are drawn from the prior and data from the parameters, both by NumPy code that shares nothing with the
package. If priors, likelihood and sampler are right, each true value's rank among its posterior draws is uniform.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special, stats

import sealionassess as sla
from sealionassess.output.render.figures import PALETTE, Chart

YEARS, RELEASES, DRAWS, BINS = 5, 12, 99, 10
SITES = "ab"
SETTINGS = {"nuts": {"warmup": 200, "thin": 5}, "metropolis": {"warmup": 1000, "thin": 100}}
MODEL = """
simulated: true
years: 1-5
partition: {site: [a, b]}
time_steps:
  year:
    - survive: survival
    - move: site
      rules:
        - {where: {site: a}, to: {b: moving}}
        - {where: {site: b}, to: {a: moving}}
rates:
  survival: {by: site, prior: "beta(4, 2)"}
  moving: {by: site}
  seen: {by: year, prior: "logit_normal(mean_seen, spread)"}
  mean_seen: {link: identity, prior: "normal(0.5, 0.7)"}
  spread: {link: log, prior: "half_normal(0.5)"}
observations:
  captures:
    type: histories
    file: captures.csv
    detection: seen
    events: {a: {where: {site: a}}, b: {where: {site: b}}}
"""


def simulate(rng: np.random.Generator) -> tuple[dict[str, float], list[str]]:
    """True values, and the histories of animals released at both sites in every year but the last."""
    survival, moving = rng.beta(4, 2, 2), rng.random(2)
    mean, spread = rng.normal(0.5, 0.7), abs(rng.normal(0, 0.5))
    seen = special.expit(rng.normal(mean, spread, YEARS))
    histories = []
    for first, site, _ in np.ndindex(YEARS - 1, len(SITES), RELEASES):
        history, alive = "0" * first + SITES[site], True
        for year in range(first + 1, YEARS):
            alive = alive and rng.random() < survival[site]
            site = 1 - site if rng.random() < moving[site] else site
            history += SITES[site] if alive and rng.random() < seen[year] else "0"
        histories.append(history)
    truth = {"mean_seen": mean, "spread": spread} | {f"seen[year={at + 1}]": seen[at] for at in range(1, YEARS)}
    for at, site in enumerate(SITES):
        truth |= {f"survival[site={site}]": survival[at], f"moving[site={site}]": moving[at]}
    return truth, histories


def ranks(replicates: int, sampler: str, seed: int) -> dict[str, list[int]]:
    """Of each parameter, and of the log-likelihood, which would show a sampler that ignored the data."""
    found: dict[str, list[int]] = {}
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "model.yaml"
        path.write_text(MODEL, encoding="utf-8")
        for replicate in range(replicates):
            truth, histories = simulate(np.random.default_rng([seed, replicate]))
            path.with_name("captures.csv").write_text("\n".join(["ch", *histories]), encoding="utf-8")
            model = sla.load(path)
            options = {"chains": 1, "draws": DRAWS, "checks": "none", "seed": replicate, **SETTINGS[sampler]}
            points = sla.mcmc(model, sampler=sampler, **options).points()
            points = np.vstack([model.coordinates_for(truth), points])
            values = dict(zip(model.parameters.names, model.parameters.values_many(points).T, strict=True))
            values["log-likelihood"] = np.array([-model.components(x)["captures"] for x in points])
            for key, each in values.items():
                found.setdefault(key, []).append(int((each[1:] < truth.get(key, each[0])).sum()))
    return found


def binned(values: list[int]) -> np.ndarray:
    return np.bincount(np.array(values) * BINS // (DRAWS + 1), minlength=BINS)


def uniformity(found: dict[str, list[int]]) -> dict[str, float]:
    """The p-value of a chi-square test for each quantity."""
    return {name: float(stats.chisquare(binned(values)).pvalue) for name, values in found.items()}


def draw(found: dict[str, list[int]], figure) -> None:
    grid = figure.subplots(3, 4, sharex=True, sharey=True).ravel()
    for axes, (name, p) in zip(grid, uniformity(found).items(), strict=False):
        axes.axhspan(*stats.binom.interval(0.99, len(found[name]), 1 / BINS), color=PALETTE[-1], alpha=0.3, lw=0)
        axes.stairs(binned(found[name]), np.linspace(0, DRAWS + 1, BINS + 1), linewidth=1.5)
        axes.set_title(f"{name}\np = {p:.2f}")
    for axes in grid[len(found) :]:
        axes.remove()
    figure.supxlabel(f"Rank of the true value among {DRAWS} draws. A uniform bar is in the grey band 99 times in 100.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--sampler", choices=list(SETTINGS), default="nuts")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--figure", type=Path, help="write the rank histograms to this PNG file")
    options = parser.parse_args()
    found = ranks(options.replicates, options.sampler, options.seed)
    print(f"{options.replicates} simulated data sets, {options.sampler}: p-values of uniform ranks")
    for name, p in uniformity(found).items():
        print(f"{name:20} {p:.3f}")
    if options.figure:
        chart = Chart("calibration", f"Ranks over {options.replicates} data sets", partial(draw, found), size=(8, 5.5))
        options.figure.write_bytes(chart.render(simulated=True, kinds=("png",))["png"])


if __name__ == "__main__":
    main()
