"""Place dated records in the field seasons. A death belongs to the interval that starts with the season before it."""

from __future__ import annotations

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.drops import note_drop
from sealionassess.data.encounters.rows import NEVER, Rows
from sealionassess.data.tables.dates import NO_YEAR, Times, usual_season
from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.spec.questions import Question, Reading
from sealionassess.wording import counted

_SURVEYS_END = 0.95
"""The share of live records after which the surveys are over, so that a few strays do not hide it."""


def placed_years(draft: Draft, times: Times, alive: Mask, dead: Mask) -> Indices:
    """The year of each row's place in the histories, or NO_YEAR if it is left out."""
    spec, cells, dated = draft.catalogue.spec, draft.cells, times.day > 0
    if not spec.field_season:
        return times.year + (dead & dated & _follow_surveys(draft, times, alive & dated, dead & dated))
    outside = alive & times.is_outside
    records = counted(int(outside.sum()), "live record")
    if spec.outside_season == "resightings":
        return times.year + (dead & dated)
    if outside.any() and spec.outside_season:
        cells.note(f"`outside_season` leaves out {records}")
    elif outside.any():
        row = int(outside.argmax())
        evidence = f"{records} outside `field_season`, such as this one of {cells.table.columns['date'][row]}."
        readings = [
            Reading("To leave them out", {"outside_season": "drop"}),
            Reading("To use them in Barker's model", advice="set `outside_season: resightings`, and `extends: barker`"),
            Reading("If they are part of the surveys", advice="widen `field_season`"),
        ]
        cells.findings.questions.append(
            (spec, Question("outside_season", cells.table.place(row), evidence, readings, is_of_cells=True))
        )
    return np.where(outside, NO_YEAR, times.year + (dead & dated))


def drop_marked_outside(draft: Draft, rows: Rows) -> None:
    """Leave out an animal whose marking is outside the season, if a later record cannot stand in for it."""
    if not rows.is_outside.any():
        return
    kept = (rows.year != NO_YEAR) & (rows.code >= FIRST_CODE) & ~(draft.catalogue.dead[rows.code] | rows.is_outside)
    starts = rows.is_marking | (not rows.is_marking.any())
    outside, inside = (rows.least(rows.day, starts & own, len(draft.ids)) for own in (rows.is_outside, kept))
    rows.year[rows.is_outside & (rows.day < inside[rows.animal])] = NO_YEAR
    lost = (outside < inside) & ((inside == NEVER) | bool(draft.catalogue.spec.marked))
    if lost.any():
        draft.dropped |= lost
        note_drop(
            draft,
            f"{lost.sum():,} animals marked outside the season are left out",
            lost.sum(),
            len(lost),
            "field_season",
        )


def _follow_surveys(draft: Draft, times: Times, alive: Mask, dead: Mask) -> bool:
    """With only `season_start`: whether the deaths all follow their year's surveys, as `seen_then_dead` says."""
    spec, cells = draft.catalogue.spec, draft.cells
    if not (alive.any() and dead.any()):
        return False
    middle, end = np.quantile(times.into_year[alive], [0.5, _SURVEYS_END])
    if spec.seen_then_dead and (times.into_year[dead] > middle).all():
        cells.note(f"all {dead.sum():,} deaths are dated after their year's surveys, and move to the next year")
        return True
    later = dead & (times.into_year > (middle if spec.seen_then_dead else end))
    if later.any():
        evidence = f"{counted(int(later.sum()), 'death')} dated after the year's surveys would count before them."
        keys = {"field_season": usual_season(times.day[alive]), "season_start": None}
        readings = [Reading("If this is the season", keys | ({"seen_then_dead": None} if spec.seen_then_dead else {}))]
        stands = "" if spec.seen_then_dead else "If those animals died earlier, and were found then"
        cells.ask(Question("dated_deaths", cells.table.place(int(later.argmax())), evidence, readings, stands))
    return False
