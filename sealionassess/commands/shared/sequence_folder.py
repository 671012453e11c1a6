"""The folder that `sealion run` made, as a set of models to compare or average."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sealionassess.commands.shared.load import load
from sealionassess.model import Model
from sealionassess.output.storage.run_folder import RunFolder, StoredResult
from sealionassess.spec.loading import edit, to_yaml
from sealionassess.spec.sections import from_home


@dataclass(frozen=True)
class StoredSequence:
    """A finished sequence, read from its summary."""

    folder: Path
    summary: Mapping[str, Any]

    @classmethod
    def at(cls, source: object) -> StoredSequence | None:
        """The sequence whose folder is named, alone or as the one item of a list; None for anything else."""
        source = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
        result = RunFolder(from_home(source)).result("run") if isinstance(source, str | Path) else None
        return cls(result.folder.parent, result.output.summary) if result else None

    def models(self) -> dict[str, Model]:
        """Each fitted run by name. A run that only repeats an earlier one is left out, as it would count twice."""
        distinct: dict[tuple[str, str], tuple[str, Model]] = {}
        for run in self.summary["runs"]:
            if run["folder"]:
                model = load(self.folder / Path(run["folder"]).name)
                text = to_yaml(edit(model.spec, {"title": "", "display": {}}), lambda path: path.name)
                distinct.setdefault((text, model.data_fingerprint), (run["name"], model))
        return dict(distinct.values())

    @property
    def warnings(self) -> list[str]:
        absent = [run["name"] for run in self.summary["runs"] if not run["folder"]]
        return [
            f"{name} has no fit, so the weights leave it out. Run the sequence again to see why." for name in absent
        ]

    @property
    def provenance(self) -> dict[str, str]:
        """Marks for results that rest on the runs, which change when their ranking or their models do."""
        runs = self.summary["runs"]
        fits = [RunFolder(self.folder / Path(run["folder"]).name).result("fit") for run in runs if run["folder"]]
        marked = {
            "ranking": [(run["name"], run["aic"], run["weight"]) for run in runs],
            "models": [fit.fingerprint for fit in fits if fit],
        }
        return {key: hashlib.sha256(repr(facts).encode()).hexdigest()[:12] for key, facts in marked.items()}

    def outdates(self, result: StoredResult) -> bool:
        """Whether a comparison, average or pooled projection was made of the runs as they once were."""
        options = result.provenance.get("options", {})
        return "ranking" in options and any(options.get(key, mark) != mark for key, mark in self.provenance.items())
