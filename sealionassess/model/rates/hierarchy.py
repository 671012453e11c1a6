"""The spreads of random effects, whether a formula makes them or a model file writes them out by hand."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sealionassess.engine import Node, Value, reached
from sealionassess.engine.codes import DIV, MUL
from sealionassess.engine.sums import summands
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.probability.distributions import HalfNormal, Normal
from sealionassess.model.probability.transforms import NonCentred
from sealionassess.model.rates.parameter import Parameter, ParameterStore

_FEWEST_EFFECTS = 3


def effect_widths(parameters: Sequence[Parameter], nll: Value) -> list[Value]:
    """The standard deviations of normal effects: an argument of their prior, or what multiplies them."""
    priors = [(p, p.prior) for p in parameters if p.random and isinstance(p.prior, Normal | HalfNormal)]
    standard = {p.value for p, _ in priors if _is_standard(p)}
    return [*(prior.sd for _, prior in priors), *(_multipliers(standard, [nll]) if standard else ())]


def spreads_among(parameters: Sequence[Parameter], nll: Value) -> list[Parameter]:
    """The parameters, never negative, that set how widely random effects vary."""
    others = [p.prior for p in parameters if p.random and p.prior and not isinstance(p.prior, Normal)]
    behind = reached([*effect_widths(parameters, nll), *(value for prior in others for value in prior.arguments)])
    return [p for p in parameters if not p.random and p.low == 0 and (p.coordinate in behind or p.role == "spread")]


def deviates_by_spread(parameters: Sequence[Parameter], nll: Value) -> dict[Parameter, list[Value]]:
    """For each spread of normal effects, those effects as standard normal deviates."""
    spreads, deviates = spreads_among(parameters, nll), defaultdict[Parameter, list[Value]](list)
    families: dict[tuple[int, Value], list[Parameter]] = defaultdict(list)
    for p in parameters:
        if p.random and isinstance(p.prior, Normal):
            families[id(p.case), p.prior.sd].append(p)
    for (_, sd), family in families.items():
        is_non_centred = isinstance(family[0].scale, NonCentred)
        behind = reached([sd] if is_non_centred else _multipliers({p.value for p in family}, [nll]))
        standard = nodes_among([(p.coordinate or 0.0) if is_non_centred else p.value / sd for p in family])
        for spread in (spread for spread in spreads if spread.coordinate in behind):
            deviates[spread] += standard
    return dict(deviates)


def declare_effects(parameters: Sequence[Parameter], observed: Sequence[Value], store: ParameterStore) -> None:
    """Make each family of normal deviations random if an estimate multiplies it, unless its case says otherwise."""
    families: dict[int, list[Parameter]] = defaultdict(list)
    for p in parameters:
        if not p.random and p.case.random is None and p.case.by and _is_standard(p):
            families[id(p.case)].append(p)
    for case, family in families.items():
        scaling = reached(_multipliers({p.value for p in family}, observed)) if len(family) >= _FEWEST_EFFECTS else ()
        if any(p.coordinate in scaling and not p.random and p not in family for p in parameters):
            store.random_cases.add(case)
            for p in family:
                p.role = "effect"


def _is_standard(p: Parameter) -> bool:
    """Whether its prior is a whole normal distribution about 0, with a fixed spread."""
    prior = p.prior
    is_whole = math.isinf(p.low) and math.isinf(p.high)
    return type(prior) is Normal and prior.mean == 0 and not nodes_among([prior.sd]) and is_whole


def _multipliers(deviations: set[Value], observed: Sequence[Value]) -> Iterator[Value]:
    """What multiplies or divides any linear combination of the deviations."""
    linear = set(deviations)
    for node in sorted(reached(observed), key=lambda node: node.serial):
        others = [arg for arg in node.args if isinstance(arg, Node) and arg not in linear]
        if not any(arg in linear for arg in node.args):
            continue
        if not others and (summands(node) or (node.op == DIV and node.args[1] not in linear)):
            linear.add(node)
        elif node.op in (MUL, DIV):
            yield from others
