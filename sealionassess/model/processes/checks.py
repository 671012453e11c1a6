"""Ways of writing a process that are valid, but seldom mean what they seem to."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.errors import InputError
from sealionassess.model.partition.timetable import Timetable
from sealionassess.model.rates.names import Names
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.expressions import Expression, Operation, Reference, Tree
from sealionassess.spec.processes import Catch
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.sections import Section


def check_arrivals(rates: Rates, timetable: Timetable) -> None:
    """Refuse one number for several classes, which might be meant for each or for all together."""
    for stage in timetable.stages:
        if (into := stage.process.entrants) is None:
            continue
        place, classes = stage.process.place("into"), rates.classes
        classes.check_selector(into, place, only_dimensions=True)
        if not (selected := classes.select(into)):
            raise InputError("no class exists with the levels in `into`. Correct them.", place)
        settled = {*into, *rates.inputs_of(stage.process)}
        for name, levels in zip(classes.dimensions, zip(*selected, strict=True), strict=False):
            if name not in settled and len(set(levels)) > 1:
                raise InputError(
                    f"nothing says which {name} the arrivals have. Give it in `into`, as in {{{name}: {levels[0]}}}. "
                    "If you list several levels, that number arrives in each.",
                    place,
                )


def stale_divisors(names: Names, timetable: Timetable) -> Iterator[Question]:
    """Ask about a number of animals turned into a rate by a total that earlier processes have since changed."""
    totals = names.counted - {catch.name for catch in timetable.of_kind(Catch).values()}
    for stage in timetable.stages[1:]:
        for source in _expressions(stage.process) if stage.process.entrants is None else ():
            for name in _divisors(source, names, set()) & totals:
                evidence = (
                    f"'{source}' divides by {name}, which is counted at the start of the year, before earlier "
                    "processes changed it."
                )
                readings = [Reading("If it adds or removes a number of animals", advice="use `arrive` or `catch`")]
                yield Question("stale_total", source.place, evidence, readings, "If the year's first count is meant")


def _expressions(part: object) -> Iterator[Expression]:
    if isinstance(part, Expression):
        yield part
    elif isinstance(part, Section | dict | tuple):
        for item in part if isinstance(part, tuple) else dict(part).values():
            yield from _expressions(item)


def _divisors(source: Expression, names: Names, seen: set[str]) -> set[str]:
    """The counts that divide something other than another count, in an expression or the rates that it names."""

    def factors(tree: Tree) -> set[str]:
        if isinstance(tree, Operation) and tree.operator == "*":
            return factors(tree.left) | factors(tree.right)
        return {tree.name} if isinstance(tree, Reference) else set()

    def within(tree: Tree) -> set[str]:
        if not isinstance(tree, Operation):
            return set()
        is_share = tree.operator != "/" or source.part(tree.left).names & names.counted
        return within(tree.left) | within(tree.right) | (set() if is_share else factors(tree.right))

    found = within(source.tree)
    for name in source.names - seen:
        seen.add(name)
        found = found.union(*(_divisors(case.value, names, seen) for case in names.cases.get(name, ()) if case.value))
    return found
