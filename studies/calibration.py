"""Do intervals, c-hat and projections keep their promises? See docs/validation.md.

Each design in `designs/` is simulated many times and analysed with the true model, as a user would.
"""

import argparse
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from designs import DESIGNS
from designs.design import Design

import sealionassess as sla
from sealionassess.workers import Failure, map_tasks

CHECKS = ("intervals", "gof", "project", "hindcast")
PEELS = 4
FALL, LOW_RISK = 0.7, 0.3
"""The risk that is checked is of ever falling below this share of the start. Low stated risks are checked apart."""
GOF_REPLICATES = 19
"""The fewest with which a p-value can be 0.05."""


def judge(design: Design, checks: tuple[str, ...], intervals: str, seed: int, number: int) -> Counter:
    """Counts from one simulated study. A key `x` counts the successes among `x tried`."""
    study, counts = design.simulate(np.random.default_rng([seed, number])), Counter()

    def record(key: str, outcome: float) -> None:
        counts.update({key: float(outcome), f"{key} tried": 1})

    with tempfile.TemporaryDirectory() as folder:
        for file, text in {**study.files, "model.yaml": f"simulated: true\n{design.model}"}.items():
            Path(folder, file).write_text(text, encoding="utf-8")
        fit = sla.fit(Path(folder, "model.yaml"), intervals=intervals, workers=1)
    record("converged", fit.converged)
    if not fit.converged:
        return counts
    if "intervals" in checks:
        estimates = {each.name: each for each in (*fit.parameters, *fit.derived, *fit.abundance)}
        for quantity, truth in study.truth.items():
            estimate = estimates[quantity]
            record("flagged", estimate.flag is not None)
            if estimate.lower is None:
                continue
            holds = estimate.lower <= truth and (estimate.upper is None or truth <= estimate.upper)
            parts = [f"part {label}" for label, pattern in design.parts.items() if pattern in quantity]
            for key in ("flagged cover" if estimate.flag else "cover", f"quantity {quantity}", *parts):
                record(key, holds)
            if quantity.startswith("abundance") and truth:
                counts[f"width {((estimate.upper or np.inf) - estimate.lower) / truth:.2f}"] += 1
    if "gof" in checks:
        goodness = sla.gof(fit, replicates=GOF_REPLICATES, seed=number, workers=1)
        if goodness.c_hat is not None:
            record("c-hat", goodness.c_hat)
            record("rejects", goodness.p_value <= 0.05)
    if "hindcast" in checks and design.hindcast:
        hindcast = sla.retro(fit, PEELS, hindcast=True, starts=1, seed=number, workers=1).hindcast
        for skill in hindcast.sets:
            record("mase", skill.mase_lower <= skill.mase <= skill.mase_upper)
        for forecast in hindcast.forecasts:
            for key in ("hindcast", f"quantity hindcast {forecast.horizon} ahead"):
                record(key, forecast.covered)
        record("unforecast", 1 - len({forecast.last_year for forecast in hindcast.forecasts}) / PEELS)
    if "project" in checks and (study.growth or study.future):
        try:
            plan = {"years": len(study.future) or 10, "demographic_chance": None if design.chance else False}
            projection = sla.project(fit, plan, draws=1000, seed=number, workers=1)
        except sla.SealionError:
            record("refused", True)
            return counts
        record("refused", False)
        scenario = projection.scenarios[0]
        if study.growth:
            growth = projection.life_cycle.growth_rate
            record("growth", growth.lower <= study.growth <= growth.upper)
        for year, total in study.future.items():
            band = scenario.totals[projection.total][year]
            for key in ("future", f"quantity projected {year}"):
                record(key, band.lower <= total <= band.upper)
        if study.future:
            record("last year", band.lower <= total <= band.upper)
            record("warned", bool(set(projection.warnings) - set(fit.warnings)))
            paths = scenario.paths[projection.total]
            limit = FALL * np.median(paths[0])
            risk = (paths[1:].min(axis=0) < limit).mean()
            for group in ("all", "low" if risk < LOW_RISK else "high"):
                record(f"stated {group}", risk)
                record(f"happened {group}", min(study.future.values()) < limit)
    return counts


def calibrate(name, studies, checks=CHECKS, intervals="checked", seed=1, workers=1) -> dict[str, float]:
    """The mean of each outcome over the studies. A study that is refused counts as not converged."""
    results = map_tasks(partial(judge, DESIGNS[name], tuple(checks), intervals, seed), range(studies), workers, name)
    counts = Counter()
    for result in results:
        if isinstance(result, Failure):
            print(f"{name}: {result.message}")
        counts.update({"converged tried": 1} if isinstance(result, Failure) else result)
    keys = [key.removesuffix(" tried") for key in counts if key.endswith(" tried")]
    means = {key: counts[key] / counts[f"{key} tried"] for key in keys}
    widths = [
        float(key.removeprefix("width ")) for key in counts if key.startswith("width ") for _ in range(counts[key])
    ]
    return means | ({"width": float(np.median(widths))} if widths else {})


COLUMNS = {
    "cover": "Unflagged cover",
    "flagged": "Flagged",
    "flagged cover": "Flagged cover",
    "c-hat": "Mean ĉ",
    "rejects": "`gof` rejects",
}
ALSO = {"growth": "growth rate", "future": "projected numbers", "last year": "in the last year"}
ALSO |= {"hindcast": "hindcasts", "mase": "MASE"}


def row(name: str, means: dict[str, float]) -> str:
    cells = [format(means[key], ".2f" if key == "c-hat" else ".1%") if key in means else "" for key in COLUMNS]
    labels = {f"part {label}": label for label in DESIGNS[name].parts} | ALSO
    also = [f"{label} {means[key]:.1%}" for key, label in labels.items() if key in means]
    if "width" in means:
        also.append(f"median width {means['width']:.0%} of abundance")
    for group in (group for group in ("all", "low", "high") if f"stated {group}" in means):
        also.append(f"{group} risks {means[f'stated {group}']:.0%} for {means[f'happened {group}']:.0%}")
    if means.get("warned"):
        also.append(f"{means['warned']:.1%} warned of")
    if means.get("refused"):
        also.append(f"{means['refused']:.1%} not projected")
    if means.get("unforecast"):
        also.append(f"{means['unforecast']:.1%} of peels not forecast")
    if means["converged"] < 1:
        also.append(f"{1 - means['converged']:.1%} not fitted")
    return f"| {DESIGNS[name].description} | {' | '.join(cells)} | {'; '.join(also)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=f"any of {', '.join(DESIGNS)}; all by default")
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=CHECKS)
    parser.add_argument("--intervals", choices=["checked", "wald", "profile"], default="checked")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--detail", action="store_true", help="also give each quantity's coverage, and the time")
    options = parser.parse_args()
    print(f"{options.studies} simulated studies of each design\n")
    print(f"| Design | {' | '.join(COLUMNS.values())} | Also |\n|{'---|' * (len(COLUMNS) + 2)}")
    for name in options.designs or DESIGNS:
        began = time.process_time()
        means = calibrate(name, options.studies, options.checks, options.intervals, options.seed, options.workers)
        print(row(name, means), flush=True)
        if options.detail:
            each = [f"{key[9:]} {mean:.0%}" for key, mean in means.items() if key.startswith("quantity ")]
            print(f"    {time.process_time() - began:.0f} s; {', '.join(each)}", flush=True)


if __name__ == "__main__":
    main()
