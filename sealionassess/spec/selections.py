"""Classes and periods as a command's options give them: `age=3,status=A|B`, or `1999-2004`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sealionassess.errors import InputError
from sealionassess.spec.quantity_names import QuantityName, parse_labels
from sealionassess.spec.ranges import Choice
from sealionassess.spec.scenarios import parse_years


def parse_selector(given: str | Mapping[str, Any]) -> dict[str, Choice]:
    if isinstance(given, str):
        labels = parse_labels(given)
        if labels is None:
            raise InputError(f"'{given}' is not a selector. Name each dimension once, as in age=4+,status=A|B.")
        given = labels
    return QuantityName("", given).selector()


def parse_period(given: str | int) -> Choice:
    try:
        return parse_years([part.strip() for part in re.split("[,|]", str(given))])
    except ValueError as error:
        raise InputError(f"{error}.") from None


def parse_named(texts: Iterable[str]) -> dict[str, str]:
    """From `NAME:TEXT`. Without a name, the text is its own."""
    named: dict[str, str] = {}
    for text in texts:
        name, colon, rest = text.partition(":")
        if name.strip() in named:
            raise InputError(f"'{name.strip()}' is given twice. Give each a name of its own.")
        named[name.strip()] = rest if colon else text
    return named
