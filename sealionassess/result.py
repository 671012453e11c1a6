"""The base of every command's result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import pandas

_R = TypeVar("_R", bound="Result")
_Output = TypeVar("_Output")
_NOTEBOOK = "sealionassess.output.render.notebook"
"""Imported on first use: pandas is slow to load, and the module belongs to a later layer."""
_BUILDERS: dict[type, Callable[[Any], Any]] = {}


class Result:
    """What a command returns: a frozen, keyword-only dataclass whose JSON, tables and figures are built once."""

    @cached_property
    def _output(self) -> Any:
        return _BUILDERS[type(self)](self)

    @property
    def tables(self) -> dict[str, pandas.DataFrame]:
        """Every table as a pandas data frame, with the name and columns of its CSV file."""
        return dict(import_module(_NOTEBOOK).frames(self._about_model()))

    def _repr_html_(self) -> str:
        """What a notebook shows: the warnings, the main tables and the first figure."""
        return str(import_module(_NOTEBOOK).html(self._about_model()))

    def _about_model(self) -> Any:
        if model := getattr(getattr(self, "fit", self), "model", None):
            return self._output.about(model)
        return replace(self._output, simulated=self._output.simulated or getattr(self, "simulated", False))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the output, whose drawing functions cannot be sent to a worker."""
        return {key: value for key, value in vars(self).items() if key != "_output"}


def describes(kind: type[_R]) -> Callable[[Callable[[_R], _Output]], Callable[[_R], _Output]]:
    """Mark the function that builds the `Output` of a kind of result. It then runs once for each result."""

    def register(build: Callable[[_R], _Output]) -> Callable[[_R], _Output]:
        _BUILDERS[kind] = build
        return wraps(build)(lambda result: result._output)

    return register
