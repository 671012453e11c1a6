"""`display`, style sheets, and findings that rest on what is estimated."""

import html
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from birds import birds, variant
from PIL import Image
from support import ROOT, sealion, write

import sealionassess as sla
from sealionassess.model.display import display_of
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.output import Output
from sealionassess.output.storage.run_folder import RunFolder

AGED = """
    extends: birds.yaml
    partition: {age: 0-3+}
    rates:
      survival: [{where: {age: 0}, formula: ~ grams}, {where: {age: 1}}, {}]
      seen: {formula: ~ sex + year}
    observations: {captures: {marked: {age: 0}}}
    derived: {survival_to_2: {by: {grams: [45000]}, value: "survival(age=0) * survival(age=1)"}}
"""
NAMES = {"survival": "Annual survival", "survival[age=2+]": "Adult survival", "grams": "Mass (g)", "sex=f": "hens"}


@pytest.fixture
def aged(tmp_path):
    birds(tmp_path)
    return write(tmp_path, "aged.yaml", AGED)


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(Chart, "render", lambda *_: {"png": b"", "svg": b""})


def text_of(page):
    """Without the listing of the model file."""
    return " ".join(re.sub(r"(?s)<(pre|style).*?</\1>|<[^>]+>", " ", page.read_text(encoding="utf-8")).split())


def test_names_are_put_in_words(aged):
    display = display_of(sla.load(aged, {"display": NAMES}))
    words = {
        "survival[]": "Adult survival",
        "survival[other] fell. So did survival[age=1].": "Adult survival fell. So did annual survival at age 1.",
        "survival[*] by grams[*]": "Annual survival by mass (g)",
        "survival[age=3+,year=2003]": "Adult survival at age 3+ in 2003",
        "survival[age=0,grams=527.2582582582583]": "Annual survival at age 0 and mass 527 g",
        "seen[term=year=2004]": "Seen: coefficient of 2004",
        "seen[sex=f] or seen[sex=m]": "Seen for hens or seen for sex m",
        "Run `sealion profile survival[age=1]`, with bounds [0, 1].": None,
    }
    assert {text: display(text) for text in words} == {text: shown or text for text, shown in words.items()}
    assert display_of(sla.load(aged)).label("survival") == "Survival at age 2+"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("survivl: A", "nothing called 'survivl'. Did you mean 'survival'?"),
        ("survival[aeg=0]: A", "nothing called 'aeg'"),
        ("survival[age=9]: A", "'survival[age=9]' names nothing, as age is never 9"),
        ("seen[year=1999]: A", "year is never 1999"),
        ("sex=x: A", "sex is never x. Choose from: f, m."),
        ("sex[f]: A", "cannot read 'sex[f]'"),
        ("survival: [A, B]", "display.survival"),
    ],
)
def test_a_key_that_names_nothing_is_refused_with_its_line(aged, line, message):
    done = sealion("check", write(aged.parent, "named.yaml", f"extends: aged.yaml\ndisplay:\n  {line}\n"))
    assert done.code == 2 and message in done.err and "named.yaml, line 3" in done.err


def test_an_inherited_key_may_name_what_a_model_lacks_unless_it_is_misspelt(aged):
    child = write(aged.parent, "child.yaml", "extends: [birds.yaml, names.yaml]\n")
    write(aged.parent, "names.yaml", "display: {pupping: Pupping, grams: Mass (g), seen: Recapture}\n")
    assert sla.load(child).spec.display == {"seen": "Recapture"}
    aged.write_text(aged.read_text() + "display: {survival_to_2: Survival to 2}\n")
    assert sla.load(aged, {"derived": None}).spec.display == {}
    write(aged.parent, "names.yaml", "display: {survivl: Survival}\n")
    with pytest.raises(sla.InputError, match=r"names\.yaml, line 1.*Did you mean 'survival'"):
        sla.load(child)


def test_a_changed_display_shows_in_a_new_report_with_no_refit(aged, tmp_path, monkeypatch):
    run = tmp_path / "run"
    sla.profile(sla.fit(aged, starts=1, intervals="wald", out=run), "survival", out=run)
    stored = {file: file.read_bytes() for file in run.glob("[fp]*/*")}
    aged.write_text(aged.read_text() + f"display: {NAMES}\n")
    monkeypatch.setattr("sealionassess.commands.fit.api.fit_model", None)
    result = sla.report(aged, out=run)
    text = text_of(result.file)
    assert not result.warnings and stored == {file: file.read_bytes() for file in stored}
    assert sla.load(run).spec.display == NAMES
    for words in (
        "Annual survival at age 0 and mass 4",
        "Profile of adult survival",
        "Survival to 2 at mass 45000 g was 0.",
    ):
        assert words in text
    figures = "".join("".join(ElementTree.parse(file).getroot().itertext()) for file in run.glob("report/*.svg"))
    assert "Mass (g)" in figures and "Adult survival" in figures and "Seen for hens" in figures
    assert re.findall(r"\w\[[^\]]*\]|\d\.\d{7}", text + figures) == []


def test_a_sequence_keeps_its_fits_when_display_changes_and_reports_its_gof(tmp_path, undrawn):
    model = birds(tmp_path)
    sequence = write(tmp_path, "s.yaml", "model: birds.yaml\ncriterion: qaic\ncandidates: {survival: [~ 1, ~ sex]}\n")
    sla.run(sequence, workers=1, out=tmp_path / "all")
    model.write_text(model.read_text() + "display: {survival: Apparent survival, sex=f: hens}\n")
    assert {run.status for run in sla.run(sequence, workers=1, out=tmp_path / "all").runs} == {"unchanged"}
    text = text_of(sla.report(tmp_path / "all", workers=1).file)
    order = ["ranks first", "Apparent survival", "How far to trust", "c-hat is", "Contents", "We fitted 2 models"]
    assert sorted(order, key=text.index) == order and "has not been tested" not in text


def test_run_8_leaves_its_vague_early_block_out_of_the_mean_and_names_the_years():
    fit = sla.fit(ROOT / "configs" / "roberts-2014" / "run-08.yaml", starts=1, workers=1)
    mean = np.mean([fit.values[f"pupping[status=nonpupper,year={year}]"] for year in range(1999, 2012)])
    findings = " ".join(Output.of(fit).about(fit.model).in_words().findings)
    assert mean == pytest.approx(0.40, abs=0.005)
    assert re.search(rf"for non-puppers averaged {mean:.3f} \([^)]*\) in 1999-2011", findings)
    assert "Survival to age 5 averaged" in findings


def test_an_estimate_of_1_counts_in_a_mean_if_the_data_holds_it_there(tmp_path):
    birds(tmp_path, survival=np.array([0.7, 1, 0.6, 0.7, 0.7]), seen=1.0)
    fit = sla.fit(variant(tmp_path, "by-year", "{survival: {by: year}, seen: 1}"), starts=1)
    yearly = fit.parameters[:5]
    assert yearly[1].flag == "boundary"
    sentence = Output.of(fit).in_words().findings[0]
    assert sentence.startswith(f"Survival averaged {np.mean([year.estimate for year in yearly]):.3f} (")
    assert ") in 2001-2005, and ran from" in sentence and "apart from years near a limit" in sentence


@pytest.mark.parametrize(
    ("starter", "cited"),
    [
        ("closed", "closed-population model conditional on capture (Huggins 1989)"),
        ("popan", "(Schwarz and Arnason 1996)"),
        ("robust", "the robust design (Pollock 1982)"),
        ("multistate", "a multistate model (Brownie et al. 1993)"),
        ("random-years", "19 random effects by Laplace's approximation (Skaug and Fournier 2006)"),
    ],
)
def test_the_methods_name_the_kind_of_model_and_list_what_they_cite(tmp_path, undrawn, starter, cited):
    sla.fit(sla.init(tmp_path, starter).model, starts=1, intervals="wald", out=tmp_path / "run")
    methods = html.unescape(text_of(sla.report(tmp_path / "run").file).rpartition("Methods")[2])
    assert cited in methods and f" ({cited[-5:]}. " in methods and "[" not in methods


def test_a_projection_gives_every_scenarios_risk_and_its_answer_in_words(tmp_path):
    plan = """
        total: adults
        scenarios: {as now: {}, catch: {catch: {number: 10, where: {age: 5+}}}}
        risks: [{below_share: 0.8}]
        solve:
          up: {vary: {rate: survival, where: {age: 5+}, odds: 9}, avoid: {growth_below: 1}, probability: 0.5}
    """
    fit = sla.fit(sla.init(tmp_path, "integrated").model, starts=1, intervals="wald")
    result = sla.project(fit, scenarios=write(tmp_path, "plan.yaml", plan), draws=40, workers=1)
    answer, risk, *_ = Output.of(result).about(fit.model).in_words().findings
    assert re.fullmatch(r"The risk of adult females below 80% .* is .*% in 'as now' and .*% in 'catch'\.", risk)
    assert re.search(r"adult survival would have to rise from 0\.90\d to 0\.92\d\.$", answer)


def test_a_note_about_a_file_is_given_once(tmp_path, undrawn):
    options, note = ("--workers", 1, "--out", tmp_path / "run"), "birds.csv: columns not used"
    model = variant(birds(tmp_path).parent, "by-sex", "{survival: {by: sex}}")
    assert note in sealion("predict", model, "survival", *options).out
    assert note not in sealion("profile", model, "seen", *options).out
    assert note in sealion("predict", model, "survival", "--json", *options).json["notes"][-1]
    assert note not in RunFolder(tmp_path / "run").result("predict", subject="survival").charts[0].caption
    assert text_of(sla.report(tmp_path / "run").file).count(note) == 1


def test_a_style_sheet_sets_size_letters_and_colours(tmp_path):
    lines = ["\ufefffigure.figsize: 3, 2  # inches", "savefig.dpi: 200", "font.size: 7", "font.family: serif"]
    sheet = write(tmp_path, "paper.mplstyle", "\r\n".join([*lines, "axes.prop_cycle: cycler(color=['123456'])"]))
    model = variant(birds(tmp_path).parent, "by-sex", "{survival: {by: sex}}")
    assert sealion("predict", model, "survival", "--style", sheet, "--workers", 1, "--out", tmp_path).code == 0
    figure = tmp_path / "predict-survival" / "survival-by-sex.svg"
    assert Image.open(figure.with_suffix(".png")).size == (600, 400)
    assert all(setting in figure.read_text() for setting in ("#123456", "7px", "DejaVu Serif"))
    with sla.style(sheet):
        sla.report(tmp_path)
    assert "#123456" in (tmp_path / "report" / "constants.svg").read_text()
    assert b"#0072b2" in Chart("c", "", lambda figure: figure.subplots().plot([1, 2])).render(False, ("svg",))["svg"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("font.sise: 7", "line 1: matplotlib has no setting 'font.sise'. Did you mean 'font.size'?"),
        ("font.size: big", "Could not convert 'big' to float"),
        ("grid.color: #aabbcc", "write a colour without it"),
        ("text.usetex: True", "labels are plain text"),
    ],
)
def test_a_faulty_style_sheet_is_refused_before_any_work(tmp_path, line, message):
    done = sealion("gof", "absent.yaml", "--style", write(tmp_path, "paper.mplstyle", line))
    assert done.code == 2 and message in done.err
