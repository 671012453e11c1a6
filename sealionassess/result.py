"""The base of every command's result."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar

_R = TypeVar("_R", bound="Result")
_Output = TypeVar("_Output")
_BUILDERS: dict[type, Callable[[Any], Any]] = {}


class Result:
    """What a command returns: a frozen, keyword-only dataclass whose JSON, tables and figures are built once."""

    @cached_property
    def _output(self) -> Any:
        return _BUILDERS[type(self)](self)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the output, whose drawing functions cannot be sent to a worker."""
        return {key: value for key, value in vars(self).items() if key != "_output"}


def describes(kind: type[_R]) -> Callable[[Callable[[_R], _Output]], Callable[[_R], _Output]]:
    """Mark the function that builds the `Output` of a kind of result. It then runs once for each result."""

    def register(build: Callable[[_R], _Output]) -> Callable[[_R], _Output]:
        _BUILDERS[kind] = build
        return wraps(build)(lambda result: result._output)

    return register
