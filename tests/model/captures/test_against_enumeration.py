"""The likelihood of first captures, against a sum over every life that an animal could have had."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
import yaml
from support import assert_gradient, write

import sealionassess as sla

SITES, YEARS = "AB", 3
ARRIVALS = {"entry": (0.2, 2), "recruitment": (0.1, 1), "growth": (1, 1.5), "seniority": (0.3, 0.9)}


class Truth:
    """Two sites, with rates by site and year. An occasion is a year and a number within it."""

    def __init__(self, rng, likelihood, arrivals, secondary):
        self.likelihood, self.arrivals, self.secondary = likelihood, arrivals, secondary
        self.is_robust = bool(secondary) and not arrivals
        self.dies = bool(arrivals or secondary)
        self.intervals = rng.uniform(0.5, 2, YEARS - 1).round(2).tolist()
        self.occasions = [(year, at) for year in range(YEARS) for at in range(secondary[year] if secondary else 1)]
        self.survival, self.move, self.p, self.c = rng.uniform(0.25, 0.8, (4, 2, YEARS))
        self.share, self.arrival = rng.uniform(0.2, 0.8), rng.uniform(*ARRIVALS.get(arrivals, (0, 0)), YEARS)
        if not self.dies:
            self.survival[:] = 1

    def values(self):
        found = {"share[site=A]": self.share} | {f"b[year={y + 1}]": self.arrival[y] for y in range(YEARS)}
        for name, site, year in product(("survival", "move", "p", "c"), (0, 1), range(YEARS)):
            found[f"{name}[site={SITES[site]},year={year + 1}]"] = getattr(self, name)[site, year]
        return found

    def lives(self, entered, site):
        """Each sequence of sites, with None before entry and after death, and its chance."""
        lives = [((None,) * entered + (site,), 1.0)]
        for year in range(entered, YEARS - 1):
            longer = []
            for life, chance in lives:
                if (here := life[-1]) is None:
                    longer.append(((*life, None), chance))
                    continue
                s, m = self.survival[here, year] ** self.intervals[year], self.move[here, year]
                longer += [
                    ((*life, to), chance * p) for to, p in ((None, 1 - s), (here, s * (1 - m)), (1 - here, s * m))
                ]
            lives = longer
        return lives

    def all_lives(self):
        """With the chance of each among the animals that are ever present."""
        weighted, entrants = [], 1.0
        for year in range(YEARS):
            for site, share in enumerate((self.share, 1 - self.share)):
                weighted += [(life, entrants * share * chance) for life, chance in self.lives(year, site)]
            if year == YEARS - 1 or not self.arrivals:
                break
            now, left = (sum(w for life, w in weighted if life[at] is not None) for at in (year, year + 1))
            b, length = self.arrival[year], self.intervals[year]
            growth = {"growth": b, "recruitment": (left / now) ** (1 / length) + b}.get(self.arrivals)
            entrants = (now * growth**length if growth else left / b**length) - left
            if self.arrivals == "entry":
                entrants = b * (1 - left / now) / (1 - (left / now) ** (1 / length))
        return [(life, weight / sum(w for _, w in weighted)) for life, weight in weighted]

    def records(self, life, history, start=0):
        """The chance of these codes from one year on. A history that ends early is of an animal lost on capture."""
        chance = 1.0
        for at, ((year, _), code) in enumerate(zip(self.occasions, history, strict=False)):
            earlier = [
                old
                for (y, _), old in zip(self.occasions, history[:at], strict=False)
                if y == year or not self.secondary
            ]
            site = life[year]
            p = 0 if site is None else (self.c if set(earlier) - {"0"} else self.p)[site, year]
            chance *= 1 if year < start else 1 - p if code == "0" else p * (site == SITES.index(code))
        return chance

    def draw(self, rng, lives):
        life, history = lives[rng.choice(len(lives), p=[chance for _, chance in lives])][0], ""
        for year, _ in self.occasions:
            history += SITES[life[year]] if life[year] is not None and rng.random() < 0.5 else "0"
            if history[-1] != "0" and rng.random() < 0.15:
                return history, True
        return history, False

    def log_likelihood(self, histories, f0):
        firsts = [(self.occasions[len(h) - len(h.lstrip("0"))][0], SITES.index(h.lstrip("0")[0])) for h in histories]
        if self.is_robust:
            return self.robust_log_likelihood(histories, firsts, f0)
        lives = self.all_lives()
        never = sum(chance * self.records(life, "0" * len(self.occasions)) for life, chance in lives)
        total = sum(math.log(sum(chance * self.records(life, h) for life, chance in lives)) for h in histories)
        if self.likelihood in ("huggins", "pradel"):
            return total - len(histories) * math.log(1 - never)
        total += math.lgamma(len(histories) + f0 + 1) - math.lgamma(f0 + 1) + f0 * math.log(never)
        by_year = Counter(year for year, _ in firsts).values()
        return total - (self.likelihood == "popan") * sum(math.lgamma(count + 1) for count in by_year)

    def robust_log_likelihood(self, histories, firsts, f0):
        seen, total = 1 - (1 - self.p) ** np.array(self.secondary), 0.0
        for history, (year, site) in zip(histories, firsts, strict=True):
            chance = sum(chance * self.records(life, history, year) for life, chance in self.lives(year, site))
            total += math.log(chance / seen[site, year])
        catches = Counter(
            pair for h in histories for pair in {(y, code) for (y, _), code in zip(self.occasions, h, strict=False)}
        )
        for (year, code), n in catches.items():
            if code != "0" and self.likelihood == "full":
                p = seen[SITES.index(code), year]
                total += math.lgamma(n + f0 + 1) - math.lgamma(f0 + 1) + n * math.log(p) + f0 * math.log(1 - p)
        return total

    def model(self):
        rates = {name: {"by": ["site", "year"]} for name in ("p", "c", "move", *["survival"] * self.dies)}
        rules = [{"where": {"site": here}, "to": {there: "move"}} for here, there in ("AB", "BA")]
        keys = {"type": "histories", "file": "data.csv", "abundance": self.likelihood, "detection": "p"}
        keys |= {"recapture": "c", "events": {site: {"where": {"site": site}} for site in SITES}}
        if not self.is_robust:
            rates["share"], keys["initial"] = {"by": "site", "shares": "site"}, "share"
        if self.arrivals:
            rates["b"], keys[self.arrivals] = {"by": "year", "link": "logit" if "sen" in self.arrivals else "log"}, "b"
        steps = [*[{"survive": "survival"}] * self.dies, {"move": "site", "rules": rules}]
        model = {"years": f"1-{YEARS}", "intervals": self.intervals, "partition": {"site": list(SITES)}}
        keys |= {"secondary": self.secondary} if self.secondary else {}
        return model | {"time_steps": {"year": steps}, "rates": rates, "observations": {"captures": keys}}


DESIGNS = [(likelihood, None, secondary) for likelihood in ("full", "huggins") for secondary in (None, [2, 1, 3])]
DESIGNS += [
    *product(("popan", "pradel"), ARRIVALS, [None]),
    ("popan", "entry", [2, 2, 1]),
    ("pradel", "growth", [1, 2, 2]),
]


@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)), ids=str)
def test_the_likelihood_equals_enumeration(tmp_path, seed, design):
    rng = np.random.default_rng(seed)
    truth = Truth(rng, *design)
    lives = Truth(rng, "popan", "entry", truth.secondary).all_lives() if truth.is_robust else truth.all_lives()
    animals = [each for each in (truth.draw(rng, lives) for _ in range(60)) if set(each[0]) != {"0"}]
    rows = "".join(f"{history.ljust(len(truth.occasions), '0')},{-1 if lost else 1}\n" for history, lost in animals)
    write(tmp_path, "data.csv", f"ch,freq\n{rows}")
    model = sla.load(write(tmp_path, "model.yaml", yaml.safe_dump(truth.model(), sort_keys=False)))
    f0 = rng.uniform(1, 30)
    x = model.coordinates_for(truth.values() | {name: f0 for name in model.coordinates if name.startswith("f0")})
    assert any(lost for _, lost in animals)
    assert -model.objective.value(x) == pytest.approx(truth.log_likelihood([h for h, _ in animals], f0), abs=1e-9)
    assert_gradient(model.objective, x)
