"""The values of names that are known and not estimated: dimensions, years and covariates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sealionassess.engine import Node, Value
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.context import COHORT, ELAPSED, MARKED_IN, NUMBERS, TO, YEAR, Context, describe
from sealionassess.model.rates.evaluation import Evaluator
from sealionassess.model.rates.names import Names
from sealionassess.spec.ranges import Choice, Level, as_level


class Scope(Evaluator):
    """An evaluator that knows the model's names. It is all that labels, priors and formulas need of `Rates`."""

    def __init__(self, names: Names, classes: Classes, has_overrides: bool) -> None:
        derives_cohort = COHORT not in names.user and (COHORT in names.spec.names_used or has_overrides)
        super().__init__(classes, frozenset(names.user), derives_cohort)
        self.names = names

    def inputs_of(self, part: Any) -> list[str]:
        """Every key of a context that some part of the model file could depend on."""
        raise NotImplementedError

    def level(self, name: str, context: Context, user: str, place: Place | None) -> Any:
        """The value of a dimension, covariate or other name that is not estimated."""
        if name in context:
            return context[name]
        if name in self.names.year_covariates:
            return self.names.year_covariate(name, self.level(YEAR, context, user, place), user)
        if name == ELAPSED and self.names.has_elapsed:
            return as_level(self.names.spec.elapsed(self.level(YEAR, context, user, place)))
        # Never stored in the context, since it need not hold once a look-up changes another dimension.
        if name in self.classes.partition and name in (implied := self.classes.implied(context)):
            return implied[name]
        raise InputError(f"{user} needs '{name}'{describe(context)}, but {self._why_unknown(name)}", place)

    def holds(self, selector: Mapping[str, Choice], context: Context, user: str) -> bool:
        """Whether the context meets a selector. One failed condition is enough, even if others cannot be judged."""
        unjudged = []
        for name, choice in selector.items():
            known = self.classes.implied(context) if name not in context and name in self.classes.partition else context
            if name not in known or isinstance(known[name], Node):
                unjudged.append(name)
            elif known[name] not in choice:
                return False
        return all(self.discrete(name, context, user, selector[name].place) in selector[name] for name in unjudged)

    def discrete(self, name: str, context: Context, user: str, place: Place | None) -> Level:
        value: Value | Level = self.level(name, context, user, place)
        if isinstance(value, Node):
            raise InputError(
                f"{user} selects on '{name}', which is set to an estimate here. Give it a fixed value.", place
            )
        return value

    def _why_unknown(self, name: str) -> str:
        if name in self.classes.partition or name == YEAR:
            return f"it has no single value there. Add it to `by`, or name it in a look-up, as in rate({name}=...)."
        if name == COHORT:
            return (
                "the birth year is not known: that takes an exact age at marking, or an age below the plus group. "
                f"For the year of marking, use {MARKED_IN}."
            )
        if name in self.names.yearly_covariates:
            return (
                "no marked animal has a value for it there. Give one, leave that year out with `where`, or name it "
                f"in a look-up, as in rate({name}=...)."
            )
        if name == MARKED_IN or name in self.names.animal_covariates:
            return (
                "it belongs to the marked animals of a histories set, and has no value in the population or elsewhere. "
                f"Make it a dimension, or name it in a look-up, as in rate({name}=...)."
            )
        if name == TO:
            return "only the `odds` of a move has it. Elsewhere, name it in a look-up."
        if name == NUMBERS:
            return "the model has no `population`. Add one."
        if name in self.names.headcounts:
            return "it comes from the captures, so only `derived` and other observation sets can use it."
        if name in self.names.known:
            return "it has no value there. Check for a blank cell, or name it in a look-up."
        return f"nothing has that name. {suggest(name, sorted(self.names.known))}"
