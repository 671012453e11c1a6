"""One supplied prior."""

from __future__ import annotations

from dataclasses import dataclass

from sealionassess.engine import Value


@dataclass(frozen=True)
class SuppliedPrior:
    """A parameter's default prior in words, and its part of the log density of the coordinates."""

    words: str
    log_density: Value
    weak: bool = True
    """The parameter lacks a limit, so the prior has a scale that a user should check."""
