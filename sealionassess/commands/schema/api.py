"""The JSON Schema of each kind of YAML file."""

from __future__ import annotations

from typing import Any

import sealionassess.model  # noqa: F401 (kinds that are declared there belong in the schema)
from sealionassess.errors import InputError, suggest
from sealionassess.spec.schemas import KINDS


def schema(kind: str = "model") -> dict[str, Any]:
    """The JSON Schema of a `model`, `sequence` or `scenarios` file, for completion and checks in an editor."""
    if kind not in KINDS:
        raise InputError(f"there is no schema of '{kind}'. {suggest(kind, KINDS)}")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **KINDS[kind]()}
