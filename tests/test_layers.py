"""Data flows one way through the package, and light commands stay light."""

import ast
import dataclasses
import subprocess
import sys
import typing
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest
from support import CASES, ROOT, write

import sealionassess
from sealionassess.commands.registry import COMMANDS

PACKAGE = ROOT / "sealionassess"
LAYERS = [
    "version",
    "errors",
    "files",
    "wording",
    "threads",
    "workers",
    "result",
    "spec",
    "data",
    "engine",
    "model",
    "inference",
    "analysis",
]
LAYERS += ["output", "commands", "cli", "public", "__init__", "__main__"]


def imports_in(package):
    """Each module's path, and the paths of those it imports: at its top, for typing or inside a function."""
    modules = {path.relative_to(package).with_suffix("").parts: path for path in package.rglob("*.py")}
    imports = {}
    for module, path in modules.items():
        names = []
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names += [f"{node.module}.{alias.name}" for alias in node.names]
        inside = [tuple(name.split(".")[1:]) for name in names if name.split(".")[0] == package.name]
        imports[module] = {
            next(each for each in (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__")) if each in modules)
            for name in inside
        }
    return imports


def cycle_in(imports):
    """A loop among the files and folders of any one folder. A loop of modules always makes one."""
    graph = defaultdict(set)
    for module, others in imports.items():
        for other in others - {module}:
            depth = next(at for at, (a, b) in enumerate(zip(module, other, strict=False), 1) if a != b)
            graph["/".join(module[:depth])].add("/".join(other[:depth]))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_or_folders_import_each_other_in_a_loop():
    assert cycle_in(imports_in(PACKAGE)) == []


@pytest.mark.parametrize("closing", ["if TYPE_CHECKING:\n    from toy.a import A", "def f():\n    import toy.a"])
def test_a_loop_is_found_through_typing_or_a_function(tmp_path, closing):
    write(tmp_path, "toy/a.py", "from toy.inner import b")
    write(tmp_path, "toy/inner/b.py", closing)
    assert set(cycle_in(imports_in(tmp_path / "toy"))) == {"a", "inner"}


def test_a_layer_imports_only_from_those_before_it():
    pairs = {(module[0], other[0]) for module, others in imports_in(PACKAGE).items() for other in others}
    assert [(layer, other) for layer, other in pairs if LAYERS.index(other) > LAYERS.index(layer)] == []
    assert {other for layer, other in pairs if layer == "engine"} <= {"engine", "errors", "files", "threads"}


def test_every_command_folder_is_registered():
    assert {path.parent.name for path in PACKAGE.glob("commands/*/api.py")} == set(COMMANDS)


def modules_loaded_by(*arguments):
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import sealionassess.cli as c; c.main()"
    done = subprocess.run([sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {name.partition(".")[0] for name in done.stdout.splitlines()[-1].split()}


def test_help_imports_nothing_heavy():
    assert not modules_loaded_by("--help") & {"numba", "numpy", "scipy", "pydantic", "matplotlib", "pandas"}


def test_a_fit_imports_no_plotting_or_sampling_library(tmp_path):
    loaded = modules_loaded_by("fit", CASES / "fixed" / "time-steps.yaml", "--out", tmp_path)
    assert not loaded & {"matplotlib", "pandas", "nutpie", "joblib", "formulaic"}


def test_the_public_names_are_documented():
    assert {"load", "InputError", "Model", "Fit", *COMMANDS} <= set(sealionassess.__all__)
    assert all(getattr(sealionassess, name).__doc__ for name in sealionassess.__all__)


def result_types_in(hint):
    if dataclasses.is_dataclass(hint):
        yield hint
    for inner in typing.get_args(hint):
        yield from result_types_in(inner)


def test_every_result_type_is_public_frozen_keyword_only_and_documented():
    public = {name: getattr(sealionassess, name) for name in sealionassess.__all__}
    types = {kind for kind in public.values() if dataclasses.is_dataclass(kind)}
    hints = [typing.get_type_hints(command.function)["return"] for command in COMMANDS.values()]
    hints += [hint for kind in types for hint in typing.get_type_hints(kind, localns=public).values()]
    reached = {kind for hint in hints for kind in result_types_in(hint)}
    assert {kind for kind in reached if kind.__module__.split(".")[1] in ("analysis", "commands")} <= types
    for kind in types:
        assert kind.__dataclass_params__.frozen and all(field.kw_only for field in dataclasses.fields(kind)), kind
        assert not kind.__doc__.startswith(f"{kind.__name__}("), f"{kind} has only the docstring that dataclass made"


def test_every_command_is_in_the_manual():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"`{name}`" not in page] == []
