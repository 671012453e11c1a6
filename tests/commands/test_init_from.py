"""`sealion init --from`: a draft for the user's own file."""

from pathlib import Path

import pytest
from support import CASES, ROOT, sealion, write

import sealionassess as sla
from sealionassess.spec.documents import plain, read_yaml

BANDING = CASES / "faults" / "database" / "banding"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drafted(*files):
    document = plain(read_yaml(sla.init("study", from_files=files).model))
    keys = document["observations"]["captures"]
    return {"years": document["years"], **{k: v for k, v in keys.items() if k not in ("type", "file", "detection")}}


def test_a_field_workbook_gives_its_true_rates_at_the_second_attempt():
    assert sealion("init", "study", "--from", BANDING / "banding.xlsx").code == 0
    model = Path("study/model.yaml")
    text = model.read_text(encoding="utf-8")
    assert "field_season: 1 May - 12 July  # 1,355 of 1,355 live records" in text
    with pytest.raises(sla.InputError, match=r"(?s)9 ids with no event N.*drop: \[unmarked\]"):
        sla.load(model)

    text = text.replace("# extends", "extends").replace("    detection:", "    drop: [unmarked]\n    detection:")
    model.write_text(text, encoding="utf-8")
    formulas = {"rates.survival": {"formula": "~ sex + mass"}, "rates.recapture": {"formula": "~ site"}}
    fit = sla.fit(sla.load(model, formulas), starts=1, workers=1, intervals="wald")
    assert fit.model.histories["captures"].summary()["animals"] == 675
    estimates = {one.name: one for one in fit.parameters}
    for name, truth in {"survival[term=mass]": 0.012, "reported": 0.2}.items():
        assert estimates[name].lower < truth < estimates[name].upper


def test_two_files_are_sightings_and_markings_in_either_order():
    keys = drafted(CASES / "tag-database" / "tagging.csv", CASES / "tag-database" / "sightings.csv")
    assert keys["years"] == "2005+" and keys["field_season"].split()[1::3] == ["December", "February"]
    assert keys["markings"]["file"].endswith("tagging.csv") and keys["markings"]["rename"]["Tag"] == "id"


def test_an_id_under_another_heading_is_guessed_and_codes_for_not_seen_are_left_as_a_question():
    rows = [f"K{at // 2},{13 + at % 15}/05/{2001 + at % 2},{('yes', 'no', 'yes', 'dead')[at % 4]}" for at in range(40)]
    keys = drafted(write(Path(), "log.csv", "\n".join(["Flipper,When,Status", *rows])))
    assert keys["rename"] == {"Flipper": "id", "When": "date", "Status": "event"} and "events" not in keys


def test_a_wide_workbook_is_read_as_it_stands():
    assert drafted(ROOT / "data/simulated/penguins/penguins.xlsx") == {"years": "2015-2022"}
    assert sla.load("study/model.yaml").histories["captures"].summary()["animals"] == 560


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("/* a */ 110 1 0 2.5;\n110 0 1 3;\n011 1 0 4;", {"groups": {"group": ["g1", "g2"]}, "covariates": ["x1"]}),
        ("110 5;\n011 -2;", {}),
        ("101010 1;\n101100 1;\n001100 1;\n" * 5, {"live_dead": True, "recovery": "reported"}),
    ],
)
def test_a_mark_file(text, keys):
    assert drafted(write(Path(), "birds.inp", text)) == {"years": "1-3", **keys}
    assert sla.load("study/model.yaml").questions == []


def test_frequencies_that_could_be_a_covariate_are_left_as_a_question():
    assert drafted(write(Path(), "birds.inp", "110 5 3;\n011 2 7;")) == {"years": "1-3"}
    with pytest.raises(sla.InputError, match="Name a level for each frequency"):
        sla.load("study/model.yaml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study", "--from", "notes.csv"], "no column holds dates, years or histories: the headings are a, b"),
        (["study", "--from", "absent.csv"], "absent.csv"),
        (["cjs", "study", "--from", "notes.csv"], "takes no template"),
    ],
)
def test_what_cannot_be_drafted_writes_nothing(arguments, message):
    write(Path(), "notes.csv", "a,b\n1,2")
    done = sealion("init", *arguments)
    assert (done.code, Path("study").exists()) == (2, False) and message in " ".join(done.err.split())


def test_m_arrays_nests_and_barkers_pairs_are_recognised():
    nests = write(Path(), "nests.inp", "Nest survival group=1;\n1 9 9 0 1 5;\nNest survival group=2;\n2 5 8 1 2 7;")
    files = {
        CASES / "faults/mark/m-array/marray.csv": ("releases", 461),
        CASES / "faults/mark/misleading-hints/nest.csv": ("nests", 3),
        nests: ("failures", 2),
        CASES / "mark/barker.inp": ("animals", 1500),
    }
    for number, (file, (key, value)) in enumerate(files.items()):
        model = sla.load(sla.init(f"study-{number}", from_files=[file]).model)
        assert model.summary()[0][key] == value
    assert (len(model.spec.years), "resighting" in model.coordinates) == (6, True)
