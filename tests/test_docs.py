"""The manual's commands run, its model files are valid, and its links lead somewhere.

Each page runs from top to bottom in its own copy of the checkout's examples. A comment before a block can say:

    <!-- slow -->            only parse its options, unless SEALION_SLOW_DOCS=1
    <!-- exit 2 -->          its commands must end with this status
    <!-- file: name.csv -->  write it to this file, as for a YAML block whose first line is `# name.yaml`
"""

import inspect
import json
import os
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import make_keys
import pytest
import typer
from make_recipes import TRUTH
from markdown_it import MarkdownIt
from support import ROOT, sealion, write

import sealionassess as sla
from sealionassess.cli.app import app
from sealionassess.commands.registry import COMMANDS
from sealionassess.spec.documents import read_yaml
from sealionassess.spec.loading import data_files, load_spec
from sealionassess.spec.scenarios import load_plan
from sealionassess.spec.sequence import load_sequence

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RECIPES = ROOT / "docs" / "recipes.md"
EXAMPLES = ["configs", "data", "studies", "tests/cases"]
SLOW_TOO = os.environ.get("SEALION_SLOW_DOCS") == "1"
CLI = typer.main.get_command(app)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    """Each fenced block, with the comments just before it."""
    comments = ""
    for token in tokens(page):
        if token.type == "fence":
            yield token, comments
        comments = comments + token.content if token.type == "html_block" else ""


def commands(text):
    lines = re.sub(r"\\\n", " ", text).splitlines()
    return [shlex.split(line[2:], comments=True) for line in lines if line.startswith("$ ")]


def parse_options(arguments):
    if not {"--help", "--version"} & set(arguments):
        assert arguments[0] in COMMANDS
        CLI.commands[arguments[0]].make_context(arguments[0], list(arguments[1:]))


def run(words, comments, skipped):
    ends = [at for at, word in enumerate(words) if word in (">", "|")]
    arguments = words[1 : min(ends, default=None)]
    parse_options(arguments)
    if not skipped:
        done, status = sealion(*arguments), re.search(r"exit (\d+)", comments)
        assert done.code == (int(status[1]) if status else 0), f"{shlex.join(words)}\n{done.err}"
        if ">" in words:
            write(Path(), words[words.index(">") + 1], done.out)


def validate(path):
    """A model is also built, if its data exists."""
    document = read_yaml(path)
    if document.keys() & {"stages", "candidates"}:
        load_sequence(path)
    elif document.keys() & {"scenarios", "solve", "risks"}:
        load_plan(path)
    elif (files := data_files(load_spec(path))) and all(file.is_file() for file in files):
        sla.check(path)


def follow(page, monkeypatch):
    for token, comments in blocks(page):
        skipped = "slow" in comments and not SLOW_TOO
        named = re.search(r"file: (\S+)", comments) or re.match(r"# (\S+\.yaml)\n", token.content)
        if named:
            path = write(Path.cwd(), named[1], token.content)
            if path.suffix == ".yaml":
                (read_yaml if skipped or "exit" in comments else validate)(path)
        for words in commands(token.content) if token.info == "console" else ():
            if words[0] == "sealion":
                run(words, comments, skipped)
            elif words[0] == "cd" and Path(words[1]).is_dir():
                monkeypatch.chdir(words[1])


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in EXAMPLES:
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if page != RECIPES], ids=lambda page: page.name)
def test_the_commands_run_and_the_files_are_valid(page, checkout, monkeypatch):
    follow(page, monkeypatch)


def test_each_recipe_runs_and_recovers_its_simulated_truth(checkout, monkeypatch):
    follow(RECIPES, monkeypatch)
    for recipe, truths in TRUTH.items():
        fit = json.loads(Path("runs", recipe, "fit", "summary.json").read_text(encoding="utf-8"))
        estimates = {each["name"]: each for each in fit["parameters"]}
        assert (recipe, fit["warnings"]) == (recipe, [])
        for name, truth in truths.items():
            assert abs(estimates[name]["estimate"] - truth) < 2.5 * estimates[name]["se"] < abs(truth), (recipe, name)


def test_the_recipes_that_messages_name_exist():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "sealionassess").rglob("*.py"))
    named = {name.lower().replace(" ", "-") for name in re.findall(r"the recipe '([^']+)'", source)}
    assert named and named <= anchors(RECIPES)


def test_the_page_of_keys_is_current_and_whole():
    text = make_keys.PAGE.read_text(encoding="utf-8")
    assert text == make_keys.page(), "Run: python studies/make_keys.py"
    keys = set()
    for kind in ("model", "scenarios", "sequence"):
        json.loads(
            json.dumps(sla.schema(kind)), object_hook=lambda part: keys.update(part.get("properties", ())) or part
        )
    assert len(keys) > 100 and keys - set(re.findall(r"`(\w+)`", text)) == {"type"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("```console\n$ sealion fit absent.yaml\n```", "sealion fit absent.yaml"),
        ("<!-- slow -->\n```console\n$ sealion mcmc a.yaml \\\n  --chians 2\n```", "No such option"),
        ("```yaml\n# a.yaml\nyears: 2000-2001\nrtaes: {}\n```", "unknown key 'rtaes'"),
    ],
)
def test_a_faulty_page_is_caught(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(Exception, match=message):
        follow(write(tmp_path, "page.md", text), monkeypatch)


def anchors(page):
    parsed = tokens(page)
    headings = [parsed[at + 1].content for at, token in enumerate(parsed) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    links = [unquote(link) for each in inline if (link := each.attrGet("href") or each.attrGet("src"))]
    broken = []
    for link in (link for link in links if ":" not in link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_list_of_commands_cuts_no_summary_short():
    assert "..." not in sealion("--help").out.partition("Commands:")[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_whose_options_exist(name):
    example = " ".join(CLI.commands[name].help.partition("Example: ")[2].split("\n\n")[0].split())
    assert example.startswith(f"sealion {name}")
    parse_options(shlex.split(example)[1:])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_default_is_stated_by_the_function_alone_and_shown_in_the_help(name):
    assert [option.name for option in CLI.commands[name].params if option.default and not option.required] == []
    shown = " ".join(sealion(name, "--help").out.split())
    for argument in inspect.signature(COMMANDS[name].function).parameters.values():
        assert type(argument.default) not in (int, float, str) or f"default: {argument.default}" in shown
