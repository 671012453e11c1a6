"""Nests, m-arrays, Barker's resightings and MARK's statements, each against a likelihood written here."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import expit
from support import CASES, REAL, assert_gradient, needs_real_data, sealion, write

import sealionassess as sla

FAULTS = CASES / "faults" / "mark"


def load(folder, text, top, keys, name="data.csv"):
    write(folder, name, text)
    return sla.load(
        write(folder, "m.yaml", f"{top}\nobservations: {{captures: {{type: histories, file: {name}, {keys}}}}}")
    )


def nll_at(model, values):
    assert set(values) == set(model.coordinates)
    return model.value_and_gradient(model.coordinates_for(values))[0]


def quick_fit(model):
    return sla.fit(model, workers=1, starts=1, intervals="wald")


@pytest.mark.parametrize(
    ("file", "changes", "nll"),
    [
        ("m-array/histories.yaml", {}, 508.44456),
        ("m-array/marray.yaml", {"observations.c.m_array": True}, 508.44456),
        ("m-array/marray.yaml", {"observations.c.m_array": True, "years": "2001+"}, 508.44456),
        ("m-array/marray-count.yaml", {"observations.c.m_array": True}, 508.44456),
        ("moves-formula-start/model.yaml", {}, 247.84154),
        ("inp-statements/model.yaml", {}, 334.14768),
        ("misleading-hints/nest.yaml", {}, 2.87081),
        ("misleading-hints/nest.yaml", {"years": "1+"}, 2.87081),
    ],
)
def test_files_of_marks_users_give_their_optima(file, changes, nll):
    fit = quick_fit(sla.load(FAULTS / file, changes))
    assert (fit.nll, fit.warnings) == (pytest.approx(nll, abs=1e-4), ())


@pytest.mark.parametrize(
    ("file", "changes"),
    [
        ("marray", {}),
        ("marray", {"observations.c.occasions": "2002-2010"}),
        ("marray-count", {}),
        ("marray", {"years": "2002-2010"}),
    ],
)
def test_an_m_array_given_as_histories_is_asked_about(file, changes):
    with pytest.raises(sla.InputError, match=r"If it is an m-array: +m_array: true") as error:
        sla.load(FAULTS / "m-array" / f"{file}.yaml", changes)
    assert [question.name for question in error.value.questions] == ["m_array"]


def test_valid_files_are_read_and_advice_works():
    assert sla.load(FAULTS / "misleading-hints/deck.yaml").summary()[0]["animals"] == 21
    barker = sla.load(FAULTS / "misleading-hints/barker.yaml")
    assert barker.summary()[0]["between_occasions"] == 7
    assert "no `resighting`, so that is one constant" in barker.notes[0]
    with pytest.raises(
        sla.InputError, match=r"partition: \{sex: \[F, M\]\}(?s:.*)recode: \{sex: \{U: null, '\?': null"
    ):
        sla.load(FAULTS / "misleading-hints/sex.yaml")
    blank = {"observations.birds.recode": {"sex": {"U": None, "?": None}}}
    hidden = {"partition": {"sex": ["F", "M"]}, "rates.share": {"by": "sex", "shares": "sex"}}
    hidden |= {"observations.birds.initial": "share", "observations.birds.first_sighting": "modelled"}
    for advice, animals in (({"observations.birds.missing": {"sex": "drop"}}, 3), (hidden, 6)):
        assert sla.load(FAULTS / "misleading-hints/sex.yaml", blank | advice).summary()[0]["animals"] == animals


def test_known_fates_are_simulated(tmp_path):
    assert sealion("simulate", FAULTS / "known-fate-simulate/model.yaml", "--out", tmp_path, "--workers", 1).code == 0
    again = sla.load(tmp_path / "simulate" / "simulated.yaml")
    deaths = again.summary()[0]["deaths"]
    assert again.summary()[0]["animals"] == 90
    assert quick_fit(again).values["survival"] == pytest.approx(1 - deaths / again.sample_size, abs=1e-5)


@pytest.mark.parametrize("psi", ["~ 0 + site:to", "~ to", "{by: [site, to]}", "{}"])
def test_moves_among_four_sites_start_with_room_to_stay(tmp_path, psi):
    rules = [
        f"{{where: {{site: {a}}}, to: {{{', '.join(f'{b}: psi(to={b})' for b in 'ABCD' if b != a)}}}}}" for a in "ABCD"
    ]
    top = f"""years: 1-2
partition: {{site: [A, B, C, D]}}
time_steps: {{year: [{{move: site, rules: [{", ".join(rules)}]}}]}}
rates:
  psi: {psi}"""
    text = "".join(f"{a}{b} {7 if a == b else 1};\n" for a in "ABCD" for b in "ABCD")
    events = ", ".join(f"{a}: {{where: {{site: {a}}}}}" for a in "ABCD")
    fit = quick_fit(load(tmp_path, text, top, f"detection: 1, events: {{{events}}}", "d.inp"))
    assert fit.nll == pytest.approx(-4 * (7 * math.log(0.7) + 3 * math.log(0.1)), abs=1e-5)


def test_odds_give_rmarks_multinomial_logit():
    steps = {"year": [{"survive": "survival"}, {"move": "site", "rules": [{"odds": "psi"}]}]}
    model = sla.load(FAULTS / "moves-formula-start/model.yaml", {"time_steps": steps})
    assert quick_fit(model).nll == pytest.approx(247.84154, abs=1e-4)


M_ARRAY = """sex,age,year,released,2002,2003,2004
F,0,2001,50,9,4,1
F,0,2002,40,,7,3
F,1+,2001,30,12,3,0
F,1+,2003,35,,,15
M,0,2003,20,0,0,4
M,1+,2002,25,0,11,2
"""
AGES = "years: 2001-2004\npartition: {age: 0-1+}\nrates: {survival: {by: age}, p: {by: sex}}"


def test_an_m_array_with_ages_and_groups_is_a_product_of_multinomials(tmp_path):
    model, expected = load(tmp_path, M_ARRAY, AGES, "m_array: true, detection: p"), 0
    for sex, age, year, released, *cells in (line.split(",") for line in M_ARRAY.split()[1:]):
        p, counts = {"F": 0.6, "M": 0.45}[sex], [int(cell or 0) for cell in cells[int(year) - 2001 :]]
        chances = [(0.3 if age == "0" else 0.8) * (0.8 * (1 - p)) ** gap * p for gap in range(len(counts))]
        expected -= np.log([*chances, 1 - sum(chances)]) @ [*counts, int(released) - sum(counts)]
    values = {"survival[age=0]": 0.3, "survival[age=1+]": 0.8, "p[sex=F]": 0.6, "p[sex=M]": 0.45}
    assert (nll_at(model, values), model.sample_size) == (pytest.approx(expected), 200)


def test_a_simulated_m_array_keeps_its_releases(tmp_path):
    model = load(tmp_path, M_ARRAY, AGES, "m_array: true, detection: p")
    sla.simulate(model, workers=1, out=tmp_path / "run")
    lines = (tmp_path / "run/simulate/simulated-captures.csv").read_text().split()
    assert lines[0] == "age,sex,year,released,2002,2003,2004"
    assert [line.split(",")[3] for line in lines[1:]] == ["50", "40", "30", "35", "20", "25"]


def test_an_m_array_has_test_2_of_its_histories_and_no_test_3():
    m_array = sla.load(FAULTS / "m-array/marray.yaml", {"observations.c.m_array": True})
    ours, theirs = (sla.gof(m, replicates=0, workers=1) for m in (m_array, FAULTS / "m-array/histories.yaml"))
    assert list(ours.test_components) == [test for test in theirs.test_components if test.test.startswith("2.")] != []
    assert [(cell.releases, cell.observed) for cell in ours.m_array if cell.observed] == [
        (cell.releases, cell.observed) for cell in theirs.m_array if cell.observed
    ]
    assert [test.test for test in ours.tests] == ["2.CT", "2.CL", "overall"]
    assert any("Test 3, for transients, needs the histories" in note for note in ours.notes)
    with pytest.raises(sla.InputError, match="single animals to follow"):
        sla.states(m_array, workers=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("50,9", "5,9", "line 2: more are recaptured than were released"),
        ("40,,7", "40,1,7", "line 3: there are recaptures in or before the year of release"),
        ("50,9", ",9", "line 2: the column 'released' is blank"),
        ("2001-2004", "1991-1994", "no releases are left"),
        ("50,9", "50,-9", "is negative"),
        ("F,1+,2003", "F,1+,1993", "outside the model's years"),
        (",2004\n", ",never\n", "no column of recaptures for 2004"),
        ("released", "n", "there is no column 'released'"),
        ("0-1+", "0-3+", "an m-array needs one age for each release"),
        ("{by: sex}", "~ I(year > marked_in + 1)", "rates cannot use `marked_in`"),
        ("{by: sex}", "~ (1 | id)", r"cannot have \(1 \| id\)"),
        ("detection: p", "detection: p, recovery: 0.1", "`recovery` cannot go with `m_array`"),
        ("detection: p", "detection: p, abundance: popan", "`abundance` cannot go with `m_array`"),
    ],
)
def test_faults_of_an_m_array(tmp_path, old, new, message):
    with pytest.raises(sla.InputError, match=message):
        load(tmp_path, *(text.replace(old, new) for text in (M_ARRAY, AGES, "m_array: true, detection: p")))


@pytest.mark.parametrize("nests", [12, 60], ids=["shared", "batched"])
@pytest.mark.parametrize("form", ["AgeFound", "AgeDay1", "MARK"])
def test_nests_have_dinsmores_likelihood(tmp_path, nests, form):
    rng, rows, expected = np.random.default_rng(1), [], 0
    for nest in range(nests):
        found, age, gap, cover = rng.integers(1, 9), rng.integers(0, 9), nest % 4, round(rng.random(), 3)
        present, group = found + rng.integers(0, 9), 2 * nest >= nests
        daily = expit(2 + 0.05 * (age + np.arange(present + gap - found)) - cover + 0.3 * group)
        expected -= 2 * np.log(daily[: present - found]).sum()
        expected -= 2 * np.log(1 - daily[present - found :].prod()) if gap else 0
        rows.append([found, present, present + gap, int(gap > 0), 2, age - (form == "AgeDay1") * (found - 1), cover])
    top = "years: 1-20\nrates: {survival: ~ nest_age + cover + site}"
    if form == "MARK":
        lines = [" ".join(map(str, row)) + ";" for row in rows]
        text = "\n".join(
            ["Nest survival group=1;", *lines[: nests // 2], "nest survival group = 2;", *lines[nests // 2 :]]
        )
        model = load(tmp_path, text, top, "nests: true, groups: {site: [a, b]}, covariates: [AgeFound, cover]", "n.inp")
    else:
        lines = [",".join(map(str, [*row, "ab"[2 * at >= nests]])) for at, row in enumerate(rows)]
        header = f"FirstFound,LastPresent,LastChecked,Fate,Freq,{form},cover,site"
        model = load(tmp_path, "\n".join([header, *lines]), top, "nests: true")
    terms = {"(Intercept)": 2, "nest_age": 0.05, "cover": -1, "site=b": 0.3}
    assert nll_at(model, {f"survival[term={term}]": value for term, value in terms.items()}) == pytest.approx(expected)
    assert_gradient(model.objective, model.start + 0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,5,8,1", "2,5,5,1", r"line 3: a nest that failed \(Fate 1\) must be checked after"),
        ("2,5,8,1", "2,5,8,0", "line 3: a success .* but LastChecked is after LastPresent"),
        ("2,5,8,1", "6,5,8,1", "are not in order"),
        ("2,5,8,1", "2,5,8,2", "is neither 0, for a success, nor 1"),
        ("2,5,8,1", "2,5,18,1", "is outside the days that `years` gives, 1-10"),
        ("{}", "~ nest_age", "needs a column of numbers, AgeFound or AgeDay1"),
        ("{}", "~ NestAge", "RMark's NestAge is here `nest_age`"),
        ("{}", "~ year", "rename: {year: season}"),
        ("nests: true", "detection: 0.5", "this is a table of nests. Set `nests: true`"),
        ("nests: true", "nests: true, detection: 0.5", "`detection` cannot go with `nests`"),
    ],
)
def test_faults_of_nests(tmp_path, old, new, message):
    table = "FirstFound,LastPresent,LastChecked,Fate,Year\n1,9,9,0,2001\n2,5,8,1,2002\n"
    with pytest.raises(sla.InputError, match=message):
        load(
            tmp_path, *(text.replace(old, new) for text in (table, "years: 1-10\nrates: {survival: {}}", "nests: true"))
        )


@needs_real_data
def test_the_mallards_and_killdeer_nests(tmp_path):
    fit = quick_fit(CASES / "mark/nest-age-grass.yaml")
    assert (2 * fit.nll, fit.model.sample_size) == (pytest.approx(1557.00564, abs=1e-4), 6126)
    intercept, age, grass = fit.values.values()
    assert fit.derived[0].estimate == pytest.approx(expit(intercept + age * np.arange(1, 36) + grass / 2).prod())
    constant = quick_fit(
        sla.load(CASES / "mark/nest-age-grass.yaml", {"rates.survival": {}, "derived": None, "display": None})
    )
    assert (2 * constant.nll, constant.values["survival"]) == pytest.approx((1567.11590, 0.952829), abs=1e-4)
    text = (REAL / "formats/killdeer.inp").read_text()
    killdeer = quick_fit(load(tmp_path, text, "years: 1-40\nrates: {survival: {}}", "nests: true", "k.inp"))
    assert (2 * killdeer.nll, killdeer.values["survival"]) == pytest.approx((42.5103, 0.972267), abs=1e-4)


BARKER_RATES = (
    "recapture: 0.6, reporting: 0.3, fidelity: 0.7, returning: 0.25, resighting_before_death: 0.15, "
    "resighting: [{where: {year: 1}, value: 0.4}, {where: {year: 2}, value: 0.5}, 0.2]"
)


def barker_lives(first, survival, last=3):
    """The chance of each history from one marking, and of being alive at the last occasion with it, by enumeration."""
    p, r, R, R_dying, stays, returns = 0.6, 0.3, [0.4, 0.5, 0.2], 0.15, 0.7, 0.25
    chances = {}

    def live(history, here, chance):
        year = len(history) // 2
        s = survival[year]
        for code, share in (("1", r), ("2", (1 - r) * R_dying), ("0", (1 - r) * (1 - R_dying))):
            end(history + code, chance * (1 - s) * share, year == last - 1)
        for code, share in (("2", R[year]), ("0", 1 - R[year])):
            if year == last - 1:
                end(history + code, chance * s * share, True)
                continue
            at_risk = stays if here else returns
            for caught, now, part in (
                ("1", True, at_risk * p),
                ("0", True, at_risk * (1 - p)),
                ("0", False, 1 - at_risk),
            ):
                live(history + code + caught, now, chance * s * share * part)

    def end(history, chance, is_alive):
        chances.setdefault(history.ljust(2 * last, "0"), np.zeros(2))[:] += chance, chance * is_alive

    live("00" * first + "1", True, 1.0)
    return chances


@pytest.mark.parametrize("masses", [2, 60], ids=["shared", "batched"])
def test_barkers_likelihood_and_states_are_those_of_enumeration(tmp_path, masses):
    histories = [(first, history) for first in range(3) for history in barker_lives(first, [0.5] * 3)]
    rows, expected, alive = [], 0, []
    for (first, history), mass in zip(histories, itertools.cycle(np.linspace(-1, 1, masses).round(4))):
        chance, with_life = barker_lives(first, [expit(1 + mass / 2)] * 3)[history]
        rows.append(f"{history} 3 {mass};")
        expected -= 3 * math.log(chance)
        alive.append(with_life / chance)
    rates = f"survival: ilogit(1 + mass * slope), slope: {{}}, {BARKER_RATES}"
    top = f"extends: barker\nyears: 1-3\nrates: {{{rates}}}"
    model = load(tmp_path, "\n".join(rows), top, "live_dead: true, covariates: mass", "b.inp")
    assert bool(model.histories["captures"].batches) == (masses > 2)
    assert nll_at(model, {"slope": 0.5}) == pytest.approx(expected)
    assert_gradient(model.objective, model.start + 0.1)
    states = sla.states(sla.load(tmp_path / "m.yaml", {"rates.slope": 0.5}), workers=1).sets["captures"]
    assert np.bincount(states.row, states.probability * (states.year == 3)) == pytest.approx(alive)


def test_simulated_barker_histories_have_the_frequencies_of_enumeration(tmp_path):
    rates = f"survival: 0.7, {BARKER_RATES}"
    model = load(
        tmp_path, "100000 20000;", f"extends: barker\nyears: 1-3\nrates: {{{rates}}}", "live_dead: true", "b.inp"
    )
    data = sla.simulate(model, workers=1).data.histories["captures"]
    dead = np.array([sighting.dead for sighting in data.sightings])[data.codes]
    pairs = np.stack([((data.codes > 1) & ~dead)[:, :-1], (dead + 2 * data.between)[:, 1:]], axis=2).reshape(-1, 6)
    counts = dict(zip(*np.unique(["".join(map(str, row)) for row in pairs], return_counts=True), strict=True))
    expected = {history: 20000 * chance for history, (chance, _) in barker_lives(0, [0.7] * 3).items()}
    assert counts.keys() == expected.keys()
    pearson = sum((counts[history] - mean) ** 2 / mean for history, mean in expected.items())
    assert pearson < len(expected) + 3 * (2 * len(expected)) ** 0.5


def test_barkers_reference_case():
    fit = quick_fit(CASES / "mark/barker.yaml")
    assert 2 * fit.nll == pytest.approx(8808.94579, abs=1e-4)
    assert list(fit.values.values()) == pytest.approx([0.68008, 0.56031, 0.21717, 0.41853, 0.19559, 0.76886], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("021000 1;", "is resighted after the occasion of 1, which is before its marking"),
        ("110200 1;", "after the occasion of 2, which is after its death or removal"),
        ("101200 -1;", "after the occasion of 2, which is after its death or removal"),
    ],
)
def test_faults_of_resightings(tmp_path, text, message):
    with pytest.raises(sla.InputError, match=message):
        load(tmp_path, f"121000 5;\n{text}", "extends: barker\nyears: 1-3", "live_dead: true", "b.inp")


DECK = """proc title Birds: 3 occasions;
proc chmatrix occasions=3 groups=2 etype=Live Nodes=101 mixtures=2
   icovar=1 ICMeans NoHist hist=2;
   time interval 1 2.5;
   icovariates mass;
   glabel(1)=Males; glabel(2) = Females;
110 5 1 40; /* proc stop */
101 3 2 45;
proc estimate link=Logit NOLOOP varest=2ndPart;
model={ Phi(.) p(.) };
group=1 Phi rows=2 cols=2 Triang; 1 1; 1;
proc stop;
"""
DECK_MODEL = "years: 1-3\nintervals: [1, 2.5]\nrates: {survival: {}, p: {}}"
DECK_KEYS = "detection: p, groups: {sex: [male, female]}, covariates: mass"


def test_a_whole_input_deck_is_its_histories(tmp_path):
    plain = load(tmp_path, "110 5 1 40;\n101 3 2 45;", DECK_MODEL, DECK_KEYS, "d.inp")
    deck = load(tmp_path, DECK, DECK_MODEL, DECK_KEYS, "d.txt")
    assert deck.data_fingerprint == plain.data_fingerprint
    assert "MARK's model, from line 9 on, is not read" in deck.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("intervals: [1, 2.5]", "", r"line 4: the model's intervals are not these. Set `intervals: \[1, 2.5\]`"),
        ("male, female", "female, male", "line 6: group 1 is 'Males', but `groups` has that as level 2 of sex"),
        ("etype=Live", "etype=Known", "line 2: these are known fates"),
        ("icovariates mass", "proc chmatrix occasions=3", "line 5: a second data set starts here"),
        ("= Females;", "= Females", "line 6: this statement runs on"),
    ],
)
def test_statements_that_the_model_contradicts(tmp_path, old, new, message):
    with pytest.raises(sla.InputError, match=message):
        load(tmp_path, *(text.replace(old, new) for text in (DECK, DECK_MODEL, DECK_KEYS)), "d.inp")


def test_a_field_log_gives_the_likelihood_of_marks_barker_file(tmp_path):
    """Some animals are resighted twice in an interval, and some are resighted and then found dead."""
    lines, rows = (CASES / "mark/barker.inp").read_text().splitlines()[1:], ["id,date,event"]
    histories = [history for history, count in map(str.split, lines) for _ in range(int(count[:-1]))]
    for animal, history in enumerate(histories):
        for year, live, later in zip(range(2001, 2007), history[::2], history[1::2], strict=True):
            records = [f"{year}-06-01,R"] * (live == "1") + [f"{year}-09-01,R"] * (later != "0" and animal % 2)
            records += {"0": [], "1": [f"{year + 1}-03-01,D"], "2": [f"{year + 1}-02-01,R"]}[later]
            rows += [f"A{animal},{record}" for record in records]
    keys = "field_season: 1 May - 10 July, outside_season: resightings, deaths_after_last_year: true"
    log = load(
        tmp_path, "\n".join(rows), "extends: barker\nyears: 2001+", f"{keys}, events: {{R: {{}}, D: {{dead: true}}}}"
    )
    fit = sla.fit(log, workers=1, starts=1, intervals="wald", out=tmp_path / "run")
    assert 2 * fit.nll == pytest.approx(8808.94579, abs=1e-4)
    assert sla.load(tmp_path / "run").fingerprint == log.fingerprint
    drawn = type(log)(log.spec, sla.simulate(fit, workers=1, out=tmp_path / "run").data)
    assert sla.load(tmp_path / "run/simulate/simulated.yaml").data_fingerprint == drawn.data_fingerprint
