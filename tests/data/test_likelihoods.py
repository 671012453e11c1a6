"""The same animals give the same likelihood, however their files are laid out and saved."""

import csv
import io
import math
import re
import shutil

import numpy as np
import openpyxl
import pytest
from support import CASES, REAL, ROOT, needs_real_data

import sealionassess as sla
from sealionassess.data.reading import read_dataset
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import fit_model
from sealionassess.model import load
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.loading import load_spec

MODEL = """\
years: 2001-2004
rates:
  survival:
    - {where: {site: Ōtago}, value: ilogit(mass / 1000)}
    - {value: 0.6}
observations:
  seen: {type: histories, file: data.csv, detection: 0.7, events: {A: {}}}
"""
ANIMALS = [("0042", "A0A0", "Ōtago", 1259.0), ("43", "0AAA", "Sandy Bay", 0.5), ("E7", "0A00", "Ōtago", 830.25)]
YEARS = range(2001, 2005)
TABLES = {
    "long": [
        ["id", "year", "event", "site", "mass"],
        *([tag, y, "A", *rest] for tag, ch, *rest in ANIMALS for y, code in zip(YEARS, ch, strict=True) if code == "A"),
    ],
    "wide": [
        ["id", *YEARS, "site", "mass"],
        *([tag, *(code.strip("0") or 0 for code in ch), *rest] for tag, ch, *rest in ANIMALS),
    ],
    "strings": [["id", "ch", "site", "mass"], *map(list, ANIMALS)],
}


def cjs(history, survival, detection):
    """The Cormack-Jolly-Seber likelihood in its textbook form, with one survival for each interval."""
    first, last = len(history) - len(history.lstrip("0")), len(history.rstrip("0")) - 1
    unseen_after = 1.0
    for interval in reversed(range(last, len(history) - 1)):
        unseen_after = 1 - survival[interval] + survival[interval] * (1 - detection) * unseen_after
    seen = (survival[t] * (1 - detection if history[t + 1] == "0" else detection) for t in range(first, last))
    return -math.log(math.prod(seen) * unseen_after)


EXPECTED = sum(
    cjs(history, [1 / (1 + math.exp(-mass / 1000)) if site == "Ōtago" else 0.6] * 3, 0.7)
    for _, history, site, mass in ANIMALS
)


def nll(path):
    return fit_model(load(path), starts=1).nll


def as_csv(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue().encode(encoding)


def cells(rows, change, kind=object):
    return [[change(cell) if isinstance(cell, kind) else cell for cell in row] for row in rows]


def as_workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def titled(rows):
    return [["Sea lions, by year"], [], ["Checked 2005", "", "id"], rows[0], [], *rows[1:], ["", "", ""]]


FORMS = {
    "clean": as_csv,
    "byte-order mark": lambda rows: as_csv(rows, "utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_csv(rows, "utf-16", delimiter="\t", lineterminator="\r\n"),
    "code page": lambda rows: as_csv(rows, "cp1257"),
    "combining macron": lambda rows: as_csv(cells(rows, lambda cell: cell.replace("Ō", "O\u0304"), str)),
    "semicolons": lambda rows: as_csv(cells(rows, lambda cell: str(cell).replace(".", ","), float), delimiter=";"),
    "sep line": lambda rows: b"sep=;\n" + as_csv(rows, delimiter=";"),
    "carriage returns": lambda rows: as_csv(rows, lineterminator="\r"),
    "title and blank rows": lambda rows: as_csv(titled(rows)),
    "stray spaces": lambda rows: as_csv(cells(rows, " {}\u00a0".format)),
    "quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "other case": lambda rows: as_csv(cells(rows, str.swapcase, str)),
    "NA": lambda rows: as_csv([[*rows[0], "removed"], *([*row, "NA"] for row in rows[1:])]),
    "2003.0": lambda rows: as_csv(cells(rows, float, int)),
    "1 259.0": lambda rows: as_csv(cells(rows, lambda cell: f"{cell:,}".replace(",", " "), float)),
    "workbook": as_workbook,
    "titled workbook": lambda rows: as_workbook(titled(rows)),
}


@pytest.mark.parametrize("layout", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_a_table_in_any_form(tmp_path, layout, form):
    name = "data.xlsx" if "workbook" in form else "data.csv"
    (tmp_path / name).write_bytes(FORMS[form](TABLES[layout]))
    keys = f"{name}, encoding: cp1257" if form == "code page" else name
    (tmp_path / "model.yaml").write_text(MODEL.replace("data.csv", keys), encoding="utf-8")
    assert nll(tmp_path / "model.yaml") == pytest.approx(EXPECTED, abs=1e-12)


def test_a_run_folder_opens_whole_though_its_encodings_were_guessed(tmp_path):
    folder = shutil.copytree(CASES / "guessed-encodings", tmp_path / "run")
    model = sla.load(folder)
    stored = RunFolder(folder).result("fit", model)
    assert stored.output.summary["nll"] == pytest.approx(3 * EXPECTED)
    assert sla.report(folder, workers=1).warnings == ()
    with pytest.raises(InputError, match="'42' beside '0042'"):  # a new analysis asks
        sla.fit(folder)
    answered = sla.load(folder, {f"observations.{name}.confirm": "lookalike_ids" for name in model.observations})
    assert sla.fit(answered, out=tmp_path / "again").nll == pytest.approx(3 * EXPECTED)
    assert sla.load(tmp_path / "again").fingerprint == answered.fingerprint
    for file in ("model.yaml", "baltic.csv", "unmarked.csv", "marked.csv"):
        shutil.copy(folder / "model" / file, tmp_path)
    with pytest.raises(InputError, match=r"(?s)baltic.csv, line 2: .* the model has 'Ōtago'.*`encoding: utf-16-le`"):
        sla.fit(tmp_path / "model.yaml")


@pytest.mark.parametrize(
    "saved",
    [
        MODEL.encode("utf-8-sig"),
        MODEL.replace("\n", "\r\n").encode("utf-16"),
        MODEL.replace("\n", "\r").encode(),
        MODEL.replace("\n", "  \n\n").replace(": ", ":\u00a0").replace("Ō", "O\u0304").encode(),
        f"title: Île Nord\n{MODEL}".replace("Ōtago", '"\\u014ctago"').encode("cp1252"),
    ],
    ids=["byte-order mark", "UTF-16", "carriage returns", "stray spaces", "code page"],
)
def test_a_model_file_in_any_form(tmp_path, saved):
    (tmp_path / "data.csv").write_bytes(as_csv(TABLES["long"]))
    (tmp_path / "model.yaml").write_bytes(saved)
    assert nll(tmp_path / "model.yaml") == pytest.approx(EXPECTED, abs=1e-12)


def test_a_model_file_whose_code_page_garbles_a_level_is_refused(tmp_path):
    (tmp_path / "data.csv").write_bytes(as_csv(TABLES["long"]))
    (tmp_path / "model.yaml").write_bytes(MODEL.encode("cp1257"))
    with pytest.raises(InputError, match="differs from the model's 'Ôtago' only in accents"):
        load(tmp_path / "model.yaml")


def test_unequal_intervals_raise_survival_to_their_length(study):
    spec = study.spec("1010 1; 0111 1; 1100 1;", top="intervals: [1, 2.5, 0.5]", name="data.inp")
    survival = [0.8**length for length in (1, 2.5, 0.5)]
    assert nll(spec.path) == pytest.approx(sum(cjs(history, survival, 0.5) for history in ("1010", "0111", "1100")))


def test_a_skipped_year_is_a_longer_interval(study):
    spec = study.spec("101 1; 110 1;", "occasions: [2001-2002, 2004]", name="data.inp")
    assert nll(spec.path) == pytest.approx(sum(cjs(history, [0.8, 0.8**2], 0.5) for history in ("101", "110")))


def test_live_dead_pairs_give_the_joint_likelihood(study):
    spec = study.spec("1011 1; 1001 1; 0010 1;", "live_dead: true, recovery: 0.3", name="data.inp", years="1-2")
    found_dead = 0.2 * 0.3
    assert nll(spec.path) == pytest.approx(-math.log((0.8 * 0.5 * found_dead) ** 2 * (1 - found_dead)))


@needs_real_data
def test_the_black_ducks_known_fates_give_the_binomial_estimate(tmp_path):
    histories = re.findall("[01]{16}", (REAL / "formats" / "blckduck.inp").read_text())
    records = [
        f"{history} 1;" if "11" in history or "00" not in history else f"{history.replace('1000', '1010', 1)} -1;"
        for history in histories
    ]
    (tmp_path / "ducks.inp").write_text("\n".join(records))
    (tmp_path / "ducks.yaml").write_text(
        "years: 1-8\nrates: {survival: {}}\n"
        "observations: {fates: {type: histories, file: ducks.inp, live_dead: true, detection: 1, recovery: 1}}"
    )
    at_risk, deaths = (sum(history[start::2].count("1") for history in histories) for start in (0, 1))
    assert fit_model(load(tmp_path / "ducks.yaml"), starts=1).values["survival"] == pytest.approx(1 - deaths / at_risk)


def albatross_year(rates, year):
    """The transition matrix and the chances of a sighting, in the order of SeaBird's 36 classes and then the dead."""
    classes = [(age, "juvenile") for age in range(6)]
    classes += [(age, status) for age in range(6, 16) for status in ("resting", "successful", "failed")]
    period = "year=1994-2003" if year < 2004 else "year=2004-2013"
    transition, seen = np.diag([0.0] * 36 + [1]), np.zeros(37)
    for number, (age, status) in enumerate(classes):
        young = next((f"age={low}-{low + 2}" for low in (5, 8, 11) if age <= low + 2), period)
        breeding = (
            0 if status == "successful" else rates[f"breeding[{'status=failed' if status == 'failed' else young}]"]
        )
        success = rates[f"success[{period}]"]
        survival = rates[f"survival[{'status=juvenile' if status == 'juvenile' else period}]"]
        shares = [1] if age < 5 else [1 - breeding, breeding * success, breeding * (1 - success)]
        first = classes.index((min(age + 1, 15), "juvenile" if age < 5 else "resting"))
        transition[number, first : first + len(shares)] = survival * np.array(shares)
        transition[number, 36] = 1 - survival
        label = {"juvenile": f"juvenile,age={age}", "resting": "resting"}.get(status, "successful|failed")
        seen[number] = rates[f"resight[status={label}]"] if age > 1 else 0
    return transition, seen


def known_age_nll(rates):
    """A forward pass straight from the block's lines, sharing nothing with the reader."""
    lines = [line.split() for line in (REAL / "albatross" / "mrdata_knownage.block.sbd").read_text().splitlines()]
    commands = {words[0]: words[1:] for words in lines if words}
    years, total = {year: albatross_year(rates, year) for year in range(1994, 2014)}, 0.0
    for bird in commands["banded_no"]:
        first, _, marked, *codes = map(int, commands[f"banded_{bird}"])
        state = np.eye(37)[marked - 1]
        for year, code in enumerate(codes, first):
            transition, seen = years[year]
            agrees = np.isin(np.arange(1, 38), list(map(int, commands.get(f"composite_class_{code}", [code]))))
            state = state @ transition * (1 if code < 0 else seen * agrees if code else 1 - seen)
        total -= math.log(state.sum())
    return total


@needs_real_data
def test_the_albatross_blocks_and_census_are_fitted_together():
    model = load(ROOT / "tests" / "data" / "albatross.yaml")
    fit = fit_model(model, starts=1)
    assert fit.converged
    assert fit.components["known_age"] == pytest.approx(known_age_nll(fit.values), abs=1e-6)
    assert fit.components == pytest.approx({"known_age": 5475.685, "unknown_age": 10598.616, "nests": 95.989}, abs=0.01)
    banded = read_dataset(load_spec(ROOT / "tests" / "data" / "albatross.yaml")).observations
    assert [banded[name].count.sum() for name in ("known_age", "unknown_age")] == [1347, 1170]
