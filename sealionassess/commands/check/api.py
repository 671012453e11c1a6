"""Validate a model and its data."""

from __future__ import annotations

from sealionassess.analysis.estimates.outline import Outline, outline
from sealionassess.commands.shared.load import ModelSource, as_model


def check(model: ModelSource) -> Outline:
    """The classes, parameters and data of a model. Raises `InputError` if anything in it is wrong."""
    return outline(as_model(model))
