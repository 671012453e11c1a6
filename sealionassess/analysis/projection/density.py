"""Whether the data can tell how fast a population would grow if it were small."""

from __future__ import annotations

import numpy as np

from sealionassess.analysis.projection.dependencies import Dependencies
from sealionassess.analysis.vital_rates.rate_history import RateHistory
from sealionassess.engine import Program, Value, log, reached
from sealionassess.model.processes.population import advance, sum_over
from sealionassess.model.rates.hierarchy import spreads_among
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.processes import Catch
from sealionassess.wording import some

_ENOUGH_CONTRAST = 0.5
"""The lowest numbers as a share of the highest. A logistic population is most productive at half of its capacity."""
_SCARCE = 1e-6
_SLIGHT = 1e-3
"""The change in the log of a rate, for one standard deviation of a parameter, below which it does not rest on it."""


def unsupported_density(record: RateHistory, dependencies: Dependencies) -> str | None:
    """Why the strength of density dependence cannot be trusted, if it is estimated from numbers that were level.

    Chance rises and falls about a level then look like a strong return to it (Freckleton et al. 2006).
    """
    model, population, sample = record.model, record.structure.population, record.sample
    if not population or not model.inputs or dependencies.counted.isdisjoint(names_in(model.spec.steps)):
        return None
    years = [year for year in record.years if year >= population.start]
    totals = [sum_over(population.numbers(year), list(population.classes)) for year in years]
    numbers = np.median(sample.values(totals), axis=1)
    lowest, highest = np.nanmin(numbers), np.nanmax(numbers)
    if lowest < _ENOUGH_CONTRAST * highest:
        return None
    scarce, now = (_yearly_effects(record, years[-2:][0], scale) for scale in (_SCARCE, 1.0))
    pairs = [(log(scarce[key]), log(now[key])) for key in scarce.keys() & now.keys() if scarce[key] != now[key]]
    if not pairs:
        return None
    program = Program([value for low, high in pairs for value in (low, high - low)], model.inputs)
    effects = np.nan_to_num(np.abs(program.jacobian(np.median(sample.points, axis=0)))) * sample.points.std(axis=0)
    is_free = np.array(_free_of_other_evidence(record))
    when_scarce, response = (((effects[part::2] > _SLIGHT) & is_free).any(axis=0) for part in (0, 1))
    if not (when_scarce.any() and response.any()):
        return None
    names = some([model.coordinates[at] for at in np.flatnonzero(when_scarce)])
    return (
        f"the numbers have too little contrast to show how fast the population grows when it is small: they stay "
        f"between {lowest:,.0f} and {highest:,.0f}. Level counts overstate density dependence. Give {names} a `prior` "
        "from what is known of the species' greatest growth rate, or fix it."
    )


def _yearly_effects(record: RateHistory, year: int, scale: float) -> dict[object, Value]:
    """What each process makes of one animal of each class, with every total scaled."""
    assert record.structure.population
    structure, effects = record.structure.variant({}), dict[object, Value]()
    for name, number in record.totals_now.items():
        structure.rates.counters[name] = lambda context, source, number=number: scale * number  # type: ignore[misc]
    structure.dynamics.exploitation = lambda year, position: 0.0
    classes = list(record.structure.population.numbers(year))
    for position, stage in enumerate(structure.timetable.stages):
        outcomes = {cls: advance(structure.dynamics, {cls: 1.0}, year, position) for cls in classes}
        if not isinstance(stage.process, Catch):
            effects |= {(position, cls, to): n for cls, after in outcomes.items() for to, n in after.items()}
        classes = list({to: None for after in outcomes.values() for to in after})
    return effects


def _free_of_other_evidence(record: RateHistory) -> list[bool]:
    """For each coordinate, whether it has no prior, and no data but what depends on the population's numbers."""
    model, population = record.model, record.structure.population
    assert population
    numbers = {n for year in record.years[1:] if year > population.start for n in population.numbers(year).values()}
    informed = set().union(*(nodes for nll in model.weighted_nlls.values() if not (nodes := reached([nll])) & numbers))
    spreads = spreads_among(model.space.free, model.nll)
    return [not (p.case.prior or p.role or p in spreads or p.coordinate in informed) for p in model.space.free]
