"""The likelihood of encounter histories with their first captures, and the abundance that follows from it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import cast

import numpy as np

from sealionassess.data.types.arrays import combinations
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import FIRST_CODE, Histories
from sealionassess.engine import Value, divide, if_positive, log, log1p, maximum, total
from sealionassess.errors import InputError, raise_all
from sealionassess.model.captures.alive import given_histories
from sealionassess.model.captures.capture_model import CaptureModel
from sealionassess.model.captures.catches import Caught, ever_caught, yearly_catches
from sealionassess.model.captures.checks import check_design
from sealionassess.model.captures.empty_occasions import empty_occasions
from sealionassess.model.captures.groups import Grouping, Labels
from sealionassess.model.captures.open_population import arrivals, yearly_numbers
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.context import ABUNDANCE, SUPERPOPULATION, YEAR, Context
from sealionassess.model.probability.constraints import NON_NEGATIVE
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates.headcounts import Headcount, look_up, with_totals
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.abundance import F0
from sealionassess.spec.expressions import Expression
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import Question
from sealionassess.spec.rates import Case

_STIRLING_FROM = 30
_CONDITIONS = {
    "full": "the full likelihood",
    "huggins": "Huggins's likelihood, which is conditional on capture",
    "popan": "POPAN's likelihood",
    "pradel": "Pradel's likelihood, which is conditional on capture",
}


class CaptureSet(HistorySet):
    """Histories whose first captures are modelled too.

    Each history is conditional on the animal's being caught at all, which is the whole of the likelihoods of Huggins
    (1989) and Pradel (1996). The full likelihood and POPAN's multiply this by the binomial probability of catching n
    of n + f0 animals, for each group. A robust design does so for each year.
    """

    model: CaptureModel

    def __init__(self, name: str, spec: HistoriesSpec, data: Histories, structure: Structure) -> None:
        super().__init__(name, spec, data, structure)
        self.groups: dict[Labels, tuple[Caught, Value]] = {}
        """In a full likelihood: each group's catch, and the number missed."""
        self._derived: list[Quantity] = []
        self.counts: list[Headcount] = []
        """The `headcounts` as far as the likelihood needs them, which leaves out who was alive unseen."""
        if not self.problems:
            self._count()

    def _sighting_model(self, structure: Structure) -> CaptureModel:
        first = self.data.codes[np.arange(len(self.data.count)), (self.data.codes >= FIRST_CODE).argmax(axis=1)]
        model = CaptureModel(self.spec, structure, [self.data.sightings[code] for code in np.unique(first)])
        check_design(model, self.data)
        return model

    def _count(self) -> None:
        model, grouping = self.model, Grouping(self, self.model)
        is_yearly = model.by_year or self.spec.is_open or bool(grouping.places)
        yearly = list(yearly_catches(self, model)) if is_yearly else []
        catches = yearly if model.by_year else list(ever_caught(self, model))
        name = SUPERPOPULATION if self.spec.is_open else ABUNDANCE
        if self.spec.is_full:
            self._add_binomials(grouping.merged(catches))
            parts = [Headcount(name, dict(labels), catch.count, f0) for labels, (catch, f0) in self.groups.items()]
        else:
            parts = [Headcount(name, dict(grouping.of(each)), each.count, *each.horvitz_thompson()) for each in catches]
        self.counts = with_totals(grouping.ordered(parts))
        if is_yearly and not model.by_year:
            self.counts += with_totals(grouping.ordered(yearly_numbers(model, grouping, yearly, self.groups)))
        if self.spec.is_open and not self.animals.continuous:
            self._derived = list(arrivals(model, grouping, catches, self.groups))

    @cached_property
    def headcounts(self) -> list[Headcount]:  # type: ignore[override]
        if not any(YEAR in count.labels for count in self.counts):
            return self.counts
        scratch = self.scratch()
        return list(given_histories(scratch, cast(CaptureModel, scratch.model), self.counts, self.groups))

    def _add_binomials(self, catches: dict[Labels, Caught]) -> None:
        terms = []
        for labels, catch in catches.items():
            f0 = self._never_caught(labels, catch)
            self.groups[labels] = catch, f0
            log_missed = if_positive(catch.chance - 0.5, log(maximum(catch.missed, 1e-300)), log1p(-catch.chance))
            terms += [_log_arrangements(catch.count, f0), catch.count * log(catch.chance), f0 * log_missed]
        if self.spec.abundance == "popan":  # MARK has this constant in POPAN alone
            terms += [-math.lgamma(count + 1) for count in self._first_captures().values()]
        self.nll = self.nll - total(terms)

    def _first_captures(self) -> Counter[object]:
        """By group and year."""
        found: Counter[object] = Counter()
        model, data, animals = self.model, self.data, self.animals
        levels = {sighting: model.levels_of(sighting) for sighting in model.markings}
        kinds = [model.covariates_of(kind) for kind in animals.kinds]
        for row, (kind, first) in enumerate(zip(animals.kind.tolist(), animals.first.tolist(), strict=True)):
            found[kinds[kind], levels[data.sightings[data.codes[row, first]]], first] += int(data.count[row])
        return found

    def _never_caught(self, labels: Labels, catch: Caught) -> Value:
        rates = self.model.rates
        if F0 not in rates.names.spec.rates:
            case = Case.model_validate({"link": "log", "start": max(catch.count / 4, 1.0)})
            return rates.parameters.supplied(F0, case, dict(labels), rates).value
        place = rates.names.cases[F0][0].place()
        return rates.requirements.require(rates.rate(F0, dict(labels)), NON_NEGATIVE, lambda: F0, place)

    def _open_at_marking(self, forgotten: bool) -> Counter[str]:
        """A class that cannot be caught, such as that of a temporary emigrant, is no cause for doubt."""
        data, animals, model, varying = self.data, self.animals, self.model, set()
        markings = data.codes[np.arange(len(data.count)), animals.first]
        for row in combinations([animals.kind, animals.first, markings], len(markings))[0]:
            animal, year = animals.kinds[animals.kind[row]], self.years[animals.first[row]]
            classes = model.marking(animal, year, data.sightings[markings[row]]).vector
            varying |= {name for at, name in enumerate(model.classes.dimensions) if len({c[at] for c in classes}) > 1}
        return Counter({name: count for name, count in super()._open_at_marking(forgotten).items() if name in varying})

    def derived(self) -> list[Quantity]:
        return self._derived

    def sampling_measure(self) -> Value:
        """Turns the weak prior on each log f0 into one on log N, which does not pile up where nothing was missed."""
        if F0 in self.model.rates.names.spec.rates:
            return 0.0
        return total([log(divide(f0, f0 + catch.count)) for catch, f0 in self.groups.values()])

    @property
    def sample_size(self) -> int:
        """As MARK counts it: animals times occasions if closed, and otherwise every capture."""
        spec, data = self.spec, self.data
        if spec.is_closed(self.years):
            occasions = spec.occasions_in(0) if spec.secondary else len(self.years)
            return occasions * int(data.count.sum())
        return self._captures()

    def _captures(self) -> int:
        by_code = [code >= FIRST_CODE and sighting.captures for code, sighting in enumerate(self.data.sightings)]
        return int(self.data.count @ np.array(by_code, np.int64)[self.data.codes].sum(axis=1))

    def summary(self) -> dict[str, object]:
        return super().summary() | {"resightings": self._captures() - int(self.data.count.sum())}

    @property
    def conditioning(self) -> str:
        text = _CONDITIONS[str(self.spec.likelihood)] + (", year by year" if self.model.by_year else "")
        names = dict.fromkeys(name for labels in self.groups for name, _ in labels if name not in ("set", "year"))
        return f"{text}, with an abundance for each {' and '.join(sorted(names))}" if names else text

    def digest(self, with_covariates: bool) -> str:
        sizes = sorted(catch.count for catch, _ in self.groups.values())
        return f"{super().digest(with_covariates)} {self.conditioning} {sizes}"

    def questions(self) -> Iterator[Question]:
        yield from super().questions()
        yield from empty_occasions(self.data, self.model)

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        for kind in {"faulty", "outside_years"}.intersection(self.spec.drop):
            yield f"'{self.name}' has `drop: {kind}`. Any animal that it leaves out is missing from the abundance too."


def capture_sets(data: Dataset, structure: Structure) -> dict[str, CaptureSet]:
    """Build the sets that model first captures, and let expressions look up their abundance."""
    modelled = {name: keys for name, keys in structure.spec.histories.items() if keys.likelihood}
    sets = {name: CaptureSet(name, keys, data.histories[name], structure) for name, keys in modelled.items()}
    headcounts = [each for observations in sets.values() for each in observations.counts]

    def count(name: str, context: Context, source: Expression) -> Value:
        raise_all([*data.problems, *(problem for each in sets.values() for problem in each.problems)])
        if not all(each.spec.is_full for each in sets.values()):
            raise InputError(
                f"'{source}' uses an abundance that is conditional on capture, and would leave out part of its "
                "uncertainty. Use `abundance: full` or `abundance: popan`.",
                source.place,
            )
        return look_up(headcounts, name, context, source)

    structure.rates.counters.update({name: partial(count, name) for name in structure.rates.names.headcounts})
    return sets


def _log_arrangements(caught: int, f0: Value) -> Value:
    """ln (caught + f0)! - ln f0!, without the cancellation of two lgammas, which would hide an unbounded f0."""
    exact = min(caught, _STIRLING_FROM)
    low, rest = f0 + (exact + 1), caught - exact
    terms = [log(f0 + k) for k in range(1, exact + 1)]
    if rest:
        high = low + rest
        terms += [(low - 0.5) * log1p(rest / low), rest * log(high) - rest]
        terms += [(1 / high - 1 / low) / 12, (low**-3 - high**-3) / 360, (high**-5 - low**-5) / 1260]
    return total(terms)
