"""The errors that users see, and the places that they point to."""

from __future__ import annotations

import copy
import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

MOST_LINES = 10
"""How many other lines a message names."""
_MOST_IN_FULL, _EXAMPLES = 5, 3
_PARTICULARS = re.compile(r"animal \S+|'[^']*'|[0-9]+")


@dataclass(frozen=True)
class Place:
    """A file, or a line of one."""

    file: Path
    line: int | None = None

    def __str__(self) -> str:
        return self.file.name if self.line is None else f"{self.file.name}, line {self.line}"


class SealionError(Exception):
    """A failure that is reported as a message, never as a traceback."""


class InputError(SealionError):
    """The model or its data is wrong. The message gives the fault, then the remedy."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place
        self.kind: str | None = None
        """Problems of one kind are listed as one message."""
        self.lines: Sequence[int | None] = [place.line if place else None]
        """Every line that has this fault."""
        self.problems: Sequence[InputError] = ()
        """Each problem, if this error gathers several."""
        self.is_abridged = False
        """Whether the message gives only examples of them."""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class AnalysisError(SealionError):
    """The input is sound, but the analysis could not be done."""


def of_one_kind(problems: Iterable[InputError], kind: str | None = None) -> list[InputError]:
    """Give problems a kind: the one named, or else their wording without its numbers, quotations and animal."""
    problems = list(problems)
    for problem in problems:
        problem.kind = kind or _PARTICULARS.sub("", problem.message)
    return problems


def by_kind(problems: Iterable[InputError]) -> list[list[InputError]]:
    kinds: dict[object, list[InputError]] = {}
    for problem in problems:
        key = (problem.place and problem.place.file, problem.kind) if problem.kind else id(problem)
        kinds.setdefault(key, []).append(problem)
    return list(kinds.values())


def raise_all(problems: Sequence[InputError]) -> None:
    """Raise one error that covers every problem, if there are any. Many of one kind are counted, with examples."""
    if not problems:
        return
    kinds, lines = by_kind(problems), [line for problem in problems for line in problem.lines]
    messages: list[str] = []
    for kind in kinds:
        messages += map(str, kind) if len(kind) <= _MOST_IN_FULL else [_examples(kind)]
    head = [f"{len(lines):,} problems:"] if len(messages) > 1 else []
    error = copy.copy(problems[0]) if len(problems) == 1 else InputError("\n".join([*head, *messages]))
    error.lines = lines
    error.problems = [part for problem in problems for part in problem.problems or [problem]]
    cut_short = any(problem.is_abridged or len(problem.lines) > MOST_LINES + 1 for problem in problems)
    error.is_abridged = cut_short or len(messages) < len(problems)
    raise error


def _examples(problems: Sequence[InputError]) -> str:
    """A count, the first few faults, and once only the remedy that they share."""
    shown = problems[:_EXAMPLES]
    sentences = [re.split(r"(?<=[.?]) (?=[A-Z`])", problem.message) for problem in shown]
    remedy = [sentence for sentence in sentences[0][1:] if all(sentence in others for others in sentences)]
    faults = [
        f"{problem.place}: {' '.join(sentence for sentence in own if sentence not in remedy)}"
        for problem, own in zip(shown, sentences, strict=True)
    ]
    head = f"{sum(len(problem.lines) for problem in problems):,} problems of one kind, such as:"
    return "\n  ".join([head, *faults, " ".join(remedy)]).rstrip()


def suggest(word: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest choice, or else lists the choices."""
    names = list(dict.fromkeys(map(str, choices)))
    folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(str(word).casefold(), folded, n=1)
    if close:
        return f"Did you mean '{folded[close[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
