"""Models that cannot say how many animals there are, refused with the reason."""

from __future__ import annotations

from sealionassess.data.types.histories import Histories
from sealionassess.errors import InputError, suggest
from sealionassess.model.captures.capture_model import CaptureModel
from sealionassess.model.partition.context import CAUGHT_BEFORE, OCCASION
from sealionassess.spec.partition import AGE


def check_design(model: CaptureModel, data: Histories) -> None:
    spec, names = model.spec, model.rates.names
    for name in {CAUGHT_BEFORE, OCCASION} & names.user.keys():
        kind, place = names.user[name]
        raise InputError(
            f"with `abundance`, '{name}' has a meaning of its own, so it cannot be {kind}. Rename it.", place
        )
    if spec.is_closed(model.years) and len(model.years) > 1:
        _check_closed(model)
    for name in spec.abundance_by:
        if name not in (known := [*data.covariates, *model.group_dimensions]):
            raise InputError(
                f"'{name}' is not a column, or a dimension that never changes and is known at every marking. "
                f"{suggest(name, known)}",
                spec.place("abundance_by"),
            )
    if spec.counts and any(not any(each.counts) or None in each.counts for each in model.markings):
        raise InputError(
            "with `abundance`, a first capture is data like any other, so it needs all its `counts`, and not all 0. "
            "Give them, or use `detection`.",
            spec.place("counts"),
        )
    if not model.by_year and spec.initial is None:
        for at, name in enumerate(model.classes.dimensions):
            given = name in model.group_dimensions or name in spec.marked
            if not given and len({cls[at] for cls in model.classes}) > 1:
                raise InputError(
                    f"the model must say how animals that are not yet caught are shared over {name}. Give `initial`, "
                    f"as in `initial: share` with a rate `share: {{by: {name}, shares: {name}}}`, or 1 if equally.",
                    spec.place("abundance"),
                )


def _check_closed(model: CaptureModel) -> None:
    """Animals may move in a closed population, but not grow older from one occasion to the next."""
    if AGE in model.classes.partition:
        raise InputError(
            "in a closed population each 'year' is an occasion, so `age` would rise between them. Name the dimension "
            "age_class, or make the study one year with `secondary` occasions.",
            model.structure.spec.place("partition"),
        )
