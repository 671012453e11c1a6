"""Every figure can stand alone, and shows what it says."""

import warnings
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.special import expit
from support import CASES, sealion

import sealionassess as sla
from sealionassess.commands.mcmc.densities import density_charts
from sealionassess.commands.report.estimate_charts import estimate_charts
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.lettering import NO_FONT, clean_letters

RESULTS = CASES / "faults" / "results"
COMMANDS = [
    ["fit", "--starts", 1],
    ["gof", "--replicates", 10],
    ["profile", "fecundity"],
    ["retro", "--peels", 1],
    ["predict", "survival"],
    ["project", "--draws", 100],
    ["attribute", "--before", "2010-2016", "--after", "2017-2023", "--draws", 100],
    ["lifetime", "--draws", 100],
    ["simulate", "--refit", 2],
    ["states"],
]


def labelled(axes, label):
    return next(artist for artist in axes.get_children() if artist.get_label() == label)


def assert_stands_alone(chart):
    figure = chart.figure()
    panels = [axes for axes in figure.axes if axes.get_visible() and axes.get_label() != "<colorbar>"]
    assert figure.legends or any(axes.images for axes in panels), f"{chart.name} has no key"
    for axes in panels:
        named_rows = any(label.get_text()[:1].isalpha() for label in axes.get_yticklabels())
        has_y = axes.get_ylabel() or figure.get_supylabel() or named_rows or chart.name == "partition"
        assert axes.get_xlabel() and has_y, f"{chart.name} lacks the label of an axis"
    assert len({axes.get_xlim() for axes in panels if axes.get_xlabel() == "Year"}) <= 1 or "fit-" in chart.name


def test_every_command_fits_80_columns_and_its_figures_have_keys_and_labels(tmp_path, monkeypatch):
    charts = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Chart, "render", lambda self, simulated: charts.append(self) or {"png": b"", "svg": b""})
    model = sla.init(tmp_path, "integrated").model
    for name, *options in COMMANDS:
        done = sealion(name, model, *options, "--workers", 1, "--out", "run", columns=80)
        assert done.code == 0 and max(map(len, (done.out + done.err).splitlines())) <= 80, name
    sla.report("run")
    assert len(charts) > 15
    for chart in charts:
        assert_stands_alone(chart)


def test_shrunken_years_are_drawn_with_their_mean_and_spread(tmp_path):
    fit = sla.fit(sla.init(tmp_path, "random-years").model, starts=1, intervals="wald")
    chart = estimate_charts(fit)[0]
    mean, sd = fit.values["survival[term=(Intercept)]"], fit.values["survival[sd=year]"]
    (axes,) = chart.figure().axes
    assert (chart.name, chart.leads, len(labelled(axes, "estimate").get_ydata())) == ("survival-by-year", True, 19)
    assert labelled(axes, "mean, on the link scale").get_ydata() == pytest.approx(expit(mean), abs=1e-4)
    band = labelled(axes, "spread: 95% of years").get_paths()[0].vertices[:, 1]
    assert [band.min(), band.max()] == pytest.approx(expit(mean + np.array([-1.96, 1.96]) * sd), abs=5e-4)


def test_a_continuous_covariate_gets_a_curve_with_a_band_and_no_dots():
    fit = sla.fit(RESULTS / "curve" / "model.yaml", starts=1, intervals="wald")
    curve, constants = estimate_charts(fit)
    (axes,) = curve.figure().axes
    mass, survival = labelled(axes, "estimate").get_data()
    intercept, slope = fit.values["survival[term=(Intercept)]"], fit.values["survival[term=mass]"]
    assert curve.leads and survival == pytest.approx(expit(intercept + slope * mass))
    assert labelled(axes, "95% interval").get_paths()
    names = [label.get_text() for label in constants.figure().axes[0].get_yticklabels()]
    assert [name for name in names if name.startswith("Survival")] == ["Survival at mass 1100"]


def test_odd_labels_give_valid_files_and_no_raw_warning(tmp_path):
    sla.fit(RESULTS / "odd-labels" / "model.yaml", starts=1, out=tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sla.report(tmp_path)
    text = "".join(ElementTree.parse(tmp_path / "report" / "constants.svg").getroot().itertext())
    assert "Survival for site 北海" in text and NO_FONT not in text


def test_a_letter_that_the_usual_font_lacks_is_sought_in_the_others():
    label = "\N{MATHEMATICAL SCRIPT CAPITAL A} \U0010fffd"  # matplotlib ships a font with the first
    chart = Chart("c", "", lambda figure: figure.subplots().set_xlabel(label))
    assert clean_letters(chart.figure()) == {"\U0010fffd"}
    assert b"STIXGeneral" in chart.render(False, ("svg",))["svg"]


def test_every_parameter_has_its_posterior_drawn():
    draws = np.random.default_rng(1).normal(size=(2, 200, 45))
    summaries = [SimpleNamespace(name=f"p{column}", sd=1, lower=-2, upper=2) for column in range(45)]
    charts = density_charts(SimpleNamespace(parameters=summaries, prior_draws=draws[0]), draws)
    texts = [text.get_text() for chart in charts for text in chart.figure().axes[0].texts]
    assert texts[2::3] == [each.name for each in summaries]
    assert list(map(float, texts[:2])) == pytest.approx(np.quantile(draws[:, :, 0], [0.025, 0.975]), abs=0.05)
    assert_stands_alone(charts[0])
