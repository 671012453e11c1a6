"""Sequences, on a small simulated study."""

import json
import shutil
import subprocess
import sys

import pytest
from birds import birds, variant
from support import sealion, write

import sealionassess as sla
from sealionassess.commands.registry import COMMANDS
from sealionassess.commands.run.options import ANALYSES, checked
from sealionassess.errors import InputError
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.sequence import Analysis

STEPWISE = """
    stages:
      - {name: survival, models: [birds.yaml, by-year.yaml], carry: best}
      - name: seen
        models:
          - seen-by-year.yaml
          - {name: seen-by-sex, set: {rates.seen: {by: sex}}}
"""


@pytest.fixture
def study(tmp_path):
    birds(tmp_path, survival=[0.9, 0.4, 0.9, 0.4, 0.9])
    variant(tmp_path, "by-year", "{survival: {by: year}}")
    variant(tmp_path, "seen-by-year", "{seen: {by: year}}")
    write(tmp_path, "steps.yaml", STEPWISE)
    return tmp_path


def run(folder, *options, text=None, out="out"):
    if text:
        write(folder, "steps.yaml", text)
    done = sealion("run", folder / "steps.yaml", "--out", folder / out, "--workers", 1, "--json", *options)
    done.runs = {each["name"]: each for each in done.json["runs"]} if done.json else {}
    done.statuses = {name: each["status"] for name, each in done.runs.items()}
    return done


def summaries(out):
    found = {path.relative_to(out): path.read_bytes() for path in out.glob("*/*/summary.json")}
    assert found
    return found


def test_the_best_model_is_carried_into_the_next_stage(study):
    done = run(study)
    assert done.code == 0
    assert [stage["carried"] for stage in done.json["stages"]] == ["by-year", None]
    both = sla.fit(variant(study, "both", "{survival: {by: year}, seen: {by: year}}"))
    assert done.runs["seen-by-year"]["aic"] == pytest.approx(both.aic, abs=1e-5)
    assert done.runs["seen-by-sex"]["n_parameters"] == 5 + 2
    ranking = sla.compare([study / "out" / name for name in ("by-year", "seen-by-year", "seen-by-sex")])
    for row in ranking.models:
        if row.name != "by-year":
            assert (done.runs[row.name]["delta"], done.runs[row.name]["weight"]) == pytest.approx(
                (row.delta, row.weight)
            )
    provenance = RunFolder(study / "out" / "seen-by-sex").result("fit").provenance
    assert provenance["options"]["start_from"] == "by-year"


def test_a_named_model_is_carried_and_the_table_says_that_it_is_not_the_best(study):
    write(study, "steps.yaml", STEPWISE.replace("best", "birds"))
    done = sealion("run", study / "steps.yaml", "--out", study / "out", "--workers", 1)
    assert "birds is carried forward, by name: by-year ranks first." in done.out
    assert "seen, ranked by AIC (simulated data)" in done.out
    assert sla.fit(study / "out" / "seen-by-sex").n_parameters == 1 + 2


def test_only_runs_whose_inputs_changed_are_refitted(study):
    first = run(study)
    second = run(study)
    assert set(second.statuses.values()) == {"unchanged"}
    assert [each["aic"] for each in second.runs.values()] == [each["aic"] for each in first.runs.values()]
    variant(study, "seen-by-year", "{seen: {by: {year: [2002-2003, each]}}}")
    assert [name for name, status in run(study).statuses.items() if status == "done"] == ["seen-by-year"]
    with (study / "birds.csv").open("a", encoding="utf-8") as file:
        file.write("\n110000,f,40000")
    assert set(run(study).statuses.values()) == {"done"}
    assert set(run(study, "--seed", 2).statuses.values()) == {"done"}


def test_a_result_replaced_by_another_command_is_made_again(study):
    run(study)
    sealion("fit", study / "out" / "seen-by-sex", "--c-hat", 2)
    assert run(study).statuses["seen-by-sex"] == "done"
    assert RunFolder(study / "out" / "seen-by-sex").result("fit").output.summary["c_hat"] == 1


def test_only_fits_what_the_picked_runs_rest_on_and_gives_the_same_results(study):
    done = run(study, "--only", "*-sex")
    assert done.code == 0
    assert done.statuses == {"birds": "done", "by-year": "done", "seen-by-year": "not run", "seen-by-sex": "done"}
    assert run(study, "--only", "seen").statuses["seen-by-sex"] == "unchanged"
    run(study, out="whole")
    assert summaries(study / "out") == summaries(study / "whole")
    assert run(study, "--only", "birds", out="one").statuses["by-year"] == "not run"
    assert "no run or stage matches 'bird'. Did you mean 'birds'?" in run(study, "--only", "bird").err


def test_a_failed_run_stops_only_what_rests_on_it(study):
    variant(study, "broken", "{survival: sene}")
    write(study, "heir.yaml", "extends: broken.yaml")
    text = """
        stages:
          - {name: one, models: [broken.yaml], carry: broken}
          - {name: two, models: [heir.yaml, birds.yaml], analyses: [{profile: {parameter: nothing}}]}
    """
    done = run(study, text=text)
    assert done.code == 1
    assert [each["status"] for each in done.runs["birds"]["analyses"]] == ["done", "failed"]
    assert [each["status"] for each in done.runs["heir"]["analyses"]] == ["failed", "not run"]
    assert done.runs["broken"]["folder"] is None
    broken, heir, _ = done.json["warnings"]
    assert broken.startswith("broken, fit: broken.yaml, line 2:")
    assert heir == "heir, fit: it builds on the stage 'one', which has no model to carry forward."


def test_fits_to_different_data_are_never_ranked_together(study):
    text = """
        stages:
          - name: sexes
            models: [birds.yaml, by-year.yaml, {file: birds.yaml, for_each: {observations.captures.select.sex: [f, m]}}]
            carry: best
    """
    done = run(study, text=text)
    assert [name for name, each in done.runs.items() if each["delta"] is None] == ["birds-f", "birds-m"]
    assert done.runs["birds-f"]["nll"] + done.runs["birds-m"]["nll"] <= done.runs["birds"]["nll"]
    assert done.code == 1
    assert done.json["warnings"] == [
        "The stage 'sexes' has no best model: birds and birds-f use different data. Name the run to carry."
    ]


def test_the_model_carried_in_is_no_rival_of_its_own_copy_or_of_fits_to_other_data(study):
    text = """
        stages:
          - {name: first, models: birds.yaml, carry: birds}
          - {name: copy, models: [{name: same}]}
          - {name: females, models: [{name: f, set: {observations.captures.select.sex: f}}], carry: best}
    """
    done = run(study, text=text)
    assert (done.code, done.runs["same"]["weight"], done.json["stages"][-1]["carried"]) == (0, None, "f")


def test_an_analysis_listed_after_mcmc_uses_its_draws(tmp_path):
    model = """
        years: 2001-2003
        partition: {age: 0-1+}
        rates: {survival: {}}
        observations:
          seen: {type: values, file: seen.csv, observed: value, expected: survival, error: normal(sd=0.02)}
    """
    write(tmp_path, "tiny.yaml", model)
    write(tmp_path, "seen.csv", "year,value\n2001,0.78\n2002,0.82")
    analyses = "[{mcmc: {chains: 2, draws: 1000, checks: none}}, {lifetime: {start: age=0}}]"
    done = run(tmp_path, text=f"stages: [{{name: a, models: tiny.yaml, analyses: {analyses}}}]")
    assert done.code == 0, done.err
    assert RunFolder(tmp_path / "out" / "tiny").result("lifetime").output.summary["source"] == "posterior"


def test_an_analysis_gives_what_its_command_gives_and_follows_its_options_and_files(study):
    write(study, "values.csv", "name,estimate\nsurvival,0.8\nseen,0.5")
    text = "stages: [{name: one, models: [birds.yaml], analyses: [{simulate: {values: values.csv}}]}]"
    done = run(study, text=text)
    sla.simulate(study / "birds.yaml", values=study / "values.csv", out=study / "direct")
    file = "simulate/simulated-captures.csv"
    assert (study / "out" / "birds" / file).read_bytes() == (study / "direct" / file).read_bytes()
    assert file in RunFolder(study / "out" / "birds").result("simulate").output.summary["files"]
    for change in (
        lambda: write(study, "values.csv", "name,estimate\nsurvival,0.7\nseen,0.5"),
        lambda: write(study, "steps.yaml", text.replace("values.csv", "fit")),
    ):
        change()
        done = run(study)
        assert [each["status"] for each in done.runs["birds"]["analyses"]] == ["unchanged", "done"]


def test_one_result_never_replaces_another_of_the_same_run(study):
    done = run(study, text="stages: [{name: a, models: birds.yaml, analyses: [simulate, {simulate: {seed: 2}}]}]")
    assert done.json["warnings"] == [
        "birds, simulate: its result would replace `simulate`. Run the model again under another `name`."
    ]


def test_every_command_on_one_model_can_be_an_analysis():
    assert set(ANALYSES) >= set(COMMANDS) - {"check", "compare", "run", "report", "init", "schema"}
    for name in ANALYSES:
        with pytest.raises(InputError, match=f"{name} has no option 'colour'"):
            checked(Analysis(name, {"colour": 1}))


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ("{name: a, models: [bird.yaml]}", "there is no model file 'bird.yaml'. Did you mean 'birds.yaml'?"),
        ("{name: a, model: [birds.yaml]}", "unknown key 'model'. Did you mean 'models'?"),
        ("{name: a, models: [birds.yaml, birds.yaml]}", "two runs are called 'birds'"),
        ("{name: a, models: [{file: birds.yaml, name: Run}]}", "a run cannot be called 'Run'"),
        ("{name: a, models: [{name: b}]}", "b has no `file`, and no earlier stage has `carry`"),
        ("{name: a, models: birds.yaml, carry: bird}", "this stage has no run 'bird' to carry. Did you mean 'birds'?"),
        ("{name: a, models: by-year.yaml, carry: best}, {name: b, models: birds.yaml}", "no later model extends"),
        ("{name: a, models: birds.yaml, analyses: [mcm]}", "a sequence has no analysis 'mcm'. Did you mean 'mcmc'?"),
        ("{name: a, models: birds.yaml, analyses: [{fit: 3}]}", "an analysis is a name, or one name with its options"),
        ("{name: a, models: birds.yaml, analyses: [{mcmc: {chain: 2}}]}", "no option 'chain'. Did you mean 'chains'?"),
        (
            "{name: a, models: birds.yaml, analyses: [{mcmc: {chains: two}}]}",
            "`chains` of mcmc, expected a whole number",
        ),
        ("{name: a, models: birds.yaml, analyses: [breakpoints]}", "breakpoints needs `rates`"),
        ("{name: a, models: birds.yaml, analyses: [{simulate: {values: no.csv}}]}", "there is no file 'no.csv'"),
    ],
)
def test_a_wrong_sequence_is_refused_before_anything_runs(study, stages, message):
    done = run(study, text=f"title: wrong\nstages: [{stages}]")
    assert done.code == 2
    assert "steps.yaml, line 2: " in done.err
    assert message in done.err
    assert not (study / "out").exists()


def test_a_killed_sequence_resumes_to_the_same_results(study):
    run(study, out="whole")
    command = [sys.executable, "-m", "sealionassess", "run", study / "steps.yaml", "--out", study / "out"]
    with subprocess.Popen([*command, "--workers", "1"], stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline() == "birds: fit done\n"
        process.kill()
    resumed = run(study)
    assert resumed.statuses["birds"] == "unchanged"
    assert summaries(study / "out") == summaries(study / "whole")


def test_a_moved_sequence_is_still_up_to_date(study, tmp_path_factory):
    run(study)
    moved = shutil.copytree(study, tmp_path_factory.mktemp("elsewhere") / "study")
    assert set(run(moved).statuses.values()) == {"unchanged"}


def test_a_dask_cluster_gives_the_same_results(study):
    distributed = pytest.importorskip("distributed")
    refits = ["simulate", study / "birds.yaml", "--refit", 4, "--out", study / "refits", "--json"]
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options) as cluster:
        done = run(study, "--scheduler", cluster.scheduler_address)
        recovery = sealion(*refits, "--scheduler", cluster.scheduler_address)
        tasks = sum(worker.state.executed_count for worker in cluster.workers.values())
    assert (done.code, recovery.code) == (0, 0)
    assert tasks >= 4 + 4
    run(study, out="local")
    assert summaries(study / "out") == summaries(study / "local")
    assert json.dumps(recovery.json) == json.dumps(sealion(*refits, "--workers", 1).json)


def test_a_choice_is_kept_by_a_later_file_with_other_data_unless_it_builds_on_it_or_has_a_rival(study):
    females = "observations: {captures: {select: {sex: f}}}"
    for name, rest in {
        "restated": "rates: {survival: {start: 0.6}}",
        "built-on": "rates: {survival: [{where: {year: first}, value: 0.9}, inherited]}",
        "aged": "rates: {survival: {by: age}}\npartition: {age: 0-1+}",
    }.items():
        write(study, f"{name}.yaml", f"extends: birds.yaml\n{females}\n{rest}")
    first = "{name: survival, models: [birds.yaml, by-year.yaml], carry: best}"

    def last_stages(*stages):
        listed = "".join(f", {{name: s{at}, models: [{models}]}}" for at, models in enumerate(stages))
        return run(study, text=f"stages: [{first}{listed}]")

    done = last_stages("restated.yaml", "built-on.yaml", "aged.yaml")
    assert [done.runs[name]["n_parameters"] for name in ("restated", "built-on", "aged")] == [6, 5, None]
    assert (
        "aged.yaml rewrites 'survival' from a form that the stages did not choose, and its partition"
        in done.err + done.out
    )
    assert last_stages("restated.yaml, built-on.yaml").runs["restated"]["n_parameters"] == 2
