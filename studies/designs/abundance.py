"""Designs that estimate abundance. The truth is the number of animals that were really there."""

import numpy as np

from designs.design import Design, Study, alive_by_occasion, by_year, expit, histories

PARTS = {"abundance": "abundance", "superpopulation": "superpopulation"}


def model(years: int, rates: str, keys: str, more: str = "") -> str:
    observed = f"{{captures: {{type: histories, file: captures.csv, detection: p, {keys}}}}}"
    return f"years: 1-{years}\n{more}rates: {{{rates}}}\nobservations: {observed}\n"


def trapped(rng, present: np.ndarray, first, again=None) -> np.ndarray:
    """By animal and occasion. `again` replaces the chance `first` once an animal has been caught."""
    draws = rng.random(present.shape)
    seen = present & (draws < first)
    earlier = np.cumsum(seen, axis=1) - seen > 0
    return seen if again is None else np.where(earlier, present & (draws < again), seen)


def caught_only(seen: np.ndarray, **columns) -> dict[str, str]:
    caught = seen.any(axis=1)
    return histories(seen[caught], **{name: values[caught] for name, values in columns.items()})


def closed(size: int, occasions: int, first: float, again: float | None = None):
    def simulate(rng) -> Study:
        return Study(caught_only(trapped(rng, np.ones((size, occasions), bool), first, again)), {"abundance": size})

    return simulate


def closed_covariates(rng) -> Study:
    mass, male = rng.normal(size=150).round(2), np.arange(150) < 60
    logit = (-1.3 + 0.5 * mass + 0.5 * male)[:, None]
    seen = trapped(rng, np.ones((150, 6), bool), expit(logit), expit(logit + 0.6))
    truth = {"abundance": 150, "abundance[sex=f]": 90, "abundance[sex=m]": 60}
    return Study(caught_only(seen, mass=mass, sex=np.where(male, "m", "f")), truth)


def closed_mixture(rng) -> Study:
    chance = np.where(rng.random(200) < 0.6, 0.15, 0.55)[:, None]
    return Study(caught_only(trapped(rng, np.ones((200, 8), bool), chance)), {"abundance": 200})


def open_population(size: int, entry, survival: float, chance: float, losses: float = 0.0):
    def simulate(rng) -> Study:
        first = rng.choice(len(entry), size, p=np.array(entry) / np.sum(entry))
        present = alive_by_occasion(rng, first, survival, len(entry))
        seen = trapped(rng, present, chance)
        killed = seen & (rng.random(seen.shape) < losses)
        remains = np.cumsum(killed, axis=1) - killed == 0
        truth = by_year("abundance", (present & remains).sum(axis=0)) | {"superpopulation": size, "survival": survival}
        return Study(caught_only(seen & remains, freq=np.where(killed.any(axis=1), -1, 1)), truth)

    return simulate


def two_sites(rng) -> Study:
    first = rng.choice(5, 500, p=[0.4, *[0.15] * 4])
    alive = alive_by_occasion(rng, first, 0.8, 5)
    moves = (rng.random(alive.shape) < 0.2) & (np.arange(5) > first[:, None])
    at_b = ((rng.random((500, 1)) < 0.4) + moves.cumsum(axis=1)) % 2 == 1
    site, seen = np.where(at_b, "B", "A"), trapped(rng, alive, np.where(at_b, 0.3, 0.5))
    truth = {
        f"abundance[site={name},year={year}]": number
        for name in "AB"
        for year, number in enumerate((alive & (site == name)).sum(axis=0), 1)
    }
    return Study(histories(np.where(seen, site, "0")[seen.any(axis=1)]), truth | {"superpopulation": 500})


def robust(new: list[int], secondary: int, chance: float, leaving: float, staying_away: float):
    def simulate(rng) -> Study:
        alive = alive_by_occasion(rng, np.repeat(np.arange(len(new)), new), 0.8, len(new))
        away = np.zeros(alive.shape, bool)
        for year in range(1, len(new)):
            draws = rng.random(len(alive))
            away[:, year] = alive[:, year - 1] & (draws < np.where(away[:, year - 1], staying_away, leaving))
        seen = trapped(rng, np.repeat(alive & ~away, secondary, axis=1), chance)
        return Study(caught_only(seen), by_year("abundance", (alive & ~away).sum(axis=0)) | {"survival": 0.8})

    return simulate


EMIGRATION = """partition: {state: [present, away]}
time_steps: {year: [{survive: survival}, {move: state, rules: [{to: {away: gamma, present: rest}}]}]}
"""
SITES = """partition: {site: [A, B]}
time_steps: {year: [{survive: survival}, {move: site, rules: [{odds: moving}]}]}
"""
AT_SITES = "events: {A: {where: {site: A}}, B: {where: {site: B}}}, initial: share"
ROBUST = "survival: {}, gamma: %s, p: [{where: {state: away}, value: 0}, {by: year}]"
MIXTURE = "p: {by: kind, increasing: kind}, share: {by: kind, shares: kind}"
STEADY = [1, *(0.35 * 1.05 ** np.arange(6))]
"""Entrants to a population with survival 0.7 that grows by 5% a year."""

DESIGNS = [
    Design(name, description, text, simulate, PARTS)
    for name, description, text, simulate in [
        (
            "closed-sparse",
            "Closed, full likelihood: 60 animals, half never caught",
            model(5, "p: {}", "abundance: full"),
            closed(60, 5, 0.13),
        ),
        (
            "closed-nearly-all",
            "Closed, Huggins: 40 animals, nearly all caught",
            model(6, "p: {by: year}", "abundance: huggins"),
            closed(40, 6, 0.45),
        ),
        (
            "closed-behaviour",
            "Closed, full likelihood: trap-happy animals",
            model(6, "p: {}, c: {}", "abundance: full, recapture: c"),
            closed(120, 6, 0.2, 0.45),
        ),
        (
            "closed-rare",
            "Closed, Huggins: 300 animals, p of 0.04, a few recaptures",
            model(5, "p: {}", "abundance: huggins"),
            closed(300, 5, 0.04),
        ),
        (
            "closed-shy",
            "Closed, Huggins: trap-shy animals, often with no upper limit",
            model(5, "p: {}, c: {}", "abundance: huggins, recapture: c"),
            closed(100, 5, 0.2, 0.08),
        ),
        (
            "closed-covariates",
            "Closed, Huggins: sex, mass and trap response",
            model(6, "p: {formula: ~ sex + mass + caught_before}", "abundance: huggins"),
            closed_covariates,
        ),
        (
            "closed-mixture",
            "Closed, Huggins: two hidden classes",
            model(8, MIXTURE, "abundance: huggins, initial: share", "partition: {kind: [shy, bold]}\n"),
            closed_mixture,
        ),
        (
            "popan",
            "POPAN: entry by year, with losses on capture",
            model(6, "survival: {}, p: {}, entry: {by: year, link: log}", "abundance: popan, entry: entry"),
            open_population(400, [1, 0.5, 0.2, 0.6, 0.3, 0.4], 0.75, 0.4, losses=0.1),
        ),
        (
            "popan-steady",
            "POPAN: constant entry, most animals caught",
            model(6, "survival: {}, p: {}, entry: {link: log}", "abundance: popan, entry: entry"),
            open_population(250, [1, *[0.6] * 5], 0.6, 0.85),
        ),
        (
            "popan-sparse",
            "POPAN: p of 0.15, with heavy losses on capture",
            model(6, "survival: {}, p: {}, entry: {link: log}", "abundance: popan, entry: entry"),
            open_population(500, [1, *[0.3] * 5], 0.8, 0.15, losses=0.2),
        ),
        (
            "popan-few",
            "POPAN: 80 long-lived animals, 15 years, p of 0.1",
            model(15, "survival: {}, p: {}, entry: {link: log}", "abundance: popan, entry: entry"),
            open_population(80, [0.72, *[0.02] * 14], 0.97, 0.1),
        ),
        (
            "popan-sites",
            "POPAN: two sites, with movement",
            model(
                5,
                "survival: {}, moving: {link: log}, p: {by: site}, entry: {}, share: {by: site, shares: site}",
                f"abundance: popan, entry: entry, {AT_SITES}",
                SITES,
            ),
            two_sites,
        ),
        (
            "pradel",
            "Pradel: constant growth",
            model(7, "survival: {}, p: {}, growth: {link: log}", "abundance: pradel, growth: growth"),
            open_population(400, STEADY, 0.7, 0.45),
        ),
        (
            "robust",
            "Robust design, Huggins: Markovian emigration",
            model(5, ROBUST % "{by: state}", "abundance: huggins, secondary: 4", EMIGRATION),
            robust([120, 40, 40, 40, 40], 4, 0.3, 0.2, 0.5),
        ),
        (
            "robust-sparse",
            "Robust design, Huggins: p of 0.12, and much emigration",
            model(4, ROBUST % "{}", "abundance: huggins, secondary: 3", EMIGRATION),
            robust([150, 40, 40, 40], 3, 0.12, 0.4, 0.4),
        ),
        (
            "robust-full",
            "Robust design, full likelihood: random emigration",
            model(4, ROBUST % "{}", "abundance: full, secondary: 3", EMIGRATION),
            robust([80, 30, 30, 30], 3, 0.4, 0.2, 0.2),
        ),
    ]
]
