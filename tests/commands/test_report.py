"""The HTML report."""

import base64
import re
import shutil
from html.parser import HTMLParser

import pytest
from birds import birds, variant
from matplotlib.figure import Figure
from support import CASES, sealion, write

import sealionassess as sla
from sealionassess.analysis.estimates.class_graph import mothers, transitions
from sealionassess.commands.report.data_charts import aggregate_charts, history_charts
from sealionassess.commands.report.estimate_charts import estimate_charts
from sealionassess.commands.report.partition_chart import partition_charts
from sealionassess.commands.shared.spans import Panel, Span, draw_panel
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.run_folder import RunFolder


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(file.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())
        self.images = [attributes["alt"] for tag, attributes in self.tags if tag == "img"]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.fixture
def quick(monkeypatch):
    """Rendering is most of the cost of a report."""
    monkeypatch.setattr(Chart, "render", lambda self, simulated: {"png": b"", "svg": self.title.encode()})


@pytest.fixture
def run(tmp_path):
    sla.fit(birds(tmp_path), starts=1, out=tmp_path / "run")
    return tmp_path / "run"


def drawn(charts, name):
    figure = Figure()
    next(chart for chart in charts if chart.name == name).draw(figure)
    return {axes.get_title(): axes for axes in figure.axes}


def test_a_moved_run_gives_one_page_that_needs_nothing_else(run, tmp_path):
    moved = shutil.move(run, tmp_path / "elsewhere")
    (tmp_path / "birds.csv").unlink()
    done = sealion("report", moved, "--json")
    page = Page(file := moved / "report" / "report.html")
    assert (done.code, done.json["file"], done.json["simulated"]) == (0, file.as_posix(), True)
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert len(sources) == 2 and all(source.startswith("data:image/") for source in sources)
    assert all(b"(simulated data)" in base64.b64decode(source.partition(",")[2]) for source in sources)
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert len(set(ids)) == len(ids)
    assert {attributes["href"] for _, attributes in page.tags if "href" in attributes} <= {f"#{id}" for id in ids}
    assert (file.with_name("constants.png").read_bytes()[1:4], file.with_name("constants.svg").exists()) == (
        b"PNG",
        True,
    )

    stored = RunFolder(moved).result("fit")
    assert f"Survival {stored.output.summary['parameters'][0]['estimate']:.4f}" in page.text
    assert stored.provenance["inputs"]["birds.csv"] in page.text
    assert page.text.index("Simulated data.") < page.text.index("Findings") < page.text.index("Survival was 0.")
    headings = ["has not been tested", "Main figures", "Contents", "Parameters, with", "What happens in a year"]
    headings += ["SHA-256", "400 animals in 2001-2006 with a Cormack-Jolly-Seber model", "Ecological Monographs 62"]
    assert page.text.count("Survival was 0.") == page.text.count("The fit converged") == 1
    assert sorted(headings, key=page.text.index) == headings


def test_any_result_is_shown_with_its_labels_as_text_and_its_warnings_first(run, quick):
    label = '<b class="x">Ōtago & co</b>'
    tables = [Table("a", label, [label], [[label]], [label]), Table("b", "Hidden", ["x"], [[1]], shown="nowhere")]
    tables.append(Table("long", "Long", ["x"], [[at] for at in range(1003)]))
    output = Output("census", "", {}, tables, [Chart("c", label, print, label)], [label], ok=False, subject=label)
    RunFolder(run).store(output, sla.load(run))
    result = sla.report(run)
    page = Page(result.file)
    assert "b" not in {tag for tag, _ in page.tags}
    assert f"{label} (simulated data)" in page.images and "Hidden" not in page.text
    assert re.search(r"3 more rows are in census-\S+/long.csv", page.text)
    assert page.text.index(f"Do not use its numbers. {label}") < page.text.index("Contents")
    assert result.warnings == (
        f"birds, census: {label}: It failed or did not converge. Do not use its numbers. {label}",
    )


def test_a_result_of_an_earlier_model_is_marked_stale_and_folded_away(run, quick):
    RunFolder(run).store(Output("retro", "", {}, [Table("old", "Old", ["x"], [[1]])]), sla.load(run))
    sla.fit(sla.load(run, {"rates.seen": 0.6}), starts=1, out=run)
    done = sealion("report", run)
    page = Page(run / "report" / "report.html")
    assert done.code == 0 and "Retrospective: Stale" in done.err
    assert page.text.index("Stale: it was made from another model") < page.text.index("Contents")
    assert "Some results are stale or not sound, and are left out here" in page.text
    assert "Show the stale result Old (simulated data) stale" in page.text


def test_a_sequence_has_its_rankings_and_its_main_runs_in_full(tmp_path, quick):
    birds(tmp_path)
    variant(tmp_path, "by-year", "{survival: {by: year}, seen: {by: year}}")
    stages = "stages: [{name: rates, models: [birds.yaml, by-year.yaml], carry: birds}]"
    sla.run(write(tmp_path, "sequence.yaml", f"title: Birds\n{stages}"), workers=1, out=tmp_path / "all")
    page = Page(sla.report(tmp_path / "all", workers=1).file)
    assert "rates, ranked by AIC (simulated data)" in page.text and "Survival in 2003" in page.text
    assert "Survival by year" not in page.images
    assert page.text.index("birds, Fit , the run chosen (simulated data) Survival was") < page.text.index("Contents")

    page = Page(sla.report(tmp_path / "all", full=True, workers=1, out=tmp_path / "full.html").file)
    assert "Survival by year" in page.images and "2 are confounded" in page.text

    sla.fit(sla.load(tmp_path / "birds.yaml", {"rates.seen": 0.3}), starts=1, out=tmp_path / "all" / "by-year")
    assert "no longer holds the fit that the sequence ranked" in sla.report(tmp_path / "all", workers=1).warnings[0]


def test_figures_widen_with_the_fits_c_hat(tmp_path, monkeypatch):
    charts = []
    monkeypatch.setattr(Chart, "render", lambda self, simulated: charts.append(self) or {"png": b"", "svg": b""})
    fit = sla.fit(birds(tmp_path), starts=1, c_hat=4, out=tmp_path / "run")
    sla.report(tmp_path / "run")
    interval = drawn(charts, "constants")[""].lines[0].get_xdata()
    assert list(interval) == pytest.approx([fit.parameters[0].lower, fit.parameters[0].upper])


def test_what_is_not_a_run_is_explained(tmp_path):
    for path, message in [(tmp_path, "holds no results"), (tmp_path / "typo", "does not exist")]:
        done = sealion("report", path)
        assert done.code == 2 and f"{message}. Give a folder made by `sealion fit`" in done.err


def test_a_simulation_does_not_mark_the_rest_of_a_real_analysis(tmp_path, quick):
    sla.simulate(sla.load(birds(tmp_path), {"simulated": False}), out=tmp_path / "run")
    result = sla.report(tmp_path / "run")
    text = Page(result.file).text
    assert not result.simulated and "not findings" not in text
    assert "Generating values (simulated data)" in text and "Fit (simulated data)" not in text


def test_a_model_file_stands_for_its_run_folder(tmp_path, monkeypatch, quick):
    monkeypatch.chdir(tmp_path)
    assert sealion("report", birds(tmp_path), "--json").json["file"] == "runs/birds/report/report.html"
    assert RunFolder(tmp_path / "runs" / "birds").result("fit").output.ok
    assert "holds run folders, but no finished sequence" in sealion("report", "runs").err
    assert "this is a sequence" in sealion("report", write(tmp_path, "s.yaml", "stages: []")).err


def test_the_diagram_has_the_moves_of_the_model(tmp_path):
    model = sla.load(sla.init(tmp_path, "type-1").model)
    leads_to = {end for start, end in transitions(model) if start == (7, "immature")}
    assert leads_to == {(8, "pupper"), (8, "nonpupper")}
    assert mothers(model) == {(age, "pupper") for age in range(4, 21)}
    axes = drawn(partition_charts(model), "partition")[""]
    # Immature ages 0-2 go one way and ages 3-7 two; 17 ages of puppers and 16 of non-puppers go two.
    assert (len(axes.collections[0].get_offsets()), len(axes.texts)) == (41, 3 + 2 * (5 + 17 + 16))


def test_the_figures_of_an_integrated_model_show_its_estimates_and_data(tmp_path):
    fit = sla.fit(sla.init(tmp_path, "integrated").model, starts=1)
    charts = estimate_charts(fit)
    points = drawn(charts, "survival-by-year")["survival[age=0]"].lines[0].get_xydata().tolist()
    assert points == [[2013, fit.parameters[0].estimate], [2020, fit.parameters[1].estimate]]
    (counts,) = (line for line in drawn(charts, "numbers-by-year")["pups"].lines if "observed" in line.get_label())
    assert list(counts.get_ydata()) == [cell["observed"] for cell in fit.model.fitted(fit.x)]
    numbers = fit.model.numbers.values(fit.x).reshape(15, 6)
    population = drawn(charts, "population")
    assert population["all animals"].lines[0].get_ydata() == pytest.approx(numbers.sum(axis=1))
    assert population["all animals in 2024"].lines[0].get_ydata() == pytest.approx(numbers[-1])
    assert drawn(aggregate_charts(fit), "fit-count")["observed and expected"].lines[0].get_ydata() == pytest.approx(
        numbers[:, 0]
    )
    marked, seen = drawn(history_charts(fit.model), "data-resights")[""].containers
    assert (sum(marked.datavalues), sum(seen.datavalues)) == (560, fit.model.summary()[0]["resightings"])


def test_a_composition_has_a_panel_for_each_sample():
    fit = sla.fit(CASES / "fixed" / "age-distribution.yaml")
    charts = list(aggregate_charts(fit))
    panels = drawn(charts, charts[0].name)
    assert list(panels) == [f"year {year}" for year in range(1998, 2002)]
    assert all(sum(line.get_ydata()) == pytest.approx(1) for axes in panels.values() for line in axes.lines)
    assert len(drawn(charts, charts[1].name)[""].lines[0].get_xdata()) == 68


def test_a_confounded_value_is_never_drawn():
    spans = [
        Span(1, 1, Estimate(name="a", estimate=12.0, se=1.0, lower=10.0, upper=14.0)),
        Span(2, 2, Estimate(name="b", estimate=99.0, flag="confounded")),
    ]
    draw_panel(axes := Figure().add_subplot(), Panel("a", "a", "year", spans))
    assert axes.get_ylim()[1] < 15 and axes.get_xlim()[1] >= 2
    assert axes.get_legend_handles_labels()[1] == ["estimate", "95% interval", "confounded: no estimate"]
