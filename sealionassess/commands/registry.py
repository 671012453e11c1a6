"""The list of commands, from which the command line, the Python interface, sequences and the report are all built."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Command:
    """A folder of `commands/`. Its `api.py` has a function of the same name, and its `cli.py` has `command`."""

    name: str
    heading: str = ""
    """Of its section in the report."""
    rank: int = 100
    """The report's sections go in rising rank."""
    _: KW_ONLY
    in_sequence: bool = False
    """It analyses one model and stores the result, so a sequence file can ask for it."""
    builds_on: tuple[str, ...] = ("fit", "gof", "mcmc")
    """In a sequence it waits for these, if they are listed before it, and is given their results."""
    draws: bool = True
    """It can draw figures, and so takes --style."""

    @property
    def function(self) -> Callable[..., Any]:
        return self._imported("api", self.name)

    @property
    def command_line(self) -> Callable[..., Any]:
        return self._imported("cli", "command")

    def _imported(self, module: str, name: str) -> Callable[..., Any]:
        """Import on first use, so that `sealion --help` loads no numerical library."""
        function: Callable[..., Any] = getattr(import_module(f"sealionassess.commands.{self.name}.{module}"), name)
        return function


# `sealion --help` lists them in this order.
_ROWS = [
    Command("check", draws=False),
    Command("fit", "Fit", 20, in_sequence=True, draws=False),
    Command("compare", "Comparison", 5),
    Command("predict", "Predictions", 22, in_sequence=True),
    Command("run", "Model selection", 0),
    Command("mcmc", "Posterior", 30, in_sequence=True),
    Command("simulate", "Simulation", 75, in_sequence=True),
    Command("states", "States", 55, in_sequence=True, draws=False),
    Command("retro", "Retrospective", 45, in_sequence=True),
    Command("breakpoints", "Breakpoints", 50, in_sequence=True),
    Command("profile", "Profile", 40, in_sequence=True),
    Command("gof", "Goodness of fit", 25, in_sequence=True),
    Command("project", "Projection", 70, in_sequence=True),
    Command("attribute", "Attribution", 65, in_sequence=True),
    Command("lifetime", "Life history", 60, in_sequence=True),
    Command("report"),
    Command("init", draws=False),
    Command("schema", draws=False),
]
COMMANDS = {command.name: command for command in _ROWS}
