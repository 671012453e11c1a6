"""Abundance on published data, against separately written code (see the README beside the data)."""

import json

import pytest
import yaml
from support import CASES, REAL, needs_real_data, sealion, write

import sealionassess as sla

pytestmark = needs_real_data

MIXTURE = {"partition": {"kind": ["shy", "bold"]}}
CLOSED = {
    "M0": ({"p": {}}, {}, {}),
    "Mt": ({"p": {"by": "year"}}, {}, {}),
    "Mb": ({"p": {"by": "caught_before"}}, {}, {}),
    "Mh2": (
        {"p": {"by": "kind", "increasing": "kind"}, "pi": {"by": "kind", "shares": "kind"}},
        {"initial": "pi"},
        MIXTURE,
    ),
    "Mb_sex_weight": ({"p": {"formula": "~ sex + weight + caught_before"}}, {}, {}),
    "trends": ({"p": {"formula": "~ elapsed"}, "c": {"formula": "~ elapsed"}}, {"recapture": "c"}, {}),
    "shared_trend_has_no_estimate": ({"p": {"formula": "~ elapsed + caught_before"}}, {}, {}),
}
LOG = {"link": "log"}
OPEN = {
    "popan_constant": ({"survival": {}, "p": {}, "b": LOG}, "entry"),
    "popan_entry_time": ({"survival": {}, "p": {}, "b": LOG | {"by": "year"}}, "entry"),
    "popan_sex_time": (
        {"survival": {"by": ["sex", "year"]}, "p": {"by": "sex"}, "b": LOG | {"by": ["sex", "year"]}},
        "entry",
    ),
    "pradel_constant": ({"survival": {}, "p": {}, "b": LOG}, "growth"),
    "pradel_lambda_time": ({"survival": {}, "p": {}, "b": LOG | {"by": "year"}}, "growth"),
}
EMIGRATION = {"none": 0, "random": {}, "markov": {"by": "state"}, "random_trap_response": {}, "first_four_months": 0}
FOLDERS = "closed-rabbits", "closed-deermice", "jolly-seber-dipper", "robust-voles"


def references(folder):
    return json.loads((REAL / folder / "expected.json").read_text(encoding="utf-8"))["models"]


def fitted(tmp_path, folder, name, **options):
    likelihood, variant = name.split("_", 1)
    keys = {"type": "histories", "file": str(REAL / folder / "data.csv"), "abundance": likelihood, "detection": "p"}
    if folder.startswith("closed"):
        rates, more, model = CLOSED[variant]
        model, keys = model | {"years": "1-18" if "rabbits" in folder else "1-6"}, keys | more
    elif folder.startswith("jolly"):
        (rates, key), model = OPEN[name], {"years": "1-7"}
        keys[key] = "b"
    else:
        p = {"formula": "~ year + caught_before"} if "trap" in variant else {"by": "year"}
        rates = {
            "survival": {"by": "year"},
            "gamma": EMIGRATION[variant],
            "p": [{"where": {"state": "away"}, "value": 0}, p],
        }
        steps = [{"survive": "survival"}, {"move": "state", "rules": [{"to": {"away": "gamma", "present": "rest"}}]}]
        months = 4 if "four" in variant else 6
        model = {"years": f"1-{months}", "partition": {"state": ["present", "away"]}, "time_steps": {"month": steps}}
        model["intervals"] = ([0, 0, 0, 0, 1] * months)[:-1]
        if months == 4:
            rows = [line.split(",") for line in (REAL / folder / "data.csv").read_text().split()[1:]]
            kept = "".join(f"{ch[:20]},{count}\n" for ch, count in rows if "1" in ch[:20])
            keys["file"] = str(write(tmp_path, "four.csv", f"ch,freq\n{kept}"))
    text = yaml.safe_dump(model | {"rates": rates, "observations": {"captures": keys}}, sort_keys=False)
    return sla.fit(write(tmp_path, "model.yaml", text), workers=1, **options)


MODELS = [(f, name) for f in FOLDERS if REAL.is_dir() for name, of in references(f).items() if "minus2lnL" in of]


@pytest.mark.parametrize(("folder", "name"), MODELS)
def test_the_likelihood_and_abundance_are_the_reference_ones(tmp_path, folder, name):
    reference = references(folder)[name]
    fit = fitted(tmp_path, folder, name, starts=4 if "Mh2" in name else 1, intervals="wald")
    assert fit.converged
    assert 2 * fit.nll == pytest.approx(reference["minus2lnL"], abs=1e-3)
    count, size = reference["parameters"], {"cr": 18 * 76, "cd": 6 * 38, "js": 519, "rv": 970}
    assert fit.n_estimable == count
    if "four" not in name:
        spare = size["".join(word[0] for word in folder.split("-")[:2])] - count - 1
        assert fit.aicc == pytest.approx(2 * fit.nll + 2 * count + 2 * count * (count + 1) / spare)
    found = {each.name: each for each in fit.abundance}
    names = {
        "superpopulation_female": "superpopulation[sex=Female]",
        "superpopulation_male": "superpopulation[sex=Male]",
    }
    names |= {"N": "abundance", "superpopulation": "superpopulation"}
    for key in names.keys() & reference["estimates"].keys():
        values, errors = reference["estimates"][key]["estimate"], reference["estimates"][key]["se"]
        wanted = {names[key]: (values, errors)}
        if isinstance(values, list):
            wanted = {f"abundance[year={at}]": pair for at, pair in enumerate(zip(values, errors, strict=True), 1)}
        for label, (value, error) in wanted.items():
            assert found[label].estimate == pytest.approx(value, rel=1e-3)
            assert found[label].se == (error and pytest.approx(error, rel=5e-3))


def test_an_unbounded_abundance_is_said_to_be_so(tmp_path):
    fit = fitted(tmp_path, "closed-rabbits", "full_shared_trend_has_no_estimate", starts=2)
    (abundance,) = fit.abundance
    assert (abundance.flag, abundance.estimate, abundance.upper) == ("unbounded", None, None)
    assert 76 + 100 > abundance.lower > 76 + 10  # the reference's profile is 13.6 and 2.4 above its floor at these
    assert 2 * fit.nll == pytest.approx(358.801, abs=2e-3)
    assert any("Abundance is unbounded" in warning for warning in fit.warnings)


def test_an_abundance_at_the_number_caught_has_an_interval(tmp_path):
    (abundance,) = fitted(tmp_path, "closed-deermice", "full_M0", starts=1).abundance
    assert (abundance.flag, abundance.lower) == ("boundary", 38)
    assert 39 <= abundance.upper <= 41


@pytest.mark.parametrize(
    ("name", "deviance"),
    [
        ("rabbits-m0", 375.594),
        ("rabbits-huggins-mb", 883.397),
        ("dipper-popan", 705.566),
        ("dipper-pradel", 1837.612),
        ("voles-huggins-random", 2838.444),
    ],
)
def test_the_model_files_report_abundance(tmp_path, name, deviance):
    result = sealion("fit", CASES / "abundance" / f"{name}.yaml", "--json", "--starts", 1, "--out", tmp_path).json
    assert 2 * result["nll"] == pytest.approx(deviance, abs=1e-3)
    assert all(each["lower"] <= each["estimate"] <= each["upper"] for each in result["abundance"])
    assert result["abundance"][0]["name"] in ("abundance", "superpopulation", "abundance[year=1]")
