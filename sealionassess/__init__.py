"""Demographic assessment from marked animals. `public.py` lists what can be imported from here."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from sealionassess.commands.registry import COMMANDS as _COMMANDS
from sealionassess.errors import AnalysisError as AnalysisError
from sealionassess.errors import InputError as InputError
from sealionassess.errors import SealionError as SealionError
from sealionassess.version import __version__ as __version__

if TYPE_CHECKING:
    from sealionassess.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that a command loads only what it needs."""
        if name in _COMMANDS:
            return _COMMANDS[name].function
        if name == "load":
            return import_module("sealionassess.commands.shared.load").load
        if name == "__all__":
            typed = [name for name in vars(import_module("sealionassess.public")) if not name.startswith("_")]
            return sorted({"AnalysisError", "InputError", "SealionError", *_COMMANDS, *typed})
        if (name[:1].isupper() or name == "style") and hasattr(public := import_module("sealionassess.public"), name):
            return getattr(public, name)
        raise AttributeError(f"module 'sealionassess' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
