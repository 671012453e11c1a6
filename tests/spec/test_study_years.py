"""Model files that follow the data, and that build on parts of others. The records are made up."""

import pytest
from support import sealion, write

import sealionassess as sla
from sealionassess.errors import InputError
from sealionassess.spec.loading import load_spec
from sealionassess.spec.study_years import StudyYears

RECORDS = "id,year,event,sex\n" + "".join(
    f"{animal},{year},S,{sex}\n"
    for animal, sex, years in [
        ("a", "f", [2001, 2004, 2005]),
        ("b", "f", [2002, 2005, 2006]),
        ("c", "m", [2005, 2006, 2007]),
        ("d", "m", [2001]),
    ]
    for year in years
)
MODEL = """
    years: 2001+
    rates: {survival: {}, seen: {}}
    observations:
      birds:
        type: histories
        file: birds.csv
        detection: seen
        no_effort: 2002-2003
        events: {S: {}, D: {dead: true}}
"""


@pytest.fixture
def model(tmp_path):
    write(tmp_path, "birds.csv", RECORDS)
    return write(tmp_path, "model.yaml", MODEL)


def child(model, text):
    return write(model.parent, "child.yaml", f"extends: model.yaml\n{text}")


@pytest.mark.parametrize(
    ("phrase", "levels"),
    [
        ("first", [1990]),
        ("first to resighting - 1", ["1990-1998"]),
        ("resighting+2 to last-1", ["2001-2011"]),
        ("1985 to first + 1", ["1990-1991"]),
        ("last to first", []),
        ("marked", [1990, 1998, 2011]),
        ("marked to last - 2", [1990, 1998]),
        ("1990-1998", None),
        ("each", None),
    ],
)
def test_what_each_phrase_stands_for(phrase, levels):
    assert StudyYears(1990, 2012, 1999, (1990, 1998, 2011)).levels(phrase) == levels


def test_another_seasons_rows_need_no_edit_and_the_stored_model_keeps_its_years(model, tmp_path):
    sla.fit(model, starts=1, intervals="wald", out=tmp_path / "run")
    write(tmp_path, "birds.csv", RECORDS + "c,2008,S,m\n")
    assert sla.load(model).spec.years == range(2001, 2009)
    assert sla.load(tmp_path / "run").spec.document["years"] == "2001-2007"


def test_the_years_do_not_end_with_the_selected_animals_or_run_on_with_a_death(model, tmp_path):
    assert sla.load(model, {"observations.birds.select.sex": "f"}).spec.years[-1] == 2007
    write(tmp_path, "birds.csv", RECORDS + "c,2008,D,m\n")
    deaths = {"observations.birds.deaths_after_last_year": True, "observations.birds.recovery": 0.5}
    assert sla.load(model, deaths).spec.years[-1] == 2007


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("ch\n1010\n0110\n1001\n", {}),
        ("id,2001,2002,2003,2004,2005\na,1,0,1,0,\nb,0,1,1,1,\n", {}),
        ("ch\n10001000\n00101011\n", {"live_dead": True, "recovery": 0.5}),
        ("ch\n101\n011\n", {"occasions": [2001, 2003, 2004]}),
        ("id,date\na,20/1/01\na,25/12/02\na,28/12/03\n", {"season_start": "1 December", "date_order": "dmy"}),
    ],
)
def test_each_layout_gives_its_last_year(model, table, keys):
    write(model.parent, "birds.csv", table)
    changes = {
        f"observations.birds.{key}": value for key, value in (keys | {"events": None, "no_effort": None}).items()
    }
    assert sla.load(model, changes).spec.years == range(2001, 2005)


def test_a_slip_in_a_year_does_not_lengthen_the_study(model):
    write(model.parent, "birds.csv", RECORDS + "c,2070,S,m\n")
    with pytest.raises(InputError, match="line 12: this record would run the years to 2070, though there is none af"):
        sla.load(model)


def test_years_that_cannot_be_read_are_the_fault_named(model):
    write(model.parent, "birds.csv", "id,year\na,spring\n")
    with pytest.raises(InputError, match=r"line 2: .*is not a year such as 2012"):
        sla.load(model)


def test_words_stand_for_years_in_blocks_cases_sums_and_derived_quantities(model):
    text = """rates:
  survival: [{where: {year: last to first}}, {by: {year: [first to resighting - 1, each]}}]
derived:
  of_cohort: {by: {year: marked}, value: survival}
  too_late: {by: {year: last + 1 to last}, value: survival}
  average: mean(survival, year="marked")
"""
    loaded = sla.load(child(model, text))
    assert loaded.coordinates[:4] == tuple(f"survival[year={year}]" for year in ("2001-2003", 2004, 2005, 2006))
    point = loaded.coordinates_for({"survival[year=2001-2003]": 0.2, "survival[year=2005]": 0.8})
    assert dict(zip(loaded.derived.names, loaded.derived.values(point), strict=True)) == pytest.approx(
        {"of_cohort[year=2001]": 0.2, "of_cohort[year=2002]": 0.2, "of_cohort[year=2005]": 0.8, "average": 0.4}
    )


def test_a_sequence_runs_once_for_each_marked_cohort(model):
    write(model.parent, "phantoms.csv", "year,count\n2001,3\n2002,5\n2005,7\n")
    child(model, "observations: {birds: {cohorts: first, phantoms: phantoms.csv}}")
    entry = "{file: child.yaml, for_each: {observations.birds.cohorts: marked}}"
    steps = write(
        model.parent, "steps.yaml", f"stages: [{{name: a, models: [{entry}], analyses: [fit: {{starts: 1}}]}}]"
    )
    runs = sealion("run", steps, "--out", model.parent / "out", "--workers", 1, "--json").json["runs"]
    animals = {run["name"]: sla.load(model.parent / "out" / run["folder"]).data.histories["birds"] for run in runs}
    assert {name: data.count.sum() for name, data in animals.items()} == {
        "child-2001": 2 + 3,
        "child-2002": 1 + 5,
        "child-2005": 1 + 7,
    }


def test_a_case_that_ended_with_its_study_asks_when_the_years_go_on(model):
    cases = "rates: {survival: [{where: {year: 2004-2005}}, LATER{}]}\n"
    write(model.parent, "old.yaml", "extends: model.yaml\nyears: 2001-2006\n" + cases.replace("LATER", ""))
    longer = write(model.parent, "new.yaml", "extends: old.yaml\nyears: 2001+\n")
    with pytest.raises(InputError, match=r"old.yaml, line 3: this case of 'survival' stops at 2005, as if the study"):
        sla.load(longer)
    assert len(sla.load(child(model, cases.replace("LATER", ""))).coordinates) == 3
    write(
        model.parent,
        "old.yaml",
        "extends: model.yaml\nyears: 2001-2006\n" + cases.replace("LATER", "{where: {year: 2006+}}, "),
    )
    assert len(sla.load(longer).coordinates) == 4


def test_a_part_counts_only_where_it_is_extended_and_cases_can_be_inherited(model):
    part = "parts: {males: {rates: {survival: [{where: {sex: m}, value: 0.5}, inherited]}}}"
    study = child(model, part)
    assert [str(case.value) for case in load_spec(study).rates["survival"]] == ["None"]
    both = write(model.parent, "both.yaml", "extends: [child.yaml, child.yaml#males]")
    assert [str(case.value) for case in load_spec(both).rates["survival"]] == ["0.5", "None"]


def test_added_processes_take_their_place_and_outlive_a_change_of_preset(tmp_path):
    added = "add_processes: {after move status: [survive: 0.9], before age: [{move: site, rules: [to: {b: 0.1}]}]}"
    write(tmp_path, "sites.yaml", f"extends: type-1\nyears: 1-3\npartition: {{site: [a, b]}}\n{added}")
    spec = load_spec(write(tmp_path, "tags.yaml", "extends: [sites.yaml, type-2]"))
    assert [process.dimension or type(process).__name__ for process in spec.steps["year"]] == [
        *["Survive", "status", "Survive", "tags", "site", "age", "Birth"]
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("years: 2010+", "no data is of 2010 or later"),
        ("intervals: [1, 2]", "a list of `intervals` or `secondary` fixes the number of years"),
        ("rates: {seen: {by: {year: last to first}}}", "line 2: this study has no year in 'last to first'"),
        ("rates: {seen: {by: {year: [frist to last, each]}}}", "'frist to last' is not a year or a range of years"),
        ("observations: {birds: {cohorts: early}}", "`cohorts` takes years and ranges"),
        ("add_processes: {after survival: [survive: 0.9]}", "no places 'after survival'. Did you mean 'after survive'"),
    ],
)
def test_mistakes_are_explained(model, text, message):
    with pytest.raises(InputError, match=message):
        sla.load(child(model, text))


def test_a_part_that_does_not_exist_is_named(model):
    child(model, "parts: {census: {}}")
    with pytest.raises(InputError, match=r"child.yaml: `parts` has no keys under 'censsu'. Did you mean 'census'"):
        load_spec(write(model.parent, "other.yaml", "extends: child.yaml#censsu"))
