"""What a command has to say, in the one form that is printed, stored and reported."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sealionassess.output.render.figures import Chart
from sealionassess.output.render.tables import SIMULATED, Table
from sealionassess.result import Result
from sealionassess.spec.display import Display

if TYPE_CHECKING:
    from sealionassess.model import Model

FORMAT = 1


@dataclass(frozen=True)
class Output:
    """A result as JSON keys, tables, charts and files. The terminal, run folders and the report read only this."""

    command: str
    title: str
    summary: Mapping[str, Any]
    """The command's JSON keys. Dataclasses, arrays and NaN are converted."""
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    warnings: Sequence[str] = ()
    """Reasons not to trust the result."""
    notes: Sequence[str] = ()
    files: Mapping[str, bytes | Callable[[Path], object]] = field(default_factory=dict)
    """Further files by name, each with its content, or a function that writes it to a given path."""
    ok: bool = True
    """False if the analysis failed or did not converge: it is still stored, and the exit status is 1."""
    subject: str = ""
    """Tells apart results of one command that are kept side by side, such as profiles of two parameters."""
    model: str | None = None
    simulated: bool = False
    findings: Sequence[str] = ()
    """What was found, in plain sentences, the most important first. They open the terminal's text and the report."""
    checks: Sequence[str] = ()
    """Sentences on how far the result can be trusted: what was checked, and what was not."""
    next_steps: Sequence[tuple[str, str]] = ()
    """Commands worth running next, each with its purpose. `{run}` stands for the run folder."""
    display: Display = field(default_factory=Display, repr=False)
    """Puts in words the names that its title, findings and charts mark."""

    @staticmethod
    def of(result: Result | Output) -> Output:
        return result if isinstance(result, Output) else result._output

    def about(self, model: Model) -> Output:
        """Add the model's name, notes and warnings, and whether its data is simulated."""
        notes = list(dict.fromkeys([*self.notes, *model.notes]))
        warnings = list(dict.fromkeys([*self.warnings, *model.warnings]))
        simulated = self.simulated or model.spec.simulated
        return replace(self.named_as(model), model=model.name, notes=notes, warnings=warnings, simulated=simulated)

    def named_as(self, model: Model) -> Output:
        """With the words that this model has for names."""
        from sealionassess.model.display import display_of

        display = display_of(model)
        return replace(self, display=display, charts=[replace(chart, display=display) for chart in self.charts])

    def in_words(self) -> Output:
        """For the terminal or a notebook. Tables and warnings keep the names that a user would type."""
        findings, checks = ([self.display(text) for text in texts] for texts in (self.findings, self.checks))
        return replace(self, title=self.display(self.title), findings=findings, checks=checks)

    def titled(self, title: str) -> str:
        return f"{title} ({SIMULATED})" if self.simulated else title

    def titled_tables(self) -> list[Table]:
        return [replace(part, title=self.titled(part.title)) for table in self.tables for part in table.parts()]

    def document(self) -> dict[str, Any]:
        """What `--json` prints and summary.json holds."""
        head = {"format": FORMAT, "command": self.command, "model": self.model, "simulated": self.simulated}
        return {**head, "ok": self.ok, **self.summary, "warnings": self.warnings, "notes": self.notes}
