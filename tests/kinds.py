"""Four kinds of model on simulated data, for the consistency suite. Each can be written in a second way."""

import copy
import shutil
from dataclasses import dataclass
from functools import cache

import yaml
from support import CASES, ROOT

STARTERS = ROOT / "sealionassess" / "spec" / "starters"
HISTORIES = {"type": "histories", "file": "captures.csv", "detection": "seen"}
BREEDING = {
    "partition": {"age": "0-1+"},
    "time_steps": {
        "year": [{"survive": "survival"}, "age", {"birth": 0.35, "where": {"age": "1+"}, "into": {"age": 0}}]
    },
    "population": {"totals": {"animals": {"age": "0+"}}, "initial": {"stable": {"animals": 1000}}},
}
MARKED_YOUNG = HISTORIES | {"file": "captures.inp", "marked": {"age": 0}}


@dataclass(frozen=True)
class Kind:
    document: dict
    files: dict
    """From the name that the model uses to the file's source."""
    rate: str
    """The rate that is followed through every command."""
    rewritten: dict
    """Rates that say the same in other words."""

    @property
    def has_population(self):
        return "population" in self.document


KINDS = {
    "plain": Kind(
        {"years": "2001-2012", **BREEDING, "rates": {"survival": {"by": "year"}, "seen": {}}}
        | {"observations": {"captures": MARKED_YOUNG}},
        {"captures.inp": CASES / "faults/consistency/draws-by-set-type/captures.inp"},
        "survival",
        {"survival": {"formula": "~ 0 + factor(year)"}, "seen": {"formula": "~ 1"}},
    ),
    "random": Kind(
        {"years": "2001-2008", **BREEDING, "rates": {"survival": {"formula": "~ (1 | year)"}, "seen": {}}}
        | {"observations": {"captures": MARKED_YOUNG}},
        {"captures.inp": CASES / "faults/consistency/average-of-random-years/captures.inp"},
        "survival",
        {"survival": "yearly", "yearly": {"formula": "~ 1 + (1 | year)"}},
    ),
    "abundance": Kind(
        {"years": "1-6", "rates": {"seen": {}, "again": {}}}
        | {"observations": {"captures": HISTORIES | {"abundance": "huggins", "recapture": "again"}}},
        {"captures.csv": STARTERS / "closed/simulated-captures.csv"},
        "seen",
        {"seen": {"formula": "~ 1"}, "again": "1 - missed", "missed": {}},
    ),
    "integrated": Kind(
        {
            "years": "2010-2024",
            "partition": {"age": "0-5+"},
            "time_steps": {
                "year": [
                    {"survive": "survival"},
                    "age",
                    {"birth": "births", "where": {"age": "5+"}, "into": {"age": 0}},
                ]
            },
            "rates": {
                "survival": {"by": {"age": [0, "1+"]}},
                "seen": {"by": {"age": ["1-4", "5+"]}},
                "births": {},
                "first_pups": {"link": "log", "start": 400},
            },
            "population": {"totals": {"pups": {"age": 0}}, "initial": {"stable": {"pups": "first_pups"}}},
            "observations": {
                "captures": HISTORIES | {"marked": {"age": 0}},
                "count": {"type": "values", "file": "counts.csv", "observed": "counted", "expected": "pups"}
                | {"error": "lognormal(cv=0.1)"},
            },
        },
        {
            "captures.csv": STARTERS / "integrated/simulated-sightings.csv",
            "counts.csv": STARTERS / "integrated/simulated-counts.csv",
        },
        "survival",
        {"survival": [{"where": {"age": 0}}, {"formula": "~ 1"}]},
    ),
}


def with_idle_set(document, folder):
    """Counts that are far from the model, but have no weight."""
    first = int(document["years"].split("-")[0])
    (folder / "idle.csv").write_text(f"year,count\n{first + 1},5\n{first + 3},9000\n")
    expected = next(iter(document["population"]["totals"])) if "population" in document else "100 * seen"
    idle = {"type": "values", "file": "idle.csv", "observed": "count", "expected": expected}
    document["observations"]["idle"] = idle | {"error": "lognormal(cv=0.05)", "weight": 0}


def with_unrelated_set(document, folder):
    """Two body masses, which share no parameter with the rest."""
    first = int(document["years"].split("-")[0])
    (folder / "masses.csv").write_text(f"year,kg\n{first + 1},30\n{first + 3},31\n")
    document["rates"]["mass"] = {"link": "identity", "start": 30}
    masses = {"type": "values", "file": "masses.csv", "observed": "kg", "expected": "mass", "error": "normal(sd=1)"}
    document["observations"]["masses"] = masses


def reordered(document, folder):
    """Every file's rows, the sets, the rates and the keys, each backward."""
    for path in folder.iterdir():
        lines = path.read_text().splitlines()
        header = lines[: path.suffix == ".csv"]
        path.write_text("\n".join([*header, *reversed(lines[len(header) :])]) + "\n")
    sets = document["observations"]
    document["observations"] = {name: dict(reversed(sets[name].items())) for name in reversed(sets)}
    document["rates"] = dict(reversed(document["rates"].items()))
    for key in reversed(list(document)):
        document[key] = document.pop(key)


VARIANTS = {"idle": with_idle_set, "unrelated": with_unrelated_set, "reordered": reordered, "rewritten": None}


@cache
def model_file(root, kind, variant="as-given"):
    """Write one variant of one kind in a folder of its own."""
    folder, document = root / f"{kind}-{variant}", copy.deepcopy({"simulated": True, **KINDS[kind].document})
    folder.mkdir()
    for name, source in KINDS[kind].files.items():
        shutil.copyfile(source, folder / name)
    if variant == "rewritten":
        document["rates"] |= KINDS[kind].rewritten
    elif variant in VARIANTS:
        VARIANTS[variant](document, folder)
    (folder / f"{variant}.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    return folder / f"{variant}.yaml"
