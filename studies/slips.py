"""Valid model, scenario and sequence files with one slip each, of the kinds that a person makes.

    python studies/slips.py [COUNT] [--show]

Each must be read, or refused with its place, and not in the words of Python or pydantic. This counts any that are not.
"""

import random
import re
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import sealionassess as sla
from sealionassess.commands.run.options import checked
from sealionassess.spec.scenarios import load_plan
from sealionassess.spec.sequence import load_sequence

STARTERS = Path(sla.__file__).parent / "spec" / "starters"
FOREIGN = re.compile(
    r"valid (tuple|list|dict|string|number|integer|boolean)|[Ii]nput should|should have at|after validation|<unknown>"
    r"|invalid (syntax|literal|decimal)"
    r"|unable to parse|Value error|\bNone\b|NoneType|Token|\{'\w|\['\w|unhashable|object (has|is)"
    r"|positional arg|keyword arg|required arg|unacceptable character|escape sequence|_Text|Document|pydantic"
)
FORMULAS = """\
years: 2001-2004
partition:
  site: [north, south]
time_steps:
  year:
    - survive: survival
    - move: site
      rules:
        - {odds: moving}
rates:
  survival:
    formula: ~ sex * site + I(mass^2) + poly(mass, 2)
    link: logit
  moving: {by: [site, to], bounds: [0, 20], start: 0.5}
  resight:
    - {where: {year: 2002}, value: 0.5}
    - {by: {year: [2003, 2004]}, prior: "beta(2, 2)"}
observations:
  birds:
    type: histories
    file: "birds.csv"
    detection: resight
    weight: 1
    events: {A: {where: {site: north}}, B: {where: {site: south}}}
derived:
  heavy: survival(mass=44, sex=F, site=north)
"""
BIRDS = "ch,sex,mass\nAB0A,F,40\nB0BA,M,42\n0AAB,F,45\nBB00,M,39\n0B0A,F,41\nA0AA,M,44\n"
SCENARIOS = """\
title: "By-catch limits"
years: 20
demographic_chance: true
scenarios:
  recent: {mean: 2005-2010}
  worse:
    extends: recent
    rates:
      survival: {where: {age: 0}, odds: 0.8, years: 2020+}
    catch: {number: {2013-2020: 50, 2021+: 10}}
    mass_mortality:
      - {probability: 0.1, kills: 0.3}
risks:
  - {below_share: 0.7, by: 2030}
solve:
  limit:
    scenario: worse
    vary: catch
    avoid: {growth_below: 1}
    probability: 0.9
"""
SEQUENCE = """\
title: "Selection"
criterion: aicc
c_hat: 1.2
stages:
  - name: detection
    models:
      - model.yaml
      - {file: model.yaml, name: yearly, set: {rates.resight: {by: year}}}
    analyses: [gof, {mcmc: {chains: 2, draws: 100}}]
    carry: best
  - name: survival
    models:
      - name: fixed
        for_each: {rates.survival: [0.8, 0.9]}
"""

VALUES = ["", "[]", "{}", "yes", "TRUE", "NA", "0,5", "50%", "-1", "1.5", "1e", "[a, b]", "{a: b}", "c(1, 2)", "a b"]
VALUES += ["~ time", "~.", "1990:2000", "*", "- 1", "'3'", "[[1]]", "[1, 2, 3]", "{by: year}", "a, b", "= 3", "(1)"]
VALUES += [
    '"C:\\Users\\me\\birds.csv"',
    '"D:\\new\\table.csv"',
    "“logit”",
    "> 5",
    "!a",
    "@a",
    "`a`",
    "normal(1)",
    "exp()",
]
SLIPS = [
    (r"(?<=\w)[a-z](?=\w)", [""]),  # a letter lost
    (r"\b[a-z]", [str.upper]),
    (r": ", [":", " ", " = ", "; ", ":: ", ":\t"]),
    (r":$", ["", ": x", ";"]),
    (r"^ +", ["", "\t", lambda s: s + " ", lambda s: s[1:], lambda s: s[2:], lambda s: s + "  "]),
    (r"- ", ["", "-", "* ", "– "]),
    (r"[][{}()\"]", ["", "(", ")", "[", "]", "{", "}", "'"]),
    (r", ", [" ", "; ", ",, ", " + ", " & "]),
    (r"(?<=: )[^\n{}\[\],]+", VALUES),
    (r"(?<=: )\S.*", VALUES),
    (r"(?<=: )[^\n{}\[\],]+", VALUES),
    (r"^.+\n", ["", lambda s: s + s, lambda s: s + "a note to myself\n", lambda s: s + "// note\n"]),
    (r"(?<= )[-+*~] ", ["", "^ ", "+ + ", "| ", "= ", "x "]),
]


def slipped(text, rng):
    while True:
        pattern, replacements = rng.choice(SLIPS)
        if matches := list(re.finditer(pattern, text, re.MULTILINE)):
            match, new = rng.choice(matches), rng.choice(replacements)
            return text[: match.start()] + (new(match[0]) if callable(new) else new) + text[match.end() :]


def originals(folder):
    """By kind: the valid text, and what reads it."""
    shutil.copytree(STARTERS / "integrated", folder, dirs_exist_ok=True)
    integrated = re.sub(r" *#.*", "", (folder / "model.yaml").read_text(encoding="utf-8"))
    (folder / "birds.csv").write_text(BIRDS)
    (folder / "model.yaml").write_text(FORMULAS)
    return {
        "formulas": (FORMULAS, sla.load),
        "integrated": (integrated, sla.load),
        "scenarios": (SCENARIOS, load_plan),
        "sequence": (
            SEQUENCE,
            lambda path: [checked(each) for run in load_sequence(path).runs for each in run.analyses],
        ),
    }


def try_slips(kind, count, folder, show=False):
    """How many were read and refused, and each that showed another program's words or had no place."""
    text, read = originals(folder)[kind]
    path, rng, outcomes, finds = folder / "slipped.yaml", random.Random(1), Counter(), []
    path.write_text(text, encoding="utf-8")
    read(path)
    for _ in range(count):
        path.write_text(changed := slipped(text, rng), encoding="utf-8")
        lines = [line for line in changed.split("\n") if line not in text.split("\n")]
        try:
            read(path)
            outcomes["read"] += 1
        except Exception as error:
            outcomes["refused"] += 1
            message = str(error)
            if (
                not isinstance(error, sla.InputError)
                or FOREIGN.search(message)
                or not re.search(r"\.(yaml|csv)", message)
            ):
                finds.append((lines, repr(error) if not isinstance(error, sla.InputError) else message))
            if show:
                print(*lines[:1], "=>", message.replace("slipped.yaml, ", "")[:260].replace("\n", " | "))
    return outcomes, finds


if __name__ == "__main__":
    for kind in ("formulas", "integrated", "scenarios", "sequence"):
        with tempfile.TemporaryDirectory() as name:
            outcomes, finds = try_slips(kind, int([*sys.argv, 500][1]), Path(name), "--show" in sys.argv)
        print(kind, dict(outcomes), f"{len(finds)} in other words", *finds, sep="\n  ")
