"""Where data is kept, and how to read it."""

from __future__ import annotations

import calendar
import math
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from sealionassess.errors import InputError, suggest
from sealionassess.spec import limits
from sealionassess.spec.documents import place_of
from sealionassess.spec.expressions import Expression
from sealionassess.spec.questions import CONFIRMABLE
from sealionassess.spec.ranges import ChoiceField, LevelField, Selector
from sealionassess.spec.sections import FilePath, Name, Names, Section, Text, as_list


def _encoding(name: str) -> str:
    try:
        if b"a\0\0\0".decode(name) and not name.casefold().endswith(("escape", "idna", "punycode")):
            return name
    except UnicodeDecodeError:
        return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"'{name}' is not an encoding. Try utf-8, utf-16, cp1252 or cp1257")


def _cell(value: Any) -> Any:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value


def _confirmable(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in (name for name in names if name not in CONFIRMABLE):
        raise InputError(f"there is no question '{name}' to confirm. {suggest(name, CONFIRMABLE)}", place_of(name))
    return names


Cell = Annotated[Text, BeforeValidator(_cell, json_schema_input_type=str | float | bool | None)]


class Rescaling(Section):
    """The values of a column that are in another unit."""

    between: tuple[Annotated[float, Field(gt=0)], float] = Field(description="The least and greatest such value.")
    times: float = Field(gt=0, allow_inf_nan=False, description="What to multiply them by.")


class TableSource(Section):
    """A table in a text file or workbook."""

    file: FilePath = Field(description="The data, relative to the model file.")
    sheet: Text | None = Field(None, description="The sheet of a workbook that has more than one.")
    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        None, description="The code page of a text file that is not Unicode, such as cp1257."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where the file does not show whether 1,259 is over a thousand."
    )
    rename: dict[Text, Text] = Field({}, description="The file's column names, mapped to ours.")
    recode: dict[Text, dict[Text, Cell]] = Field(
        {}, description="For each column, the file's values mapped to ours. Values not listed stay as they are."
    )
    units: dict[Text, Text] = Field({}, description="For each column, a unit to ignore after numbers, as in 1010 g.")
    rescale: dict[Text, Rescaling] = Field(
        {}, description="For each column, values in another unit, as in `{between: [0.4, 2.6], times: 1000}`."
    )
    above_header: Literal["data"] | None = Field(None, description="Read the rows of data above the header too.")
    repeated_rows: Literal["drop"] | None = Field(None, description="Leave out rows that were pasted twice.")
    select: Selector = Field({}, description="Keep only the rows that match, after `rename` and `recode`.")
    confirm: Annotated[Names, AfterValidator(_confirmable)] = Field(
        (), description="The questions whose answer is that the data is as it stands."
    )

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"file": value}


class Markings(TableSource):
    """A row for each animal of the study: its id, the date or year of its marking, and its covariates."""

    marks: tuple[Text, ...] | None = Field(
        None, description="Other columns that identify a sighting. If absent, those headed as a brand, chip or tag."
    )


class Remarkings(TableSource):
    """A row for each time that an animal was marked again: its id, the date or year, and any new mark as `alias`."""

    into: dict[Name, LevelField] = Field(
        {}, description="The class afterwards. A model without the dimension skips it."
    )


def _arithmetic(text: str) -> str:
    Expression.parse(text)
    return text


class Phantoms(TableSource):
    """Animals that died before they could be marked, by year or date."""

    count: Annotated[Text, AfterValidator(_arithmetic)] | None = Field(
        None, description="A column, or arithmetic on columns, as in dead / 2. Each year's sum is rounded."
    )


def _or_file(table: type[TableSource]) -> BeforeValidator:
    return BeforeValidator(lambda value: value, json_schema_input_type=str | table)


TableField = Annotated[TableSource, _or_file(TableSource)]
TABLE_KEYS = ("markings", "remarkings", "phantoms", "aliases")
"""The keys of a set of histories that name further tables."""

Droppable = Literal["outside_years", "no_effort", "never_seen", "unknown_id", "unmarked", "faulty"]
_Dropped = Annotated[
    tuple[Droppable, ...], BeforeValidator(as_list, json_schema_input_type=Droppable | list[Droppable])
]
_Codes = Annotated[
    tuple[Text, ...], Field(min_length=1), BeforeValidator(as_list, json_schema_input_type=str | int | list[str | int])
]
_Precedence = Annotated[
    dict[Name, tuple[LevelField, ...]],
    BeforeValidator(
        lambda value: {"event": value} if isinstance(value, list) else value,
        json_schema_input_type=list[str | int] | dict[str, list[str | int]],
    ),
]
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905


def month_number(word: str) -> int | None:
    found = [number for number, month in enumerate(MONTHS, 1) if month.startswith(word.casefold())]
    return found[0] if found and len(word) >= 3 else None


def _month_and_day(value: Any) -> tuple[int, int]:
    day, word = re.findall(r"[0-9]+", str(value)), re.findall(r"[A-Za-z]{3,}", str(value))
    month = month_number(word[0]) if len(word) == 1 else None
    if month is None or len(day) != 1 or not 1 <= int(day[0][:3]) <= calendar.monthrange(2001, month)[1]:
        raise ValueError("give a day and the name of a month, as in 1 December")
    return month, int(day[0])


def _season(value: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    ends = re.split(r"\s*[-–]\s*|\s+to\s+", re.sub(r"(?i)\b29(?= feb\w*$)", "28", str(value)))
    if len(ends) != 2:
        raise ValueError("give its first and last day, as in 1 May - 10 July")
    first, last = map(_month_and_day, ends)
    return first, (2, 29) if last == (2, 28) else last


_Season = Annotated[tuple[tuple[int, int], tuple[int, int]], PlainValidator(_season, json_schema_input_type=str)]


class Tally(Section):
    """How one of `counts` is counted from raw sightings."""

    where: Selector = Field({}, description="The rows that count, by the values in their columns; all if absent.")
    per: Literal["sighting", "day", "year"] = Field(
        "sighting", description="Count every row, or at most one for each animal and day, or animal and year."
    )


_EXCLUSIVE = {
    "field_season": ("season_start", "seen_then_dead"),
    "markings": ("markings_only", "id_within"),
    "remarkings": ("markings_only", "id_within"),
}


class HistorySource(TableSource):
    """Encounter histories, in any layout."""

    unseen: _Codes = Field(("0",), description="The code for not seen, or a list of them; 0 if absent.")
    blank: Literal["unseen", "no_survey"] | None = Field(
        None, description="What an empty cell after the marking means, in a table with a column for each year."
    )
    occasions: ChoiceField | None = Field(
        None, description="The years of a history's codes or columns, if not all the model's. Others had no survey."
    )
    groups: dict[Name, Annotated[tuple[LevelField, ...], Field(min_length=1)]] = Field(
        {}, description="The groups of a MARK or E-SURGE file, in column order. Of several, the last varies fastest."
    )
    covariates: Names = Field((), description="The individual covariates of a MARK file, in column order.")
    live_dead: bool = Field(False, description="Each occasion is a live-dead pair of codes, as in MARK's LDLD form.")
    known_fate: bool = Field(
        False, description="The pairs are MARK's known fates: 10 lived, 11 died, 00 not followed. Needs no `detection`."
    )
    nests: bool = Field(
        False, description="Each row is a nest's FirstFound, LastPresent, LastChecked and Fate. `years` counts days."
    )
    m_array: bool = Field(
        False, description="Each row is a `year` of release, its `released`, and those first recaptured in each year."
    )
    deaths_after_last_year: bool = Field(
        False, description="Deaths were also recorded in the interval after the last year. `live_dead` implies it."
    )
    block: Text | None = Field(None, description="The name of a SeaBird @mark_recapture block, if there are several.")
    class_file: FilePath | None = Field(None, description="The SeaBird file that has @classes, if it is another.")
    classes: dict[Text, Selector] = Field(
        {}, description="What each of SeaBird's classes is in the partition, unless they are a dimension's levels."
    )
    season_start: Annotated[tuple[int, int], PlainValidator(_month_and_day, json_schema_input_type=str)] | None = Field(
        None, description="The day on which a year starts, for a `date` column. It is named by the year it ends in."
    )
    field_season: _Season | None = Field(
        None, description="The surveys' first and last day, as in 1 May - 10 July. It is named by the year it ends in."
    )
    outside_season: Literal["drop", "resightings"] | None = Field(
        None, description="Leave out the live records of other dates, or use them as Barker's resightings."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year, where the dates fit more than one."
    )
    aliases: TableField | None = Field(None, description="A table of alias and id: other marks of the same animal.")
    loose_ids: bool = Field(False, description="Ids that differ only in case, spacing or leading zeros are one animal.")
    id_within: Text | None = Field(None, description="A column, such as sex, whose levels each have their own ids.")
    unsure: ChoiceField | None = Field(None, description="Years whose resightings show only that the animal was seen.")
    precedence: _Precedence = Field(
        {}, description="Which wins when an animal's rows in a year differ: event codes, or levels by dimension."
    )
    tally: dict[Text, Tally] = Field({}, description="For each of `counts`, the raw sightings that it counts.")
    sum_repeats: bool = Field(False, description="Add up the counts of an animal's rows in a year.")
    seen_then_dead: Literal["next_year"] | None = Field(
        None, description="Record a death in the next year if the animal was also seen alive in the year of it."
    )
    cohorts: ChoiceField | None = Field(None, description="Keep only the animals, and phantoms, marked in these years.")
    markings_only: bool = Field(False, description="Each row marks `count` animals, so the table needs no `id`.")
    markings: Annotated[Markings, _or_file(Markings)] | None = Field(
        None, description="A table that decides which animals are in the study, and when each was marked."
    )
    remarkings: Annotated[Remarkings, _or_file(Remarkings)] | None = Field(
        None, description="A table of new marks given to marked animals. The likelihood conditions on them."
    )
    phantoms: Annotated[Phantoms, _or_file(Phantoms)] | None = Field(
        None, description="A table of year and count: marked, and never seen again. Only years with markings count."
    )
    measured: dict[Name, Literal["at_marking", "mean", "yearly"]] = Field(
        {},
        description="For a covariate measured more than once: the value at marking, their mean, or each year's.",
    )
    missing: dict[Name, Literal["drop", "mean"]] = Field(
        {},
        description="For a covariate with blanks: leave those animals out, even if it is unused, or use the mean.",
    )
    drop: _Dropped = Field((), description="Kinds of record to leave out and count, instead of refusing them.")

    def check(self) -> None:
        for key, others in _EXCLUSIVE.items():
            for other in (other for other in others if getattr(self, key) and getattr(self, other)):
                raise InputError(f"`{key}` cannot go with `{other}`. Remove one of them.", self.place(key))
        if self.outside_season and not self.field_season:
            raise InputError("`outside_season` needs `field_season`. Add it.", self.place("outside_season"))
        names = ["ch", "count", *self.groups, *self.covariates]
        for name in names[2:]:
            if names.count(name) > 1:
                raise InputError(f"two columns would be called '{name}'. Give one another name.", place_of(name))
        if math.prod(map(len, self.groups.values())) > limits.COLUMNS:
            raise InputError(f"there are more groups than the limit of {limits.COLUMNS:,}.", self.place("groups"))
