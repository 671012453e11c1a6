"""Questions: data that can be read in two ways stops the command, with the lines that state each reading."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sealionassess.errors import InputError, Place, raise_all
from sealionassess.spec.documents import adds_to, joined, plain, write_line
from sealionassess.spec.sections import as_list
from sealionassess.wording import counted

CONFIRMABLE = (
    "absent_rows",
    "class_at_marking",
    "codes",
    "cohort_and_age",
    "dated_deaths",
    "deaths_without_recovery",
    "drifting_mean",
    "empty_group",
    "empty_occasion",
    "empty_year",
    "frequency",
    "header",
    "hidden_move",
    "lookalike_ids",
    "lookalike_levels",
    "m_array",
    "missing_code",
    "missing_phantoms",
    "mixed_units",
    "occasions_as_years",
    "repeated_rows",
    "reused_id",
    "row_total",
    "stale_total",
    "text_among_numbers",
    "uneven_drop",
    "unknown_id",
    "unknown_level",
    "unmarked",
    "unmatched_level",
    "unread_column",
    "unused_rate",
    "vague_year",
)
"""The names that `confirm` takes."""


@dataclass(frozen=True)
class Reading:
    """One way to read the data, and what states it."""

    meaning: str
    """Such as "If there was no survey"."""
    keys: Mapping[str, Any] = field(default_factory=dict)
    """To add to the table or set. A list or mapping adds to what the key already holds."""
    elsewhere: Mapping[tuple[str, ...], Any] = field(default_factory=dict)
    """Values for other parts of the model file, by path, such as ("rates", "reported"). None removes one."""
    advice: str = ""
    """What to do, if no key can state it."""
    replaces: Collection[str] = ()
    """The keys whose present value must go, which `unanswered` fills in."""

    @property
    def lines(self) -> list[str]:
        remarks = dict.fromkeys(self.replaces, "   # in place of yours")
        lines = [write_line(key, value) + remarks.get(key, "") for key, value in self.keys.items()]
        for (*section, key), value in self.elsewhere.items():
            where = f"under {'.'.join(section)}" if section else "at the top"
            lines.append(f"# remove `{key}`, {where}" if value is None else f"{write_line(key, value)}   # {where}")
        return lines


@dataclass(frozen=True)
class Question:
    """Evidence that the data may not be what it was read as, and its other readings."""

    name: str
    place: Place | None
    evidence: str
    readings: Sequence[Reading]
    as_it_stands: str = ""
    """The meaning of `confirm: [name]`, if the data could be right as it was read."""
    under: tuple[str, ...] = ()
    """The path of its table or set in the model file, which `unanswered` fills in."""
    asked: Question | None = field(default=None, repr=False)
    """As it was before `unanswered` fitted it to the model file."""
    is_of_cells: bool = False
    """Whether a reader asked it, so that its answer changes the data that the model is given."""
    is_conditional: bool = False
    """Whether it arises only once the earlier questions get their first answers."""

    @property
    def key(self) -> tuple[str, tuple[str, ...]]:
        return self.name, self.under

    def __str__(self) -> str:
        width = max(len(reading.meaning) for reading in self.readings) + 4
        rows = [f"{self.place}: {self.evidence}" if self.place else self.evidence]
        if self.is_conditional:
            rows[0] += " (This supposes the first reading of each earlier question.)"
        for reading in self.readings:
            first, *others = reading.lines or [reading.advice]
            rows += [f"  {reading.meaning + ':':{width}}{first}", *(f"  {'':{width}}{line}" for line in others)]
        return "\n".join(rows)

    def document(self) -> dict[str, Any]:
        """What `check --json` lists."""
        place = {"file": self.place and self.place.file.name, "line": self.place and self.place.line}
        readings = [{"meaning": one.meaning, "lines": one.lines, "advice": one.advice or None} for one in self.readings]
        under = ".".join(self.under)
        return {"name": self.name, **place, "evidence": self.evidence, "under": under, "readings": readings}


class QuestionError(InputError):
    """An input error that holds open questions, after any faults."""

    questions: Sequence[Question] = ()


def unanswered(model: Mapping[str, Any], under: tuple[str, ...], questions: Iterable[Question]) -> Iterator[Question]:
    """Those that the table or set at `under` does not confirm, with lines that keep what its keys already hold."""
    written = plain(_table_at(model, under))
    spelt_out = written if list(written) == ["file"] else {}  # a table may be written as only its file
    for question in questions:
        readings = list(question.readings)
        if question.as_it_stands:
            assert question.name in CONFIRMABLE
            if question.name in as_list(written.get("confirm")):
                continue
            readings.append(Reading(question.as_it_stands, {"confirm": [question.name]}))
        for at, reading in enumerate(readings):
            keys = {key: joined(key, written.get(key), value) for key, value in reading.keys.items()}
            replaces = [key for key in keys if key in written and not adds_to(key, written[key], keys[key])]
            readings[at] = replace(reading, keys=spelt_out | keys if keys else {}, replaces=replaces)
        yield replace(question, readings=readings, under=under, asked=question)


def _table_at(model: Mapping[str, Any], under: tuple[str, ...]) -> dict[str, Any]:
    written: Any = model
    for key in under:
        written = next(value for name, value in written.items() if str(name) == key)
    return dict(written) if isinstance(written, Mapping) else {"file": written}


def first_answer(model: Mapping[str, Any], question: Question) -> dict[str | tuple[Any, ...], Any]:
    """The changes to a model file that state the question's first reading with keys, if it has one."""
    for reading in (question.asked or question).readings:
        if reading.keys:
            written = _table_at(model, question.under)
            keys = {key: joined(key, written.get(key), value) for key, value in reading.keys.items()}
            return dict([(question.under, written | keys), *reading.elsewhere.items()])
    return {}


def estimated_recovery(meaning: str, keys: Mapping[str, Any], rates: Collection[str]) -> Reading:
    """A reading that also estimates the chance that a death is reported."""
    name = unused_name("reported", rates)
    return Reading(meaning, {**keys, "recovery": name}, {("rates", name): {}})


def unused_name(name: str, taken: Collection[str]) -> str:
    return unused_name(f"{name}_", taken) if name in taken else name


def refuse(problems: Sequence[InputError], questions: Sequence[Question]) -> None:
    """Raise one error that holds every problem and every open question, if there are any."""
    if questions:
        raise question_error(problems, questions)
    raise_all(problems)


def question_error(problems: Sequence[InputError], questions: Sequence[Question]) -> QuestionError:
    error, parts = QuestionError(""), []
    try:
        raise_all(problems)
    except InputError as faults:
        vars(error).update(vars(faults), place=None)
        parts.append(str(faults))
    for under in dict.fromkeys(question.under for question in questions):
        asked = list(dict.fromkeys(str(question) for question in questions if question.under == under))
        where = f", under {'.'.join(under)}" if under else ""
        parts += [f"{counted(len(asked), 'question')}. Add the lines of the true reading to the model{where}.", *asked]
    error.message, error.questions = "\n\n".join(parts), questions
    return error
