"""What earlier releases stored, brought to today's form as it is read. A stored result is never rewritten."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from sealionassess import files
from sealionassess.data.formats.workbooks import is_workbook
from sealionassess.model import Model
from sealionassess.output.storage.paths import without_outside_paths
from sealionassess.output.storage.replacement import retire
from sealionassess.spec.loading import data_files
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.sources import TABLE_KEYS
from sealionassess.spec.text import read_bytes

_STAGED, _DISPLACED = ".sealion-new-", ".sealion-old-"
_ADDED_TO_A_FIT = {"n_random": 0, "other_optima": (), "intervals": "checked"}
"""Release 0ea56d1 integrated nothing out, so its fit of a hierarchical prior is a joint mode."""
_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_GUESSED_PAGES = ("utf-8", "cp1252", "cp1257", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk", "cp949")


def current_data(spec: ModelSpec) -> dict[Path, bytes]:
    """As UTF-8, each data file of a stored model whose encoding version 0.1.0 guessed, and which is now not read.

    The model is left alone, since an added `encoding` would change its fingerprint and outdate its results.
    """
    sources = [spec.covariates, *spec.observations.values()]
    sources += [getattr(source, key, None) for source in sources for key in TABLE_KEYS]
    stated = [source for source in sources if source and source.encoding]
    named = {getattr(source, key, None) for source in stated for key in ("file", "class_file")}
    keys = repr({key: value for key, value in spec.document.items() if key != "title"})
    words = {word for word in re.findall(r"\w+", keys.casefold()) if not word.isascii()}
    current = {}
    for file in set(data_files(spec)) - named:
        data = read_bytes(file)
        if is_workbook(data) or data.startswith(_MARKS):
            continue
        if (encoding := _once_guessed(data, words)) not in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                current[file] = data.decode(encoding).encode()
    return current


def _once_guessed(data: bytes, words: set[str]) -> str:
    """Unicode, or else the first code page that spells most of the model's words."""
    if b"\0" in data:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    spelt = {}
    for page in _GUESSED_PAGES:
        with suppress(UnicodeError):
            text = data.decode(page).casefold()
            if page == "utf-8":
                return page
            spelt[page] = sum(word in text for word in words)
    return max(spelt, key=spelt.__getitem__)


@lru_cache(maxsize=1)
def earlier_fingerprint(model: Model) -> str:
    """The model's fingerprint in format 1, where it also covered the unused columns of counts and covariates."""
    data = model.data
    if not any(table.unused for table in filter(None, [data.covariates, *data.records.values()])):
        return model.fingerprint
    whole = {name: replace(table, unused=()) for name, table in data.records.items()}
    covariates = data.covariates and replace(data.covariates, unused=())
    return Model(model.spec, replace(data, covariates=covariates, observations=data.observations | whole)).fingerprint


def current_contents(contents: dict[str, Any], run: Path) -> dict[str, Any]:
    """A result's contents.json, with the keys that release 0ea56d1 lacked, and without format 1's full paths."""
    if contents["format"] == 1:
        provenance = without_outside_paths(contents["provenance"], run, typed=True)
        contents = without_outside_paths(contents, run) | {"provenance": provenance}
    charts = [{"leads": False, **chart} for chart in contents["charts"]]
    return {"findings": (), "checks": (), **contents, "charts": charts}


def current_summary(summary: dict[str, Any]) -> dict[str, Any]:
    """A result's summary.json, with the keys that release 0ea56d1 lacked."""
    return _ADDED_TO_A_FIT | summary if summary["command"] == "fit" else summary


def tidy_unjournalled(root: Path) -> None:
    """Finish or undo a replacement that release 0ea56d1, which kept no journal, left half done."""
    for old in list(root.glob(_DISPLACED + "*")):
        with suppress(OSError):
            target = root / old.name.removeprefix(_DISPLACED)
            if target.exists():
                retire(old, target)
            else:
                old.rename(target)
    for staged in list(root.glob(_STAGED + "*")):
        files.remove(staged)
