"""The spreads of random effects, whether a formula makes them or a model file writes them out by hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sealionassess.engine import Node, Value, reached
from sealionassess.engine.codes import DIV, MUL
from sealionassess.engine.sums import summands
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.probability.distributions import Normal
from sealionassess.model.probability.transforms import NonCentred
from sealionassess.model.rates.parameter import Parameter
from sealionassess.wording import some

_FEWEST_EFFECTS = 3


def spreads_among(parameters: Sequence[Parameter], nll: Value) -> list[Parameter]:
    """The parameters, never negative, that set how widely random effects vary."""
    priors = [(p, p.prior) for p in parameters if p.random and p.prior]
    scales = [each for _, prior in priors for each in ([prior.sd] if isinstance(prior, Normal) else prior.arguments)]
    standard = {
        p.value for p, prior in priors if type(prior) is Normal and prior.mean == 0 and not nodes_among([prior.sd])
    }
    behind = reached([*scales, *(_multipliers(standard, nll) if standard else ())])
    return [p for p in parameters if not p.random and p.low == 0 and (p.coordinate in behind or p.role == "spread")]


def deviates_by_spread(parameters: Sequence[Parameter], nll: Value) -> dict[Parameter, list[Value]]:
    """For each spread of normal effects, those effects as standard normal deviates."""
    spreads, deviates = spreads_among(parameters, nll), defaultdict[Parameter, list[Value]](list)
    families: dict[tuple[int, Value], list[Parameter]] = defaultdict(list)
    for p in parameters:
        if p.random and isinstance(p.prior, Normal):
            families[id(p.case), p.prior.sd].append(p)
    for (_, sd), family in families.items():
        if isinstance(family[0].scale, NonCentred):
            scales, standard = [sd], nodes_among([p.coordinate or 0.0 for p in family])
        else:
            scales, standard = (
                [*_multipliers({p.value for p in family}, nll)],
                nodes_among([p.value / sd for p in family]),
            )
        behind = reached(scales)
        for spread in (spread for spread in spreads if spread.coordinate in behind):
            deviates[spread] += standard
    return dict(deviates)


def undeclared_effects(parameters: Sequence[Parameter], nll: Value) -> Iterator[str]:
    """A warning for each family of zero-mean normal deviations that is multiplied by an estimate."""
    families: dict[int, list[Parameter]] = defaultdict(list)
    for p in parameters:
        if not p.random and p.case.random is None and type(p.prior) is Normal and p.prior.mean == 0 and p.case.by:
            families[id(p.case)].append(p)
    for family in (family for family in families.values() if len(family) >= _FEWEST_EFFECTS):
        scaling = reached(_multipliers({p.value for p in family}, nll))
        if spreads := [p.name for p in parameters if p.coordinate in scaling and not p.random and p not in family]:
            yield (
                f"'{family[0].rate}' looks like a random effect, with its spread estimated by {some(spreads)}. The fit "
                f"overstates that spread, since it does not integrate over the effects. Add `random: true` to "
                f"'{family[0].rate}'; or `random: false`, if it is no random effect."
            )


def _multipliers(deviations: set[Value], nll: Value) -> Iterator[Value]:
    """What multiplies or divides any linear combination of the deviations."""
    linear = set(deviations)
    for node in sorted(reached([nll]), key=lambda node: node.serial):
        others = [arg for arg in node.args if isinstance(arg, Node) and arg not in linear]
        if not any(arg in linear for arg in node.args):
            continue
        if not others and (summands(node) or (node.op == DIV and node.args[1] not in linear)):
            linear.add(node)
        elif node.op in (MUL, DIV):
            yield from others
