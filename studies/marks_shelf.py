"""How often intervals hold survival, and checks reject the true model, for m-arrays, nests and Barker's model.

The data is simulated here, animal by animal, with none of the package's code.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import sealionassess as sla


def m_array(rng, years=8, per_year=50):
    """Animals that survive at 0.75 and are seen at 0.5, released again at each recapture."""
    table = np.zeros((years, years + 1), int)
    for release in np.repeat(np.arange(years - 1), per_year):
        for year in range(release + 1, min(release + rng.geometric(0.25), years)):
            if rng.random() < 0.5:
                table[release, year] += 1
                release = year
        table[release, -1] += 1
    rows = [[2001 + year, *row[1:]] for year, row in enumerate(table[:-1])]
    return "\n".join(",".join(map(str, row)) for row in [["year", *range(2002, 2001 + years), "never"], *rows])


def nests(rng, number=150):
    """Nests that survive a day at 0.95, are 10 to 24 days from hatching when found, and are visited every 3 to 5."""
    lines = ["Nest survival group=1;"]
    for _ in range(number):
        found, left, gap = rng.integers(1, 15), rng.integers(10, 25), rng.integers(3, 6)
        visits, gone = np.array([*range(found, found + left, gap), found + left]), found + rng.geometric(0.05)
        present, checked = visits[visits < gone].max(), visits[visits >= gone].min(initial=visits[-1])
        lines.append(f"{found} {present} {checked} {int(checked > present)} 1;")
    return "\n".join(lines)


def barker(rng, years=5, per_year=80):
    """S 0.7, p 0.55, r 0.2, R 0.4, R' 0.2, F 0.8 and F' 0."""
    lines = []
    for first in np.repeat(np.arange(years), per_year):
        history, death, leaving = "00" * first, first + rng.geometric(0.3) - 1, first + rng.geometric(0.2)
        for year in range(first, min(death + 1, years)):
            history += "1" if year == first or (year < leaving and rng.random() < 0.55) else "0"
            is_found = year == death and rng.random() < 0.2
            history += "1" if is_found else "2" if rng.random() < (0.2 if year == death else 0.4) else "0"
        lines.append(f"{history.ljust(2 * years, '0')} 1;")
    return "\n".join(lines)


DESIGNS = {
    "m-array": (m_array, 0.75, "years: 2001-2008\nrates: {survival: {}, p: {}}", "m_array: true, detection: p"),
    "nests": (nests, 0.95, "years: 1-40\nrates: {survival: {}}", "nests: true"),
    "barker": (barker, 0.7, "extends: barker\nyears: 1-5", "live_dead: true"),
}


def simulated_model(folder, design, seed):
    draw, _, top, keys = DESIGNS[design]
    (folder / "data.txt").write_text(draw(np.random.default_rng(seed)))
    captures = f"{{type: histories, file: data.txt, {keys}}}"
    (folder / "model.yaml").write_text(f"simulated: true\n{top}\nobservations: {{captures: {captures}}}")
    return sla.load(folder / "model.yaml")


def is_rejected(fit, seed):
    """By `gof`; or for nests, which it cannot test, by the predictive check of `mcmc`."""
    if fit.model.spec.histories["captures"].nests:
        posterior = sla.mcmc(
            fit.model, chains=1, draws=200, warmup=200, checks="counts", replicates=100, seed=seed, workers=1
        )
        return posterior.predictive.checks[0].p <= 0.05
    return sla.gof(fit, replicates=19, seed=seed, workers=1).p_value <= 0.05


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=list(DESIGNS))
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--checked", type=int, default=40, help="how many of them are also checked for fit")
    options = parser.parse_args()
    for design in options.designs:
        truth, held, rejected = DESIGNS[design][1], 0, 0
        for seed in range(options.studies):
            with tempfile.TemporaryDirectory() as folder:
                fit = sla.fit(simulated_model(Path(folder), design, seed), starts=1, workers=1)
            held += fit.parameters[0].lower <= truth <= fit.parameters[0].upper
            rejected += seed < options.checked and is_rejected(fit, seed)
        print(f"{design}: {held} of {options.studies} intervals hold; {rejected} of {options.checked} are rejected")


if __name__ == "__main__":
    main()
