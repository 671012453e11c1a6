"""Messages for what the YAML parser and the validator refuse."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import yaml

from sealionassess.errors import suggest

_WANTED = {
    "dict": "names with their values, as in {name: value}",
    "model": "keys with their values",
    "tuple": "a list, as in [a, b], or lines that each start with '- '",
    "list": "a list, as in [a, b], or lines that each start with '- '",
    "string": "text",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
}
_LIMITS = {"gt": "more than {:g}", "ge": "{:g} or more", "lt": "less than {:g}", "le": "{:g} or less"}
_QUOTED_PATH = re.compile(r'"([^"]*\\[^"]*)"')
_JOINED = re.compile(r"(\w+)(?::|\s*=\s*|\s+)(\S.*)")


def as_written(value: Any) -> str:
    """A value as a message shows it."""
    if isinstance(value, dict):
        return f"keys and values ({', '.join(map(str, value))[:60]})" if value else "{}"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}" if value else "an empty list"
    if value is None or isinstance(value, bool):
        return "a blank" if value is None else str(value).lower()
    return f"'{str(value)[:60]}'"


def validation_cause(fault: Mapping[str, Any]) -> str:
    """One of pydantic's faults as a sentence, without its full stop."""
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    if value is None and fault["loc"] and (joined := _JOINED.fullmatch(str(fault["loc"][-1]))):
        return _separate(joined)
    if kind == "value_error":
        return str(context["error"]).rstrip(".")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{as_written(value)} is not one of the choices. {suggest(value, choices).rstrip('.')}"
    if kind in ("too_short", "too_long", "string_too_short"):
        size = context.get("min_length") or context["max_length"]
        wanted = f"{'at most' if kind == 'too_long' else 'at least'} {size} {'entry' if size == 1 else 'entries'}"
        return f"expected {wanted}, not {len(value)}" if value else "this cannot be empty. Fill it in, or remove it"
    limits = (words.format(context[key]) for key, words in _LIMITS.items() if key in context)
    wanted = next(limits, None) or _WANTED.get(kind.partition("_")[0], "something else")
    return f"expected {wanted}, not {as_written(value)}{_number_remedy(value) if kind[:3] in ('int', 'flo') else ''}"


def _number_remedy(value: Any) -> str:
    if not isinstance(value, str):
        return ""
    if re.fullmatch(r"-?\d+,\d+", value):
        return ". Write numbers with a decimal point and no separators"
    if percent := re.fullmatch(r"(\d+\.?\d*) ?%", value):
        return f". Write it as {float(percent[1]) / 100:g}"
    return ". Remove the quotes" if re.fullmatch(r"-?\d*\.?\d+", value) else ""


def unknown_key(key: Any, known: list[str], may_be_astray: bool) -> str:
    text = str(key)
    remedy = suggest(key, known)
    if text.startswith("~"):
        remedy = f'Write a formula as {{formula: "{text}"}}.'
    elif (joined := _JOINED.fullmatch(text)) and joined[1] in known:
        remedy = f"Instead, {_separate(joined)}."
    elif may_be_astray:
        remedy += " If it belongs elsewhere, check its indentation."
    return f"unknown key '{text}'. {remedy}"


def _separate(joined: re.Match[str]) -> str:
    return f"write '{joined[1]}: {joined[2]}', with a colon and a space"


def yaml_cause(error: yaml.MarkedYAMLError, text: str) -> tuple[str, int]:
    """The parser's problem as a sentence without its full stop, and its line."""
    lines = text.rstrip("\n").split("\n")
    at, began = (min(mark.line, len(lines) - 1) if mark else None for mark in (error.problem_mark, error.context_mark))
    at, problem = at or 0, error.problem or ""
    if "escape" in problem and (path := _QUOTED_PATH.search(lines[at])):
        return backslash_cause(path[1]), at + 1
    if "'\\t'" in problem:
        return "this line has a tab. Indent with spaces, not tabs", at + 1
    context = "" if began is None else f", {error.context} that starts on line {began + 1}"
    return f"{problem}{context}. Check the indentation, colons, brackets and quotes", at + 1


def backslash_cause(path: str) -> str:
    return f"inside double quotes, \\ starts a special character. Use single quotes or /, as in '{path}'"
