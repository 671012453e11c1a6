"""The likelihood of a set of encounter histories."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sealionassess.data.tables.parsers import fold
from sealionassess.data.types.arrays import Mask, combinations, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories
from sealionassess.engine import Batch, Node, Program, Value, total, weighted_total
from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import InputError, Place, of_one_kind
from sealionassess.model.histories import fingerprints, impossible
from sealionassess.model.histories.animals import describe_animals
from sealionassess.model.histories.emissions import SightingModel
from sealionassess.model.histories.empty_years import empty_years
from sealionassess.model.histories.forward_batched import batch_likelihoods
from sealionassess.model.histories.forward_shared import Forward, State
from sealionassess.model.histories.vague_years import resighted, vague_years
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.pointwise import Pointwise
from sealionassess.model.processes.structure import Structure
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.questions import Question, Reading, estimated_recovery, unused_name

_FAILED = -1
_FEW_IN_DOUBT = 0.05
"""The share of markings that can be vague before the weights of their classes matter."""


class HistorySet(ObservationSet, keys=HistoriesSpec):
    """Encounter histories and their Cormack-Jolly-Seber likelihood, which is conditional on each marking.

    The log-likelihood of row i is the sum of `terms[term_index[i]]`, so rows share the terms that they have in common.
    With continuous covariates it is instead the row's lane in `batches`.
    """

    def __init__(self, name: str, spec: HistoriesSpec, data: Histories, structure: Structure) -> None:
        self.name, self.spec, self.data = name, spec, data
        self.model = self._sighting_model(structure)
        self.animals = describe_animals(data, self.model)
        self.years = structure.spec.years
        self.forward = Forward(self.model, data.sightings, self.years[0] + data.codes.shape[1] - 1)
        self.problems: list[InputError] = []
        self.terms: list[Value] = [0.0]
        self.term_index = np.zeros((len(data.count), data.codes.shape[1] + 1), np.int32)
        self._numbers: dict[Value, int] = {0.0: 0}
        self._kinds = self.animals.kinds
        if spec.m_array:
            self._require_known_releases()
        if self.animals.continuous:
            self._report_at_medians()
        self._walk()
        self.batches: list[tuple[Indices, Value]] = []
        self._lanes: list[Batch] = []
        if self.animals.continuous and not self.problems:
            for rows, batch, value in batch_likelihoods(self.forward, data, self.animals):
                self.batches.append((rows, value))
                self._lanes.append(batch)
        self.nll = self.nll_of(slice(0, len(data.count)))

    def _sighting_model(self, structure: Structure) -> SightingModel:
        return SightingModel(self.spec, structure)

    def _require_known_releases(self) -> None:
        """An m-array forgets an animal's past, so its likelihood is right only if that says nothing of its class."""
        for name in self._open_at_marking(True) + self._open_at_marking(False):
            remedy = f"Give it in a column `{name}`, or under `marked`. Among levels with the same rates, any will do."
            raise InputError(f"an m-array needs one {name} for each release. {remedy}", self.spec.place("m_array"))
        if self.model.classes.quadrature:
            raise InputError("an m-array follows no animal, so it cannot have (1 | id).", self.spec.place("m_array"))

    @property
    def conditioning(self) -> str:
        """How the likelihood treats first captures, in words. Likelihoods that differ in it cannot be compared."""
        return "a likelihood that is conditional on each marking"

    def pointwise(self, inputs: Sequence[Node]) -> Pointwise:
        if not self.batches:
            index, rows, unit = np.unique(self.term_index, axis=0, return_index=True, return_inverse=True)
            return Pointwise(Program(self.terms, inputs), rows, unit, self.data.count, index)
        program = Program([value for _, value in self.batches], inputs)
        rows = np.concatenate([rows for rows, _ in self.batches])
        outputs = zip(self.batches, program.slices, strict=True)
        lanes = [np.broadcast_to(np.arange(each.start, each.stop), len(rows)) for (rows, _), each in outputs]
        return Pointwise(program, rows, np.argsort(rows), self.data.count, np.concatenate(lanes)[:, None])

    def impossible(self, pointwise: Pointwise, row: int, x: ArrayLike, fault: str) -> InputError:
        column = int(self.animals.first[row])
        if not self.batches:
            failed = ~np.isfinite(pointwise.program.values(x)[self.term_index[row]])
            column = min(int(failed.argmax()), int(self.animals.last[row]))
        history = f"the history of animal {self.data.ids[row]}, from {self.years[0] + column} on"
        return InputError(f"{history}, {fault}", self.data.place(row, column))

    def record_order(self) -> Hashable:
        return self.data.codes.tobytes(), self.data.count.tobytes(), tuple(self.data.ids)

    def scratch(self) -> HistorySet:
        """A copy for an analysis that asks for more probabilities than the likelihood needed."""
        other = copy(self)
        other.model = self.model.on(self.model.structure.scratch())
        other.forward = Forward(other.model, self.data.sightings, self.forward.end)
        return other

    def terms_at(self, value: Callable[[Array], Value]) -> tuple[list[Value], NDArray[np.int32]]:
        """`terms` and `term_index`, were each continuous covariate what `value` makes from its column."""
        other = self.scratch()
        other._kinds = [self.animals.with_values(kind, value) for kind in range(len(self._kinds))]
        other.terms, other._numbers, other.problems = [0.0], {0.0: 0}, []
        other.term_index = np.zeros_like(self.term_index)
        other._walk()
        return other.terms, other.term_index

    def nll_of(self, rows: slice) -> Value:
        """The negative log-likelihood of some neighbouring rows."""
        counts = self.data.count
        if not self.batches:
            weights = np.zeros(len(self.terms))
            for column in self.term_index[rows].T:
                weights += np.bincount(column, counts[rows], len(self.terms))
            return -weighted_total(weights.tolist(), self.terms)
        totals = []
        for (own, value), batch in zip(self.batches, self._lanes, strict=True):
            start, stop = np.searchsorted(own, [rows.start, rows.stop]).tolist()
            weighted = value if (counts[own] == 1).all() else value * batch.column(counts[own])
            totals.append(batch.total(weighted, over=(start, stop)))
        return -total(totals)

    def _report_at_medians(self) -> None:
        """Evaluate the rates for the median animal, to be reported; then leave the covariates unknown.

        The walk that judges the records must refuse only those that no value of the covariates could allow.
        """
        with suppress(InputError):
            self._walk()
        self.problems.clear()
        unknown = self.model.structure.graph.input
        self._kinds = [self.animals.with_values(kind, lambda _: unknown()) for kind in range(len(self._kinds))]

    def _walk(self) -> None:
        """Take every animal through the years together, so that Python sees only the distinct steps."""
        codes, first, last, between = self.data.codes, self.animals.first, self.animals.last, self.data.seen_between
        dead = np.array([sighting.dead for sighting in self.data.sightings])
        ends_alive = ~dead[codes[np.arange(len(last)), last]]
        if self.data.between is not None:  # a resighting shows that the animal was alive at the occasion before it
            last = np.maximum(last, last_true(between) - 1)
        at = np.full(len(first), _FAILED)
        states: list[State] = []
        for column in range(codes.shape[1]):
            numbered: dict[State, int] = {}
            stepping = np.flatnonzero((first < column) & (column <= last) & (at != _FAILED))
            for rows, is_resighted in _by_resighting(stepping, between, column):
                at[rows] = self._advance(rows, at[rows], column, states, numbered, is_resighted)
            marked = np.flatnonzero((first == column) & (self.data.count > 0))
            at[marked] = self._advance(marked, self.animals.kind[marked], column, None, numbered, False)
            states = list(numbered)
            ending = np.flatnonzero((last == column) & ends_alive & (at != _FAILED))
            for rows, is_resighted in _by_resighting(ending, between, column + 1):
                self._finish(rows, at[rows], column, states, is_resighted)

    def _advance(
        self,
        rows: Indices,
        origins: Indices,
        column: int,
        states: list[State] | None,
        numbered: dict[State, int],
        resighted: bool,
    ) -> Indices:
        """One year's step from last year's `states`, or the marking if there are none. Returns the new states."""
        year, codes = self.years[0] + column, self.data.codes[rows, column]
        examples, inverse = combinations([origins, codes], len(origins))
        destinations, terms = [], []
        pairs = list(zip(origins[examples].tolist(), codes[examples].tolist(), strict=True))
        results = self._results(pairs, year, states, resighted)
        for number, ((origin, code), result) in enumerate(zip(pairs, results, strict=True)):
            if result is None:
                fault = (
                    impossible.at_marking(self.forward, year, code)
                    if states is None
                    else impossible.at_step(self.forward, states[origin], year, code)
                )
                self._refuse(rows[inverse == number], column, fault)
            destinations.append(numbered.setdefault(result[0], len(numbered)) if result else _FAILED)
            terms.append(self._term(result[1]) if result else 0)
        self.term_index[rows, column] = np.array(terms, np.int32)[inverse]
        return np.array(destinations, np.int64)[inverse]

    def _results(
        self, pairs: list[tuple[int, int]], year: int, states: list[State] | None, resighted: bool
    ) -> Iterator[tuple[State, Value] | None]:
        """The step for each origin and code. Those from one state share their preparation."""
        for origin, own in groupby(pairs, itemgetter(0)):
            if states is None:
                yield from (self.forward.start(self._kinds[origin], year, code) for _, code in own)
            else:
                yield from self.forward.steps(states[origin], year, [code for _, code in own], resighted)

    def _finish(self, rows: Indices, origins: Indices, column: int, states: list[State], resighted: bool) -> None:
        year = self.years[0] + column
        skipped = self.data.codes[rows, column + 1 :] == NO_SURVEY
        examples, inverse = combinations(
            [origins, self.data.removed[rows], *skipped.T[skipped.any(axis=0)]], len(origins)
        )
        terms = []
        for number, example in enumerate(examples):
            unsurveyed = tuple((year + 1 + np.flatnonzero(skipped[example])).tolist())
            state, removed = states[origins[example]], self.data.removed[rows[example]]
            term = self.forward.remove(state) if removed else self.forward.finish(state, year, unsurveyed, resighted)
            if term is None:
                self._refuse(rows[inverse == number], column, impossible.at_end(year))
            terms.append(0 if term is None else self._term(term))
        self.term_index[rows, -1] = np.array(terms, np.int32)[inverse]

    def _term(self, value: Value) -> int:
        if value not in self._numbers:
            self._numbers[value] = len(self.terms)
            self.terms.append(value)
        return self._numbers[value]

    def _refuse(self, rows: Indices, column: int, fault: str) -> None:
        """The problems are of one kind, since one wrong rate can rule out hundreds of animals."""
        problems = [InputError(f"animal {self.data.ids[row]} {fault}", self.data.place(row, column)) for row in rows]
        self.problems += of_one_kind(problems)

    @property
    def sample_size(self) -> int:
        """Releases with time left to be recorded again, as MARK counts them."""
        live = self._sightings(lambda sighting: not sighting.dead)
        removals = self.data.removed & (self.animals.last < live.shape[1] - 1)
        return int(self.data.count @ (live[:, :-1].sum(axis=1) - removals))

    def _sightings(self, test: Callable[[Any], bool]) -> Any:
        passes = [at >= FIRST_CODE and test(each) for at, each in enumerate(self.data.sightings)]
        return np.array(passes)[self.data.codes]

    def summary(self) -> dict[str, Any]:
        count = self.data.count
        if self.spec.m_array:
            return {"releases": int(count.sum()), "resightings": int(count @ self.data.removed)}
        if self.spec.nests:
            return {"nests": int(count.sum()), "failures": int(count @ ~self.data.removed)}
        return {
            "animals": int(count.sum()),
            "resightings": int(count @ self._sightings(lambda sighting: not sighting.dead).sum(axis=1) - count.sum()),
            "deaths": int(count @ self._sightings(lambda sighting: sighting.dead).sum(axis=1)),
            "removed": int(count @ self.data.removed),
        } | ({"between_occasions": int(count @ self.data.seen_between.sum(axis=1))} if self.spec.resighting else {})

    @property
    def _takes_deaths_as_known(self) -> bool:
        return self.spec.recovery is None and bool(self._sightings(lambda sighting: sighting.dead).any())

    def notes(self) -> Iterator[str]:
        if self._takes_deaths_as_known:
            yield (
                f"'{self.name}' has deaths but no `recovery`: reported deaths count as known, and unreported ones "
                "carry no penalty. That biases survival down."
            )

    def questions(self) -> Iterator[Question]:
        yield from empty_years(self.data, self.model)
        yield from vague_years(self.data, self.model)
        # With every rate fixed, there is no estimate to bias.
        if self._takes_deaths_as_known and not self.spec.deaths_without_recovery and isinstance(self.nll, Node):
            readings = [
                estimated_recovery("If only some deaths are reported", {}, self.model.structure.spec.rates),
                Reading("If every death is", {"recovery": 1}),
            ]
            evidence = "there are deaths but no `recovery`, the chance that one is reported. That biases survival down."
            stands = "To repeat a paper's biased likelihood"
            yield Question("deaths_without_recovery", Place(self.spec.file), evidence, readings, stands)
        if self.spec.initial is None:
            animals, forgotten = int(self.data.count.sum()), self._open_at_marking(True)
            for name, count in (forgotten + self._open_at_marking(False)).items():
                if name in forgotten or count > _FEW_IN_DOUBT * animals:
                    evidence = f"the {name} at marking is not known for {count:,} of {animals:,} animals."
                    readings, stands = list(self._classes_at_marking(name)), f"If each {name} was equally likely"
                    yield Question("class_at_marking", Place(self.spec.file), evidence, readings, stands)

    def _classes_at_marking(self, name: str) -> Iterator[Reading]:
        yield from self.renamings(name)
        levels = list(self.model.classes.partition[name].levels)
        if name in self._open_at_marking(True):
            for level in levels[:1] if name == AGE else levels[:4]:
                yield Reading(f"If it was {level} for all of those", {"marked": {name: level}})
        if name == AGE:
            yield Reading("If ages differed", advice="give them in a column `age`, or as a range under `marked`")
        else:
            share = unused_name(f"{name}_share", self.model.structure.spec.rates)
            keys = {"initial": share} if self.spec.likelihood else {"initial": share, "first_sighting": "modelled"}
            yield Reading("If the shares are to be estimated", keys, {("rates", share): {"by": name, "shares": name}})

    def renamings(self, dimension: str) -> list[Reading]:
        """A reading for each unused column that holds levels of the dimension."""
        data, levels = self.model.rates.names.data, self.model.classes.partition[dimension].levels
        spelt = {fold(str(level)) for level in levels}
        return [
            Reading(f"If the column '{column.name}' gives it", {"rename": {column.name: dimension}})
            for column in data.summaries
            if column.file == self.spec.file.name and not column.used and dimension not in data.columns
            if column.levels and spelt.issuperset(map(fold, column.levels))
        ]

    def is_blind_to(self, dimension: str) -> bool:
        """Whether animals can be seen at several levels of a dimension, and no resighting tells those apart."""
        model, at = self.model, self.model.classes.dimensions.index(dimension)
        if self.spec.counts or any(event.probability for event in self.spec.events.values()):
            return False
        visible = {cls[at] for _, _, cls, _ in model.searches()}
        counts = zip(self.data.sightings, resighted(self.data).sum(axis=0), strict=True)
        seen = [sighting for sighting, count in counts if count and not sighting.dead]
        return len(visible) > 1 and bool(seen) and all(visible <= model.levels_allowed(one, dimension) for one in seen)

    def _open_at_marking(self, forgotten: bool) -> Counter[str]:
        """Count the animals whose level is in doubt, by dimension. A changing one that nothing gives is forgotten."""
        markings = self.data.codes[np.arange(len(self.data.count)), self.animals.first]
        changing = {AGE, *self.model.structure.timetable.moved}
        found: Counter[str] = Counter()
        for sighting, count in zip(self.data.sightings, np.bincount(markings, self.data.count), strict=False):
            missing = changing - {name for name, _ in self.model.marking_selectors(sighting)}
            for name in self.model.open_at_marking(sighting) if count else ():
                if (name in missing) == forgotten:
                    found[name] += int(count)
        return found

    def digest(self, with_covariates: bool) -> str:
        """A fingerprint that is equal for the same records, however the rows are ordered or merged.

        Without covariates, it covers only what the likelihood is the probability of.
        """
        if with_covariates:
            rows = fingerprints.whole_rows(self.data, self.animals)
        else:
            in_doubt = self._open_at_marking(True) + self._open_at_marking(False)
            rows = fingerprints.modelled_rows(self.data, self.animals, self.model, in_doubt)
        conditions = self.spec.first_sighting, self._takes_deaths_as_known
        return f"{self.years} {conditions} {(rows * self.data.count.astype(np.uint64)).sum()}"


def _by_resighting(rows: Indices, between: Mask, column: int) -> list[tuple[Indices, bool]]:
    """The rows that were not seen in the interval before this column, and any that were."""
    seen = between[rows, column : column + 1].any(axis=1)
    return [(rows[~seen], False), (rows[seen], True)] if seen.any() else [(rows, False)]
