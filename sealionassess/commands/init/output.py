"""What `init` wrote, and what to do next."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sealionassess.commands.init.api import DRAFT
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.wording import counted


def starter_output(template: str, files: Sequence[Path]) -> Output:
    model, *others = files
    folder = str(model.parent)
    steps = [
        [f'cd "{folder}"' if " " in folder else f"cd {folder}", ""],
        [f"sealion fit {model.name}", "estimate the rates"],
        [f"sealion mcmc {model.name}", "sample the posterior"],
        [f"sealion report runs/{model.stem}", "write a page of the results"],
    ]
    if template == DRAFT:
        steps[1:3] = [[f"sealion check {model.name}", "see what is read, and answer any questions"], steps[1]]
    if template == "by-catch":
        steps[2] = [f"sealion project {model.name} --scenarios rule.yaml", "or pbr.yaml, or threshold.yaml"]
    if model.with_name("sequence.yaml") in others:
        steps.append(["sealion run sequence.yaml", "fit and rank every model"])
    rows = [[str(model), "the model: read this first"]]
    if models := [file for file in others if file.suffix == ".yaml"]:
        rows.append([str(model.with_name("*.yaml")), counted(len(models), "more model or scenario file")])
    rows += [[str(file), _purpose(file.relative_to(model.parent))] for file in others if file not in models]
    tables = [
        Table("files", "Files", ["file", "holds"], rows),
        Table("next", "Next", ["command", "to"], steps[folder == "." :]),
    ]
    return Output("init", f"Starter project: {template}", {"template": template, "files": files}, tables)


def _purpose(file: Path) -> str:
    data = "a published table" if "tables" in file.parts else "simulated data"
    return {".json": "completion in editors", ".md": "where the data comes from"}.get(file.suffix, data)
