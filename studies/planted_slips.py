"""Does a slip in field data ever give a wrong number? And how often is clean data questioned? See docs/validation.md.

    python studies/planted_slips.py [--studies N]     one slip at a time, in each layout
    python studies/planted_slips.py --clean N         the calibration designs, with no slip

A slipped study must give the clean result, or be refused in words that name the slip. Where the question has lines to
paste, they are pasted as text, and must then give the clean result. All the data is simulated.
"""

import argparse
import csv
import tempfile
from collections import Counter
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl
from designs import DESIGNS

import sealionassess as sla

LAYOUTS = ("sightings", "years", "strings")
YEARS = range(2011, 2019)


@dataclass
class Study:
    """Animals, how they are written down, and the model file."""

    animals: list[dict]
    """Each has its columns, its `codes` by year, and perhaps a `later_id` for its resightings."""
    rates: dict = field(default_factory=lambda: {"survival": "~ mass", "p": "[{where: {sex: male}}, {}]"})
    keys: list = field(default_factory=list)
    top: list = field(default_factory=list)
    edits: list = field(default_factory=list)
    """Functions from the rows of the file, with its header, to other rows."""
    workbook: bool = False
    old_sheet: bool = False

    def rows(self, layout):
        names = [name for name in self.animals[0] if name not in ("codes", "later_id")]
        has_events = any(code not in "01" for animal in self.animals for code in animal["codes"])
        headings = {"sightings": ["year", "event"][: 1 + has_events], "years": list(YEARS), "strings": ["ch"]}
        rows = [[*names, *headings[layout]]]
        for animal in (part for whole in self.animals for part in _by_id(whole)):
            cells, codes = [animal[name] for name in names], animal["codes"]
            if layout == "sightings":
                pairs = zip(YEARS, codes, strict=True)
                rows += [[*cells, *[year, code][: 1 + has_events]] for year, code in pairs if code != "0"]
            else:
                joined = ("," if max(map(len, codes)) > 1 else "").join(codes)
                rows.append([*cells, *codes] if layout == "years" else [*cells, joined])
        for edit in self.edits:
            rows = edit(rows)
        return rows

    def write(self, folder, layout):
        rows, file = self.rows(layout), Path(folder, "birds.xlsx" if self.workbook else "birds.csv")
        if self.workbook:
            book = openpyxl.Workbook()
            for sheet, part in [(book.active, rows), *([(book.create_sheet(), rows[:99])] if self.old_sheet else [])]:
                for row in part:
                    sheet.append(row)
                sheet.sheet_state = "visible" if part is rows else "hidden"
            book.save(file)
        else:
            with file.open("w", newline="", encoding="utf-8") as stream:
                csv.writer(stream).writerows(rows)
        lines = ["simulated: true", f"years: {YEARS[0]}-{YEARS[-1]}", *self.top, "rates:"]
        lines += [f"  {name}: {rate}" for name, rate in self.rates.items()]
        keys = ["type: histories", f"file: {file.name}", "detection: p", *self.keys]
        lines += ["observations:", "  birds:", *(f"    {key}" for key in keys)]
        Path(folder, "model.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return Path(folder, "model.yaml")


def _by_id(animal):
    first = animal["codes"].index("1") + 1 if "later_id" in animal else 0
    if "later_id" not in animal or "1" not in animal["codes"][first:]:
        return [animal]
    marking = animal | {"codes": animal["codes"][:first] + ["0"] * (len(YEARS) - first)}
    return [marking, animal | {"id": animal["later_id"], "codes": ["0"] * first + animal["codes"][first:]}]


def simulate(rng, size=300):
    animals = []
    for number in range(size):
        sex, mass, first = str(rng.choice(["female", "male"])), int(rng.normal(1100, 120)), number % 6
        codes, died = ["0"] * len(YEARS), None
        codes[first] = "1"
        for column in range(first + 1, len(YEARS)):
            if rng.random() > 1 / (1 + np.exp(-1.3 - 0.004 * (mass - 1100))):
                died = column
                break
            codes[column] = str(int(rng.random() < (0.7 if sex == "male" else 0.6)))
        animals.append({"id": f"A{number + 1:03}", "sex": sex, "mass": mass, "codes": codes, "died": died or ""})
    return Study(animals)


def pasted(text, lines):
    """A model file, in block style and ending with its one set, with the lines of a reading added as a user would."""
    for line in lines:
        entry, _, remark = line.partition("   # ")
        key = entry.partition(":")[0]
        if line.startswith("# remove `") or remark in ("at the top", "in place of yours"):
            key = line.split("`")[1] if line.startswith("#") else key
            text = "".join(old for old in text.splitlines(True) if not old.lstrip().startswith(f"{key}:"))
        section = remark.removeprefix("under ")
        if remark.startswith("under ") and f"\n{section}:\n" in text:
            text = text.replace(f"\n{section}:\n", f"\n{section}:\n  {line}\n")
        elif remark.startswith("under "):
            text = f"{section}:\n  {line}\n{text}"
        else:
            text = f"{line}\n{text}" if remark == "at the top" else f"{text}    {line}\n"
    return text


Change = Callable[[Study], object]


def cells(name, value, every=9):
    """Change a column in every ninth animal. `value` may be a function of the animal."""

    def change(study):
        for animal in study.animals[::every]:
            animal[name] = value(animal) if callable(value) else value

    return change


def codes(mapping):
    return cells("codes", lambda animal: [mapping.get(code, code) for code in animal["codes"]], 1)


def unsurveyed(years, sex=None):
    def change(study):
        for animal in (animal for animal in study.animals if sex in (None, animal["sex"])):
            animal["codes"] = [
                "0" if year in years else code for year, code in zip(YEARS, animal["codes"], strict=True)
            ]
        study.animals = [animal for animal in study.animals if "1" in animal["codes"]]

    return change


def found_dead(code):
    def change(study):
        for animal in (animal for animal in study.animals[::3] if animal["died"]):
            animal["codes"][animal["died"]] = code
        stating(f"events: {{1: {{}}, {code}: {{dead: true}}}}", "recovery: r", r="{}")(study)

    return change


def stating(*keys, top=(), **rates):
    def change(study):
        study.keys, study.top, study.rates = [*study.keys, *keys], [*study.top, *top], study.rates | rates

    return change


def forgetting(*starts):
    def change(study):
        study.keys = [key for key in study.keys if not key.startswith(starts)]
        study.rates = {name: rate for name, rate in study.rates.items() if name not in starts}

    return change


def both(*changes):
    return lambda study: [change(study) for change in changes]


def rows(edit):
    return lambda study: study.edits.append(edit)


def setting(**fields):
    return lambda study: vars(study).update(fields)


def grouped(heading):
    def change(study):
        counts = Counter((animal["sex"], tuple(animal["codes"])) for animal in study.animals)
        study.animals = [
            {"id": f"G{number}", "sex": sex, heading: count, "codes": list(history)}
            for number, ((sex, history), count) in enumerate(counts.items())
        ]

    return change


def totalled(label, every):
    def edit(table):
        header, *body = table
        blocks = [body[start : start + every] for start in range(0, len(body), every)]
        sums = [
            [
                label.format(number),
                *(sum(int(row[at]) for row in block) if name in YEARS else "" for at, name in enumerate(header) if at),
            ]
            for number, block in enumerate(blocks)
        ]
        return [header, *(row for block, total in zip(blocks, sums, strict=True) for row in (*block, total))]

    return rows(edit)


_UNCHANGED = both()


@dataclass(frozen=True)
class Slip:
    named: str
    """The name of its question, or `|` words of its refusal; empty if it must simply be read rightly."""
    plant: Change
    clean: Change = _UNCHANGED
    """What makes the simulated study one in which the slip can be made."""


NO_MASS = both(cells("mass", ""), stating("missing: {mass: drop}"))
NO_SEX = both(cells("sex", ""), stating("missing: {sex: drop}"))
CONSTANT = stating(survival="{}")
SITES = ["partition: {site: [a, b]}", "time_steps: {year: [survive: survival, {move: site, rules: [odds: psi]}]}"]
LOOKED_FOR = stating(p="[{where: {sex: male, year: 2016}, value: 0}, {where: {sex: male}}, {}]")


def missing(name, code, named, clean):
    return Slip(named, both(cells(name, code), forgetting("missing")), clean)


SLIPS = {
    "the letter O for 0": Slip("codes", codes({"0": "O"})),
    "Y and N": Slip("codes", codes({"0": "N", "1": "Y"})),
    "TRUE and FALSE": Slip("codes", codes({"0": "FALSE", "1": "TRUE"})),
    "a dash for not seen": Slip("codes", codes({"0": "-"})),
    "D with no meaning": Slip("codes", forgetting("events", "recovery", "r"), found_dead("D")),
    "shot with no meaning": Slip("codes", forgetting("events", "recovery", "r"), found_dead("shot")),
    "deaths with no recovery": Slip("deaths_without_recovery", forgetting("recovery", "r"), found_dead("D")),
    "a year with no survey": Slip(
        "empty_year", forgetting("no_e"), both(unsurveyed([2014]), stating("no_effort: 2014"))
    ),
    "years past the data": Slip(
        "empty_year", forgetting("no_e"), both(unsurveyed([2017, 2018]), stating("no_effort: 2017+"))
    ),
    "a group not looked for": Slip(
        "empty_group", stating(p="[{where: {sex: male}}, {}]"), both(unsurveyed([2016], "male"), LOOKED_FOR)
    ),
    "-999 for no mass": missing("mass", -999, "missing_code", NO_MASS),
    "9999 for no mass": missing("mass", 9999, "missing_code", NO_MASS),
    "0 for no mass": missing("mass", 0, "missing_code", NO_MASS),
    "a word for no mass": missing("mass", "escaped", "text_among_numbers", NO_MASS),
    "? for no sex": missing("sex", "?", "unknown_level", NO_SEX),
    "U for no sex": missing("sex", "U", "unknown_level", NO_SEX),
    "kilograms among grams": Slip("mixed_units", cells("mass", lambda animal: animal["mass"] / 1000, 4)),
    "one mass ten thousand times too large": Slip(
        "mixed_units", cells("mass", lambda animal: animal["mass"] * 10**4, 999)
    ),
    "a unit after some masses": Slip("text_among_numbers", cells("mass", lambda animal: f"{animal['mass']} g")),
    "thousands commas, and a decimal comma unused": Slip(
        "decimal", both(cells("mass", lambda animal: f"{animal['mass']:,}", 1), cells("died", "3,4"))
    ),
    "f beside female": Slip("lookalike_levels", cells("sex", lambda animal: animal["sex"][0])),
    "f beside a selected female": Slip(
        "lookalike_levels", cells("sex", lambda animal: animal["sex"][0]), stating("select: {sex: female}", p="{}")
    ),
    "a misspelt level": Slip(
        "lookalike_levels", cells("sex", lambda animal: animal["sex"].replace("fema", "feam"), 20)
    ),
    "capitals in a level": Slip("lookalike_levels", cells("sex", lambda animal: animal["sex"].title())),
    "levels 1.1 and 1.10": Slip(
        "", cells("sex", lambda animal: {"male": "1.1", "female": "1.10"}[animal["sex"]], 1), stating(p="{by: sex}")
    ),
    "ids that lose their zeros": Slip(
        "lookalike_ids", cells("later_id", lambda animal: f"A{int(animal['id'][1:])}", 2)
    ),
    "ids with a space": Slip("lookalike_ids", cells("later_id", lambda animal: animal["id"].replace("A", "a "), 5)),
    "unknown as an id": Slip(
        "unknown_id", lambda study: study.animals.extend(animal | {"id": "unknown"} for animal in study.animals[:9])
    ),
    "ids used again": Slip(
        "reused_id|more than one row", cells("id", lambda animal: f"A{int(animal['id'][1:]) % 200:03}", 1), CONSTANT
    ),
    "decimal ids in a workbook": Slip(
        "",
        both(
            setting(workbook=True),
            cells("id", lambda animal: float(f"150.{animal['id'][1:]}"), 1),
            rows(lambda table: [[str(row[0]), *row[1:]] if number % 2 else row for number, row in enumerate(table)]),
        ),
    ),
    "a hidden old sheet": Slip("", setting(workbook=True, old_sheet=True)),
    "a column of totals headed Count": Slip("row_total", cells("Count", lambda animal: animal["codes"].count("1"), 1)),
    "frequencies headed Frequency": Slip("frequency", grouped("Frequency"), CONSTANT),
    "frequencies headed n": Slip("frequency", grouped("n"), CONSTANT),
    "subtotals": Slip("", totalled("Count {}:", 40)),
    "a grand total": Slip("", totalled("Total", 10**6)),
    "a title above the header": Slip("", rows(lambda table: [["Banding records, 2011 to 2018"], [], *table])),
    "the header sorted in among the rows": Slip("header", rows(lambda table: [*table[1:30], table[0], *table[30:]])),
    "the table pasted twice": Slip("repeated_rows|more than one row", rows(lambda table: [*table, *table[1:]])),
    "a level that no animal has": Slip("unmatched_level", stating(p="[{where: {sex: M}}, {}]")),
    "an occasion's number for its year": Slip(
        "unmatched_level", stating(p="[{where: {year: 3}}, {}]"), stating(p="[{where: {year: 2013}}, {}]")
    ),
    "a misspelt term taken out": Slip("unknown_term", stating(survival="~ sex * mass - sex:masss")),
    "a misspelt rate": Slip("unused_rate", stating(survivl="~ sex")),
    "no age at marking": Slip(
        "class_at_marking",
        forgetting("marked"),
        stating("marked: {age: 0}", top=["partition: {age: 0-1+}"], survival="{by: age}"),
    ),
    "a trend over unequal intervals": Slip(
        "occasions_as_years",
        stating(survival="~ I(year - 2011)"),
        stating(top=["intervals: [1, 1, 1, 3, 3, 1, 1]"], survival="~ elapsed"),
    ),
    "a move that no sighting shows": Slip("hidden_move", stating("marked: {site: a}", top=SITES, psi="{}")),
}


def result_of(path):
    fit = sla.fit(path, starts=1, intervals="wald", workers=1)
    return np.array([fit.nll, *sorted(fit.values.values())])


def outcome(slip, study, layout, folder):
    """`read` rightly, `settled` by pasting, `named` with advice, or else what went wrong."""
    study = deepcopy(study)
    slip.clean(study)
    right = result_of(study.write(folder, layout))
    slip.plant(study)
    path, verdict = study.write(folder, layout), "read"
    try:
        try:
            result = result_of(path)
        except sla.InputError as error:
            name, _, words = slip.named.partition("|")
            asked = [question for question in getattr(error, "questions", ()) if question.name == name]
            if not asked:
                return "named" if words and words in str(error) else f"NOT NAMED: {error}"
            lines = [line for question in asked for line in question.readings[0].lines]
            if not lines:
                return "named"
            path.write_text(pasted(path.read_text(encoding="utf-8"), lines), encoding="utf-8")
            result, verdict = result_of(path), "settled"
    except sla.InputError as error:
        return f"REFUSED AGAIN: {error}"
    is_same = result.shape == right.shape and np.allclose(result, right, rtol=1e-3, atol=1e-5)
    return verdict if is_same else f"WRONG when {verdict}: {result} for {right}"


def questioned(design, studies, seed=1):
    """The questions that clean studies raise, as a count of studies by name."""
    names = Counter()
    for number in range(studies):
        study = design.simulate(np.random.default_rng([seed, number]))
        with tempfile.TemporaryDirectory() as folder:
            for file, text in {**study.files, "model.yaml": f"simulated: true\n{design.model}"}.items():
                Path(folder, file).write_text(text, encoding="utf-8")
            try:
                sla.load(Path(folder, "model.yaml"))
            except sla.InputError as error:
                names[", ".join(question.name for question in getattr(error, "questions", ())) or str(error)] += 1
    return names


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=3)
    parser.add_argument("--clean", type=int, metavar="N")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.clean:
        asked = {name: questioned(design, options.clean, options.seed) for name, design in DESIGNS.items()}
        print(*(f"{name}: {dict(names)}" for name, names in asked.items() if names), sep="\n")
        print(f"{sum(names.total() for names in asked.values())} of {options.clean} studies of {len(asked)} designs")
        return
    counts = Counter()
    for number in range(options.studies):
        study = simulate(np.random.default_rng([options.seed, number]))
        for name, slip in SLIPS.items():
            for layout in LAYOUTS:
                with tempfile.TemporaryDirectory() as folder:
                    verdict = outcome(slip, study, layout, folder)
                counts[verdict.partition(":")[0]] += 1
                if verdict[0].isupper():
                    print(f"{name}, {layout}, study {number}: {verdict}", flush=True)
    print(f"{len(SLIPS)} slips in {len(LAYOUTS)} layouts and {options.studies} simulated studies: {dict(counts)}")


if __name__ == "__main__":
    main()
