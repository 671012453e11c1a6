"""Names as a reader sees them: `survival[age=6+,year=2003]` as "adult survival in 2003".

Sentences and figures hold names as the model writes them, and are put in words only when shown. So a stored result
follows a changed `display`. In text, brackets mark a name: `[]` if it has no labels, and `[*]` for a rate as a whole.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sealionassess.spec.quantity_names import TIMES, QuantityName
from sealionassess.spec.ranges import Level, span_of
from sealionassess.wording import number

TIMES_AND_ROLES = (*TIMES, "term", "sd", "rho", "random")
"""The labels in which the parameters of one class can differ."""
_ROLES = {"term": "coefficient of", "sd": "SD by", "rho": "correlation by", "random": "effect of"}
_NAME_OR_CODE = re.compile(r"`[^`]*`|(?<!\w)(\w*)\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_UNIT = re.compile(r"(.*?)(?: \(([^()]*)\))?", re.DOTALL)
_WORD = re.compile(r"[^\W\d]{4,}")
"""Such a level, as `pupper`, needs no name before it."""
_MOST_TYPED_DIGITS = 5
"""A longer number was computed, and is rounded."""


def marked(name: str) -> str:
    """The name of a parameter, a series or a set, for use in text."""
    return f"{name}[]" if name.isidentifier() else name


def where(labels: Mapping[str, object]) -> str:
    """Labels alone, for use in text after a word. They are shown as in " at age 0 in 2003"."""
    return f" {QuantityName('', labels)}" if labels else ""


def capital(text: str) -> str:
    """For the start of a sentence or a label. A symbol, such as p or pH, keeps its case."""
    is_word = re.match(r"[^\W\d]{4}|[^\W\d]{3} ", text) and text.split()[0].islower()
    return text[0].upper() + text[1:] if is_word else text


def within(level: object, label: object) -> bool:
    """Whether a label such as `2-5|8+` holds a level, or every level of another label."""
    parts = str(label).split("|")
    ranges = [span for part in parts if (span := _span(part))]
    return all(
        part in parts or ((span := _span(part)) and any(low <= span[0] and span[1] <= high for low, high in ranges))
        for part in str(level).split("|")
    )


def _span(text: str) -> tuple[float, float] | None:
    try:
        return span_of(int(text) if text.isdecimal() else text)
    except ValueError:  # a level such as 9-3 is no range
        return None


@dataclass(frozen=True)
class Title:
    """What `display` calls part of a quantity."""

    name: QuantityName
    text: str
    levels: Mapping[str, Collection[Level]]
    """For each label, those of its levels that the data reaches."""


@dataclass(frozen=True)
class Display:
    """The words for one model's names."""

    names: Mapping[str, str] = field(default_factory=dict)
    """For each name, and for any level such as `sex=F`."""
    titles: tuple[Title, ...] = ()
    last_cases: Mapping[str, Mapping[str, Level]] = field(default_factory=dict)
    """The classes that earlier cases leave to a rate's last, by the names of its parameters, which do not say."""

    def __call__(self, text: str) -> str:
        """The text with each marked name in words. What stands between backticks is for typing, and stays."""

        def in_words(match: re.Match[str]) -> str:
            if match[1] is None or (words := self._words(match[1], match[2])) is None:
                return match[0]
            opens = bool(match[1]) and (not match.start() or text[: match.start()].endswith(". "))
            return capital(words) if opens else _uncapitalised(words)

        return _NAME_OR_CODE.sub(in_words, text)

    def label(self, text: str, as_whole: bool = False) -> str:
        """Text that stands alone, as in a cell or a figure, and may be a bare name. An axis shows a rate `as_whole`."""
        if text in self.names:
            return self(f"{text}[*]" if as_whole else marked(text))
        if text.startswith("[") and (labels := QuantityName.of(text).labels):
            return capital(", ".join(self._level(name, level)[1] for name, level in labels.items()))
        return self(text)

    def _words(self, quantity: str, inside: str) -> str | None:
        if quantity and inside == "*":
            return self._name(quantity)
        name = QuantityName.of(f"{quantity}[{inside}]")
        if not name.labels and not (quantity and inside in ("", "other", "rest")):
            return None
        key = str(name.without(*TIMES_AND_ROLES)) if name.labels or not inside else f"{quantity}[{inside}]"
        labels = {**self.last_cases.get(key, {}), **name.labels}
        if inside and not labels:
            return f"{self._name(quantity)} for other classes"
        subject, labels = self._subject(quantity, labels)
        roles = [self._role(role, str(labels.pop(role))) for role in _ROLES if role in labels]
        phrases, before = [subject], ""
        for label in sorted(labels, key=lambda label: label == "year"):
            preposition, level = self._level(label, labels[label])
            phrases.append(f"and {level}" if preposition == before else f"{preposition} {level}")
            before = preposition
        return ": ".join([" ".join(phrases).strip(), *roles])

    def _subject(self, quantity: str, labels: dict[str, object]) -> tuple[str, dict[str, object]]:
        """The narrowest title that fits, and the labels that it leaves unsaid."""
        fitting = [
            title
            for title in self.titles
            if title.name.quantity == quantity
            if all(name in labels and within(labels[name], label) for name, label in title.name.labels.items())
        ]
        if not fitting:
            return self._name(quantity), labels
        title = min(fitting, key=lambda title: (-len(title.levels), sum(map(len, title.levels.values()))))
        said = [name for name, levels in title.levels.items() if all(within(level, labels[name]) for level in levels)]
        return title.text, {name: label for name, label in labels.items() if name not in said}

    def _name(self, name: str) -> str:
        return self.names.get(name) or name.replace("_", " ")

    def _level(self, name: str, level: object) -> tuple[str, str]:
        """A preposition, and the level in words."""
        parts, noun = str(level).split("|"), _uncapitalised(self._name(name))
        if all(f"{name}={part}" in self.names for part in parts):
            return "to" if name == "to" else "for", " or ".join(self.names[f"{name}={part}"] for part in parts)
        if name == "year":
            if re.match(r"\d{4}", parts[0]):
                return "in", ", ".join(parts)
            return "in", f"a {level} year" if parts[0].isalpha() else f"year {level}"
        if name == "marked_in":
            return "for", f"animals marked in {', '.join(parts)}"
        if isinstance(level, float) and len(str(level).replace(".", "").strip("-0")) > _MOST_TYPED_DIGITS:
            parts = [number(level)]
        if isinstance(level, float | int) or all(map(_span, parts)):
            measure = _UNIT.fullmatch(noun)
            assert measure
            return "at", f"{measure[1]} {' or '.join(parts)} {measure[2] or ''}".strip()
        is_plain = name == "to" or all(map(_WORD.fullmatch, parts))
        return "to" if name == "to" else "for", " or ".join(parts) if is_plain else f"{noun} {' or '.join(parts)}"

    def _role(self, role: str, term: str) -> str:
        """As in "coefficient of sex M by mass", for the term `sex=M:mass`."""
        if term == "(Intercept)":
            return "intercept"
        return f"{_ROLES[role]} {' by '.join(_uncapitalised(self._factor(factor)) for factor in term.split(':'))}"

    def _factor(self, factor: str) -> str:
        if not (match := re.fullmatch(r"(\w+)(?:=(.*))?", factor)):
            return factor
        return self._level(match[1], match[2])[1] if match[2] else self._name(match[1])


def _uncapitalised(words: str) -> str:
    """For the middle of a sentence. A second capital among the first words suggests a proper name or an acronym."""
    head = re.split(r" \(| (?:at|for|in|to) |:", words)[0]
    return words[:1].lower() + words[1:] if head[1:].islower() else words
