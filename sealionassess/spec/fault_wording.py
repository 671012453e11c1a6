"""Our words for what the YAML parser and the validator refuse. Theirs never reach the user."""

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
_INDENT = "Line it up with the keys that it belongs with, using spaces"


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
    """The likely slip behind a parser's error, as a sentence without its full stop, and the line of the slip."""
    lines = text.split("\n")
    stop = error.problem_mark or error.context_mark
    at, began = (min(mark.line, len(lines) - 1) if mark else 0 for mark in (stop, error.context_mark or stop))
    context, problem, line = error.context or "", error.problem or "", lines[at]
    found = line[stop.column : stop.column + 1] if stop else ""
    if "escape" in problem and (path := _QUOTED_PATH.search(line)):
        return backslash_cause(path[1]), at + 1
    if found == "\t":
        return "this line has a tab. Indent with spaces, not tabs", at + 1
    before = max((n for n in range(at) if _code(lines[n]).strip()), default=at)
    for number in dict.fromkeys([began, before, at]):
        if "flow" not in context and re.match(r"\s*(-[^-\s\d]|[–—•*] )", lines[number]):
            return "each entry of a list starts with a plain hyphen and a space: '- '", number + 1
    if re.search(r": *>=? *\d", _code(line)):
        return "write a range without >, as in 5+ or 2-5", at + 1
    if unclosed := _unbalanced(lines[: at + 1], began if "flow" in context or "quoted" in context else at):
        return unclosed
    if "simple key" in context:
        return _no_colon(lines[began]), began + 1
    if "flow" in context:
        return (
            f"a comma is missing or out of place near '{line.strip()[:60]}'. Put text with , : ? or [ ] in quotes",
            at + 1,
        )
    if "mapping values" in problem or "sequence entries" in problem:
        if re.search(r":\s.*(:|^\s*-|\s-)(\s|$)", _code(line)) and "{" not in line:
            return "this line has a second ':' or '-'. Start a new line, or put the text in quotes", at + 1
        if not re.search(r":(\s|$)", _code(lines[before])):
            return _no_colon(lines[before]), before + 1
        if _code(lines[before]).rstrip().endswith(":"):
            return f"'{line.strip()[:60]}' starts with something other than a key or '- '. Remove that", at + 1
        return (
            f"this line is indented under '{lines[before].strip()[:60]}', which already has a value. {_INDENT}",
            at + 1,
        )
    if found and (found in "@`%" or re.search("alias|anchor|tag|block scalar|directive", context)):
        return (
            f"a value here starts with a mark that YAML keeps for itself. Put it in quotes: {line.strip()[:60]}",
            at + 1,
        )
    if stop and line[: stop.column].strip(" -"):
        return f"'{line[stop.column :].strip()[:60]}' follows a finished value. Remove it, or put all in quotes", at + 1
    return (
        f"'{line.strip()[:60]}' does not fit the lines above it. {_INDENT}, and check for a missing '-' or ':'",
        at + 1,
    )


def backslash_cause(path: str) -> str:
    return f"inside double quotes, \\ starts a special character. Use single quotes or /, as in '{path}'"


def _no_colon(line: str) -> str:
    return (
        f"'{line.strip()[:60]}' needs a colon and a space after its key, as in 'years: 1990-2012', or a # if a comment"
    )


def _code(line: str) -> str:
    """A line without its comment or quoted text."""
    return re.sub(r"""(?<![\w)])("[^"]*"|'[^']*')|(^|\s)#.*""", "", line)


def _unbalanced(lines: list[str], first: int) -> tuple[str, int] | None:
    """A quote or bracket without its partner, from the line on which the parser began its last value."""
    opened: list[tuple[str, int]] = []
    for number, line in enumerate(lines, 1):
        for mark in re.findall(r"""[][{}]|(?:(?<=[\s\[{,])|^)["']""", _code(line)):
            if mark in "\"'" and number > first:
                return f"a {mark} is never closed. Add the other", number
            if mark in "[{":
                opened.append((mark, number))
            elif mark in "]}" and not opened:
                return f"a {mark} has no opening bracket. Add one, or remove it", number
            elif mark in "]}" and (last := opened.pop())[0] + mark not in ("[]", "{}"):
                return f"a {last[0]} is closed by a {mark}. Check that its brackets pair up", last[1]
    if (opened and opened[-1][1] < len(lines)) or (opened and not lines[-1].strip()):
        return f"a {opened[-1][0]} is never closed, or a comma is missing after it. Check its brackets", opened[-1][1]
    return None
