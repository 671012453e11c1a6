"""A tag database's tables, and a field log, read as they are kept."""

import pytest
from support import CASES, write

import sealionassess as sla

FAULTS = CASES / "faults" / "database"
TAGS = "partition: {tags: [2, 1, 0]}"
STATUS = "partition: {status: [young, pupper, resting]}"
MARKINGS = "markings: {file: marked.csv, select: {sex: F}}"
SEASON = "field_season: 1 May - 10 July, events: {N: {marking: true}, R: {}, D: {dead: true}}"


def fitted(case, changes=None, file="model.yaml"):
    fit = sla.fit(sla.load(FAULTS / case / file, changes), starts=1, workers=1, intervals="wald")
    return fit.nll, {one.name: one.estimate for one in (*fit.parameters, *fit.derived)}


def refusal(case):
    with pytest.raises(sla.InputError) as caught:
        sla.load(FAULTS / case / "model.yaml")
    return str(caught.value)


def test_the_tables_give_the_likelihood_of_the_groomed_histories():
    for name in ("database", "groomed"):
        fit = sla.fit(CASES / "tag-database" / f"{name}.yaml", starts=1, workers=1, intervals="wald")
        assert (fit.nll, fit.warnings) == (pytest.approx(853.731833, abs=1e-5), ())


@pytest.mark.parametrize(("cohorts", "survival"), [("2014-2020", 0.265), (2014, 0.261)])
def test_phantoms_follow_the_cohorts_selected(cohorts, survival):
    _, estimates = fitted("phantoms-ignore-select", {"observations.resights.select": {"birth_year": cohorts}})
    assert estimates["survival_to_2"] == pytest.approx(survival, abs=6e-4)


def test_phantoms_that_end_early_are_a_question():
    assert "animals were marked in 2012-2024, but there is no row of phantoms" in refusal("phantoms-end-early")
    _, estimates = fitted("phantoms-end-early", file="right.yaml")
    assert estimates["survival[age=0,year=2012-2013]"] == pytest.approx(0.622, abs=6e-4)


def test_selecting_sightings_never_makes_an_immigrant_a_pup():
    message = refusal("adults-become-pups")
    assert "`select` removes the marking of 126 animals" in message and "drop: [unmarked]" in message
    assert "E1041: of the cohort 1990, but first recorded in 2000" in message
    nll, estimates = fitted("adults-become-pups", {"observations.resights.drop": "unmarked"})
    assert nll == pytest.approx(fitted("adults-become-pups", file="right.yaml")[0])
    assert estimates["resight[age=1-2]"] == pytest.approx(0.034, abs=6e-4)


def test_a_missed_column_of_tags_is_named():
    assert "rename: {NumTags: tags}" in refusal("tags-column-missed")
    _, estimates = fitted("tags-column-missed", file="right.yaml")
    assert [estimates["tag_loss[age=0]"], estimates["survival[age=6-14]"]] == pytest.approx([0.077, 0.908], abs=6e-4)


BY_SEASON = {"season_start": None, "seen_then_dead": None, "field_season": "1 June - 30 June"}


@pytest.mark.parametrize("keys", [{}, BY_SEASON])
def test_a_death_is_placed_by_its_date(keys):
    nll, estimates = fitted("dated-deaths", {f"observations.birds.{key}": value for key, value in keys.items()})
    assert [nll, estimates["survival[year=2016]"]] == pytest.approx([3469.037, 0.781], abs=6e-4)


def test_misread_bands_are_listed_with_their_nearest():
    message = refusal("band-slips")
    assert message.count(": nearest 41") == 55 and "14041, line 115: nearest 41041\n" in message
    keys = {"events": {"new": {"marking": True}, "resight": {}}, "drop": "unmarked"}
    _, estimates = fitted("band-slips", {f"observations.birds.{key}": value for key, value in keys.items()})
    assert estimates["survival"] == pytest.approx(0.8497, abs=6e-5)


def test_a_marking_code_is_noticed_though_it_is_recoded():
    assert "140231123, line 136: nearest 1402-31123" in refusal("banding")


@pytest.fixture
def marked(study):
    rows = "id,year,sex,mass,Chip\nA1,2001,F,3,91\nA2,2002,F,4,\nB1,2001,M,5,92"
    write(study.folder, "marked.csv", rows)
    return study


def test_markings_choose_the_animals_and_give_their_covariates(marked):
    data = "id,year,site,mass\nA1,2002,far,9\nA1,2003,home,9\nB1,2003,home,9"
    histories = marked.histories(data, f"{MARKINGS}, select: {{site: home}}", survival="1 / mass")
    assert marked.spelt(histories) == ["1 0 1 0 mass=3.0", "0 1 0 0 mass=4.0"]
    assert [str(histories.place(0, column)) for column in (0, 2)] == ["marked.csv, line 2", "data.csv, line 3"]


def test_a_chip_identifies_a_sighting_unless_rows_with_no_id_are_dropped(marked):
    data = "id,year,chip\nA1,2002,\n,2003,91.0\n,2003,92\nA7,2004,91"
    assert marked.read(data, MARKINGS)[0] == "1 1 1 1"
    assert marked.read(data, f"{MARKINGS}, drop: unknown_id")[0] == "1 1 0 1"
    assert "line 2: this row is of A2, but its chip is that of A1" in marked.error("id,year,chip\nA2,2003,91", MARKINGS)


def test_an_id_that_was_never_marked_is_asked_about_and_can_be_mended(marked):
    data = "id,year\nA1,2002\n2A,2003"
    assert "1 id with no row in marked.csv:\n    2A, line 3: nearest A2\n" in marked.error(data, MARKINGS)
    assert marked.read(data, f"{MARKINGS}, drop: unmarked")[1] == "0 1 0 0"
    write(marked.folder, "aliases.csv", "alias,id\n2A,A2")
    assert marked.read(data, f"{MARKINGS}, aliases: aliases.csv")[1] == "0 1 1 0"
    assert marked.read("id,year\na 02,2003", f"{MARKINGS}, loose_ids: true")[1] == "0 1 1 0"


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        ("id,year\nA2,2001", "", "is recorded in 2001, before its marking in 2002 (line 3 of marked.csv)"),
        ("id,year\nB1,2002", "", "no sighting is of an animal of `markings`"),
        ("id,2001,2002\nA1,1,0", "", "`markings` is for tables with a row for each sighting"),
        ("id,year,mass\nA1,2002,4", ", measured: {mass: mean}", "the markings and the sightings both give mass"),
        ("id,year\nA1,2002", ", id_within: sex", "`markings` cannot go with `id_within`"),
    ],
)
def test_faults_of_markings(marked, data, keys, message):
    assert message in marked.error(data, MARKINGS + keys)


def test_an_id_of_two_markings_is_a_question(study):
    write(study.folder, "marked.csv", "id,year,sex\nA1,2001,F\nA1,2001,M")
    assert "marked.csv, line 2: rows that differ have the same id (A1)" in study.error("id,year\nA1,2002", MARKINGS)


def remarked(study, data, retags, keys="", top=TAGS):
    write(study.folder, "retags.csv", retags)
    histories = study.histories(data, f"remarkings: {{file: retags.csv, into: {{tags: 2}}}}, {keys}", top)
    return study.spelt(histories), [[bool(histories.sightings[code].into) for code in row] for row in histories.codes]


def test_a_season_shows_the_class_before_its_remarking(study):
    data = "id,date,tags\nA,2001-06-01,2\nA,2002-06-01,1\nA,2002-06-20,2\nR,2002-06-21,1\nS,2004-06-01,2"
    retags, keys = "id,alias,date\nA,R,2002-06-10\nR,S,2003-06-10", "field_season: 1 June - 30 June"
    assert remarked(study, data, retags, keys) == (["1:tags=2 1:tags=1 1 1:tags=2"], [[False, True, True, False]])
    assert remarked(study, data, retags, keys, top="") == (["1 1 1 1"], [[False] * 4])


def test_a_remarking_at_a_colony_that_is_left_out_is_no_sighting(study):
    data = "id,year,tags,site\nA,2001,1,home\nA,2002,1,far\nR,2004,2,home"
    histories = remarked(study, data, "id,alias,year\nA,R,2002", "select: {site: home}")
    assert histories == (["1:tags=1 0 0 1"], [[False] * 4])


@pytest.mark.parametrize(
    ("row", "into", "message"),
    [
        ("A,R,2002", "tags: 3", "'3' is no level of tags"),
        ("A,R,2002", "tag: 2", "there is no dimension 'tag'. Did you mean 'tags'?"),
        ("B,R,2002", "tags: 2", "retags.csv, line 1: 1 id with no row in data.csv:\n    B, line 2: nearest A"),
    ],
)
def test_faults_of_remarkings(study, row, into, message):
    write(study.folder, "retags.csv", f"id,alias,year\n{row}")
    assert message in study.error("id,year\nA,2001", f"remarkings: {{file: retags.csv, into: {{{into}}}}}", TAGS)


def test_phantoms_are_worked_out_from_counts_of_the_animals_selected(study):
    write(
        study.folder, "dead.csv", "year,Site,dead,pups,tagged\n2001,a,313,1187,185\n2001,b,9,9,9\n2002,a,,,\n1990,a,,,"
    )
    keys = "select: {site: a}, phantoms: {file: dead.csv, count: dead * tagged / pups}"
    assert study.read("id,year,site\nA,2001,a\nB,2002,b", keys) == ["1 0 0 0", "1 0 0 0 x49"]  # as in Table 2-1


def test_phantoms_of_several_colonies_are_not_added_unasked(study):
    write(study.folder, "dead.csv", "year,colony,count\n2001,a,3\n2001,b,4")
    message = study.error("id,year,site\nA,2001,a", "select: {site: a}, phantoms: dead.csv")
    assert "the phantoms of every colony are added together: a, b" in message


def test_a_remarking_that_is_left_out_by_its_date_is_not_followed(study):
    data, keys = "id,date,tags\nA,2001-06-01,1\nR,2002-06-01,2", "field_season: 1 June - 30 June, outside_season: drop"
    assert remarked(study, data, "id,alias,date\nA,R,2001-08-10", keys) == (["1:tags=1 1 0 0"], [[False] * 4])


def test_a_row_for_each_dead_pup_is_rounded_by_the_season(study):
    write(study.folder, "dead.csv", "date\n" + "\n".join(f"2000-12-{day}" for day in range(11, 17)))
    keys = "season_start: 1 December, phantoms: {file: dead.csv, count: 0.5}"
    assert study.histories("id,year\nA,2001", keys).count.sum() == 1 + 3


@pytest.mark.parametrize(
    ("count", "message"),
    [("dead / pups", "line 2: `count`, dead / pups, is negative here"), ("ded", "Did you mean 'dead'?")],
)
def test_faults_of_phantoms(study, count, message):
    write(study.folder, "dead.csv", "year,dead,pups\n2001,3,0")
    assert message in study.error("id,year\nA,2001", f"phantoms: {{file: dead.csv, count: {count}}}")


EVENTS = """events: {P: {where: {status: pupper}}, Q: {where: {status: pupper}}, Y: {where: {status: young}}, U: {},
    A: {where: {status: [pupper, resting]}}, N: {where: {status: [young, resting]}, probability: 0.9}}"""


@pytest.mark.parametrize(
    ("events", "merged"), [("UP", "P"), ("QP", "P"), ("APU", "P"), ("UN", "N"), ("AN", "N:status=resting")]
)
def test_the_events_of_a_season_merge_to_what_they_all_allow(study, events, merged):
    data = "id,year,event\n" + "\n".join(f"A,2001,{event}" for event in events)
    assert study.read(data, EVENTS, STATUS) == [f"{merged} 0 0 0"]


def test_events_that_allow_nothing_in_common_need_precedence(study):
    data = "id,year,event\nA,2001,Y\nA,2001,P\nA,2001,U"
    assert "its events are P and Y" in study.error(data, EVENTS, STATUS)
    assert study.read(data, f"precedence: [P, Y], {EVENTS}", STATUS) == ["P 0 0 0"]


def log(*rows):
    return "\n".join(["id,date,event", "A,2001-05-01,N", *rows])


@pytest.mark.parametrize(
    ("row", "history"),
    [
        ("A,2001-07-10,R", "N 0 0 0"),
        ("A,2001-05-01,D", "N D 0 0"),
        ("A,2002-04-30,D", "N D 0 0"),
        ("A,2002-05-01,D", "N 0 D 0"),
    ],
)
def test_a_record_is_placed_by_its_date_alone(study, row, history):
    assert study.read(log(row), SEASON) == [history]


def test_a_season_over_new_year_is_named_by_its_end(study):
    data = "id,date\nA,2000-12-01\nA,2004-02-29"
    assert study.read(data, "field_season: 1 December to 28 February") == ["1 0 0 1"]


def test_a_live_record_outside_the_season_is_a_question(study):
    data = log("A,2002-07-11,R", "B,2001-12-01,N", "B,2002-06-01,R")
    assert "outside_season: drop" in study.error(data, SEASON)
    assert study.read(data, f"{SEASON}, outside_season: drop") == ["N 0 0 0"]
    histories = study.histories(data, f"{SEASON}, outside_season: resightings")
    assert (study.spelt(histories), histories.between.tolist()) == (["N 0 0 0"], [[False, False, True, False]])


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        (["A,2003-06-01,N"], SEASON, "is marked in 2001, before its marking in 2003 (line 3)"),
        (["A,2002-05-02,D", "A,2002-06-01,R"], SEASON, "is seen alive after the date of this death"),
        (["A,2004-06-01,D"], SEASON, "set `deaths_after_last_year: true`; if not, `drop: outside_years`"),
        ([], "field_season: 1 May", "give its first and last day"),
        ([], f"{SEASON}, season_start: 1 May", "`field_season` cannot go with `season_start`"),
        (
            ["A,2002-10-01,D"],
            SEASON.replace("field_season: 1 May - 10 July", "season_start: 1 January"),
            "1 May - 1 May",
        ),
    ],
)
def test_faults_of_a_log(study, rows, keys, message):
    assert message in study.error(log(*rows), keys)
