"""Observation sets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, get_args

from pydantic import Field, PlainValidator

from sealionassess.errors import InputError, suggest
from sealionassess.spec.abundance import AbundanceKeys
from sealionassess.spec.documents import place_of
from sealionassess.spec.expressions import ExpressionField
from sealionassess.spec.fault_wording import as_written
from sealionassess.spec.ranges import ChoiceField, LevelField, Selector
from sealionassess.spec.sections import Name, Names, Section, Text, validate
from sealionassess.spec.sources import HistorySource, TableSource


class ObservationKeys(Section):
    """What every observation set has: its time in the year, and its weight.

    A subclass with `type: Literal["name"]` is what a model file gets for `type: name`.
    """

    kinds: ClassVar[dict[str, Any]] = {}
    step: Text | None = Field(None, description="The step at whose start the observation is made.")
    mortality: float | None = Field(None, ge=0, le=1, description="The share of the step's mortality that came first.")
    weighting: Literal["sum", "product"] = Field("sum", description="Survival so far: 1 - p + p*s, or s**p.")
    weight: float = Field(1.0, ge=0, allow_inf_nan=False, description="Multiplies the set's log-likelihood.")

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "type" in cls.model_fields:
            cls.kinds[get_args(cls.model_fields["type"].annotation)[0]] = cls


class Event(Section):
    where: Selector = Field({}, description="The classes in which the event can be recorded.")
    probability: ExpressionField | None = Field(None, description="The chance of this code, given a sighting.")
    dead: bool = Field(False, description="The animal was found dead.")
    marking: bool = Field(False, description="The animal was first marked. Every animal then needs such a record.")

    def check(self) -> None:
        if self.dead and (self.where or self.probability or self.marking):
            raise InputError("a dead event takes no other keys. Use `recovery` for its probability.", self.place())


class HistoriesSpec(ObservationKeys, HistorySource, AbundanceKeys):
    type: Literal["histories"]
    detection: ExpressionField | None = Field(None, description="The probability of being seen.")
    counts: dict[Text, ExpressionField] = Field({}, description="Instead of `detection`: each column's distribution.")
    events: dict[Text, Event] = Field({}, description="What each code means.")
    recovery: ExpressionField | None = Field(None, description="The probability that a death is reported.")
    resighting: ExpressionField | None = Field(
        None, description="Barker's R: the probability that a survivor is seen between two occasions."
    )
    resighting_before_death: ExpressionField | None = Field(
        None, description="Barker's R': the same for an animal that dies in that interval, and is not found."
    )
    deaths_without_recovery: bool = Field(
        False, description="Count deaths as known though there is no `recovery`, as some papers do. It is biased."
    )
    no_effort: ChoiceField | None = Field(None, description="Years with no live resightings.")
    marked: Selector = Field({}, description="The class at marking, where the first sighting does not show it.")
    initial: ExpressionField | None = Field(None, description="Weights of the classes at marking, or `population`.")
    first_sighting: Literal["conditioned", "modelled"] = Field(
        "conditioned", description="Whether the class at the first sighting is part of the likelihood."
    )
    blur: dict[Name, dict[Text, Annotated[float, Field(ge=0, le=1)]]] | None = Field(
        None,
        description="For simulation: `event` and each dimension that sightings show, with the share of sightings that "
        "get each vaguer value, or `blank`. As in the data if absent.",
    )

    @classmethod
    def with_implied(cls, mapping: dict[str, Any]) -> dict[str, Any]:
        if mapping.get("nests"):
            return {"detection": 1, **mapping}
        return {"detection": 1, "recovery": 1, **mapping, "live_dead": True} if mapping.get("known_fate") else mapping

    def check(self) -> None:
        super().check()
        if self.nests or self.m_array:
            self._check_summary(*(("nests", "measured") if self.nests else ("m_array", "no_effort")))
        if self.known_fate and {str(self.detection), str(self.recovery)} - {"1", "1.0"}:
            raise InputError("known fates need no `detection` or `recovery`. Remove them.", self.place("known_fate"))
        if (self.detection is None) == (not self.counts):
            raise InputError("histories need either `detection` or `counts`, and not both.", self.place())
        for code in (code for code in self.unseen if code in self.events):
            raise InputError(
                f"'{code}' is both an event and the code for not seen. Set `unseen`.", self.place("events")
            )
        self.check_abundance()
        unsuited = {
            "phantoms": self.phantoms,
            "resighting": self.resighting,
            "resighting_before_death": self.resighting_before_death,
            "remarkings": self.remarkings and self.remarkings.into,
            "markings_only": self.markings_only and self.secondary,
            "first_sighting": "first_sighting" in self.model_fields_set,
            "initial": self.initial and self.initial.text == "population",
            "counts": self.counts and (self.secondary or self.recapture),
        }
        for key in (key for key, is_given in unsuited.items() if is_given and self.likelihood):
            raise InputError(
                f"`{key}` as given here cannot go with a model of first captures (`abundance`, `secondary` or "
                "`recapture`). Remove one of them.",
                self.place(key),
            )

    def _check_summary(self, *own_keys: str) -> None:
        """A table of nests or an m-array holds too little for most keys of histories."""
        usable = {*ObservationKeys.model_fields, *TableSource.model_fields, *own_keys}
        usable |= {"type", "groups", "covariates", "marked", "missing"}
        if self.m_array or str(self.detection) in ("1", "1.0"):
            usable.add("detection")
        for key in sorted(key for key in self.model_fields_set - usable if getattr(self, key)):
            raise InputError(f"`{key}` cannot go with `{own_keys[0]}`. Remove one of them.", self.place(key))


class AggregateSpec(ObservationKeys, TableSource):
    """The keys of a set whose data is a table of numbers about the population, not about single animals."""

    if TYPE_CHECKING:  # a field here would come before the others in a stored model, and change its fingerprint
        type: str

    @property
    def observed_columns(self) -> list[str]:
        """The columns that hold the observations."""
        raise NotImplementedError

    @property
    def label_columns(self) -> list[str]:
        """The other columns that the table must have."""
        return []

    @property
    def bound_names(self) -> list[str]:
        """The names to which the set gives a value, though they may be no column."""
        return []


class ValuesSpec(AggregateSpec):
    type: Literal["values"]
    observed: Text = Field(description="The column of observations.")
    expected: ExpressionField = Field(description="The model's value, with the row's other columns as context.")
    error: ExpressionField = Field(description="The distribution, such as lognormal(cv=0.1).")

    @property
    def observed_columns(self) -> list[str]:
        return [self.observed]


class CompositionSpec(AggregateSpec):
    type: Literal["composition"]
    observed: Text | dict[LevelField, Text] = Field(
        description="The column of counts or proportions, or a mapping from each level of `over` to its column."
    )
    over: Name = Field(description="The column, and dimension, that the sample is divided by.")
    per: Names = Field(("year",), description="The columns that tell one sample from another.")
    absent_rows: Literal["zero"] | None = Field(None, description="A level with no row or count in a sample had none.")
    where: Selector = Field({}, description="The classes that were sampled.")
    expected: ExpressionField | None = Field(None, description="Each row's weight; the population's numbers if absent.")
    sample_size: ExpressionField | None = Field(None, description="The effective size; the sum observed if absent.")
    dispersion: ExpressionField | None = Field(
        None, description="Makes the samples Dirichlet-multinomial: about the factor, above 1, on their variance."
    )
    robustness: float = Field(0.0, ge=0, lt=1, description="The r of the robustifying function Z(x, r).")

    @property
    def observed_columns(self) -> list[str]:
        return list(self.observed.values()) if isinstance(self.observed, dict) else [self.observed]

    @property
    def label_columns(self) -> list[str]:
        return [*self.per] if isinstance(self.observed, dict) else [*self.per, self.over]

    @property
    def bound_names(self) -> list[str]:
        return [self.over]

    def check(self) -> None:
        super().check()
        if self.dispersion and self.robustness:
            raise InputError("`dispersion` and `robustness` cannot go together. Keep one.", self.place("dispersion"))
        if self.expected and self.where:
            raise InputError(
                "`where` selects from the population, so it cannot go with `expected`.", self.place("where")
            )


ObservationSpec = HistoriesSpec | AggregateSpec


def observation_keys(value: Any) -> Any:
    """Validate a set's keys as those of its `type`."""
    kind, kinds = value.get("type") if isinstance(value, dict) else None, ObservationKeys.kinds
    if not isinstance(kind, str) or kind not in kinds:
        fault = "an observation set needs a `type`" if kind is None else f"unknown type {as_written(kind)}"
        raise InputError(f"{fault}. {suggest(kind, kinds)}", place_of(kind) or place_of(value))
    return validate(kinds[kind], value)


ObservationField = Annotated[ObservationSpec, PlainValidator(observation_keys)]
