"""Split a change in growth, or in a total, among the rates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sealionassess.analysis.attribution import Attribution, attribute_change
from sealionassess.commands.attribute.output import attribution_output
from sealionassess.commands.estimators import sample_of
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import PosteriorSource
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.selections import parse_period
from sealionassess.threads import on_cores


@on_cores
def attribute(
    model: PosteriorSource,
    before: str | int,
    after: str | int,
    *,
    total: str | None = None,
    split: str = "cases",
    parts: Mapping[str, str] | None = None,
    posterior: bool | None = None,
    draws: int = 2000,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Attribution:
    """Split the change in growth rate between two periods, or in the mean of a `total`, into parts that add up to it.

    Each rate is `split` by its "cases", by a dimension such as "age", or not at all ("rates"). `parts` names groups
    of your own, as in `{"adult survival": "survival[age=6+]"}`. `posterior` is as in `project`.
    """
    periods = parse_period(before), parse_period(after)
    named = {name: QuantityName.parse(text) for name, text in (parts or {}).items()}
    groups = {name: (part.quantity, part.selector()) for name, part in named.items()}
    sample = sample_of(model, posterior, draws, c_hat, seed, workers, out)
    result = attribute_change(sample.without_repeats(), *periods, total, split, groups)
    result = replace(result, simulated=sample.model.spec.simulated, has_groups=bool(groups))
    if out is not None:
        options = {"before": before, "after": after, "total": total, "split": split, "parts": parts}
        store(attribution_output(result), sample.model, out, **options, draws=draws, c_hat=sample.c_hat, seed=seed)
    return result
