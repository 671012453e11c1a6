"""What `init` wrote, and what to do next."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table

_PURPOSES = {".yaml": "the model: read this first", ".csv": "simulated data", ".json": "completion in editors"}


def starter_output(template: str, files: Sequence[Path]) -> Output:
    folder, model = str(files[0].parent), files[0]
    steps = [
        [f'cd "{folder}"' if " " in folder else f"cd {folder}", ""],
        [f"sealion fit {model.name}", "estimate the rates"],
        [f"sealion mcmc {model.name}", "sample the posterior"],
        [f"sealion report runs/{model.stem}", "write a page of the results"],
    ]
    tables = [
        Table("files", "Files", ["file", "holds"], [[str(file), _PURPOSES[file.suffix]] for file in files]),
        Table("next", "Next", ["command", "to"], steps[folder == "." :]),
    ]
    return Output("init", f"Starter project: {template}", {"template": template, "files": files}, tables)
