"""A fit's estimates in wide layout, as assessment reports print them: years down, and quantities across."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.analysis.estimates.series import TIMES, series_of
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.output.render.tables import Table


def wide_tables(fit: Fit) -> Iterator[Table]:
    """A table by year, and by cohort or year of marking if anything varies so. What has no estimate is blank.

    A constant, such as `survival[age=15+]`, is repeated down the years in which other levels of its rate vary.
    """
    series = series_of(fit)
    for along in TIMES:
        covered: dict[str, set[int]] = {}
        for each in series.values():
            if each.along == along:
                covered.setdefault(each.quantity, set()).update(year for year in each.estimates if year is not None)
        columns = {
            name: {year: each.estimates.get(year if each.along else None) for year in covered[each.quantity]}
            for name, each in series.items()
            if each.quantity in covered and each.along in (along, None)
        }
        years = sorted(set().union(*covered.values()))
        rows = [[year, *(_value(column.get(year)) for column in columns.values())] for year in years]
        yield Table(f"by-{along}", f"Estimates by {along}", [along, *columns], rows, shown="nowhere")


def _value(estimate: Estimate | None) -> float | None:
    return estimate.estimate if estimate and estimate.flag in (None, "boundary") else None
