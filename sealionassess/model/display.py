"""A model's `display`, tied to what the model and its data hold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from sealionassess.data.tables.parsers import fold
from sealionassess.errors import InputError, raise_all, suggest
from sealionassess.model.model import Model
from sealionassess.model.partition.context import TIMES, YEAR
from sealionassess.spec.display import TIMES_AND_ROLES, Display, Title, within
from sealionassess.spec.documents import Document, place_of
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName, parse_labels
from sealionassess.spec.ranges import Level, matches
from sealionassess.wording import joined_levels

_LIKENESS_OF_A_SLIP = 0.85


def display_of(model: Model) -> Display:
    names, titles = dict.fromkeys(_names(model), ""), []
    for key, text in model.spec.display.items():
        if (name := QuantityName.of(key)).labels:
            contexts = _contexts(model, name.quantity)
            levels = {
                label: {c[label] for c in contexts if label in c and within(c[label], chosen)} or {str(chosen)}
                for label, chosen in name.labels.items()
            }
            titles.append(Title(name, text, levels))
        else:
            names["=".join(part.strip() for part in key.split("=", 1))] = text
    return Display(names, tuple(titles), dict(_last_cases(model)))


def require_named(model: Model, is_overridden: bool = False) -> Model:
    """The model, newly loaded. Raises `InputError` if a key of `display` names nothing.

    A file that is extended or overridden may name what the result lacks. Such a key is dropped, unless it looks
    misspelt. So is one for a column that this model does not read, which its stored data will lack.
    """
    written, errors = model.spec.document.get("display", {}), []
    faults = {key: fault for key in written if (fault := _fault(model, str(key)))}
    for key, fault in faults.items():
        place, quantity = place_of(key), QuantityName.quantity_of(str(key))
        is_inherited = place and (is_overridden or place.file != model.spec.path) and place.file.name != "--set"
        unnamed = {*_names(model), *model.data.columns} - written.keys() - {quantity}
        if not is_inherited or get_close_matches(quantity, unnamed, 1, _LIKENESS_OF_A_SLIP):
            errors.append(InputError(f"in `display`, {fault}", place))
    raise_all(errors)
    kept = {key: written[key] for key in written if key not in faults and not _is_of_unread_column(model, str(key))}
    if len(kept) < len(written):
        model.spec = model.spec.displaying(Document(kept))
    return model


def _is_of_unread_column(model: Model, key: str) -> bool:
    unread = model.data.columns.keys() - {*_names(model), *model.structure.rates.names.known}
    name = QuantityName.of(key if "[" in key or "=" not in key else f"[{key}]")
    return not unread.isdisjoint([name.quantity, *name.labels])


def _names(model: Model) -> list[str]:
    reported = [entry.rate for entry in (*model.derived.entries, *model.parameters.entries)]
    counted = [count.reported.rate for count in model.headcounts]
    return sorted({*model.structure.rates.names.user, *TIMES, *model.spec.observations, *reported, *counted, "move"})


def _fault(model: Model, key: str) -> str | None:
    """A column counts even if this model does not use it, since another candidate may."""
    known = [*_names(model), *model.data.columns, *sorted(model.structure.rates.names.known)]
    quantity, bracket, inside = key.partition("[")
    if not bracket and "=" in key:
        quantity, inside = YEAR, key
    labels = parse_labels(inside.removesuffix("]"))
    if labels is None or (bracket and not (labels and inside.endswith("]"))):
        return f"cannot read '{key}'. Write a name, as in survival, survival[age=6+] or sex=F."
    if bracket and quantity in model.data.columns.keys() - model.structure.rates.names.cases.keys():
        return f"'{quantity}' is a column, so it has no labels. To name one of its levels, write {quantity}=LEVEL."
    for name in (quantity, *labels.keys() - set(TIMES_AND_ROLES)):
        if name not in known:
            return f"the model has nothing called '{name}'. {suggest(name, known)}"
    for name, label in labels.items():
        levels = _levels(model, quantity, name)
        unread = () if levels else sorted(model.data.columns.get(name, ()))
        for part in label.split("|"):
            if not any(within(level, part) or within(part, level) for level in levels) and fold(part) not in unread:
                return f"'{key}' names nothing, as {name} is never {part}. {suggest(part, levels or unread)}"
    return None


def _levels(model: Model, quantity: str, name: str) -> list[Level]:
    if name in model.spec.partition:
        return list(model.spec.partition[name].levels)
    entries = (*model.parameters.entries, *model.derived.entries, *model.moves.entries)
    labelled = [*(entry.labels for entry in entries), *_contexts(model, quantity)]
    in_files = [level for column in model.data.summaries if column.name == name for level in column.levels or ()]
    years = model.spec.years if name == YEAR else ()
    return list(dict.fromkeys([*years, *in_files, *(labels[name] for labels in labelled if name in labels)]))


def _contexts(model: Model, quantity: str) -> Sequence[Mapping[str, Level]]:
    derived = [entry.labels for entry in model.derived.entries if entry.rate == quantity]
    return model.contexts(quantity) if quantity in model.spec.rates else derived


def _last_cases(model: Model) -> Iterator[tuple[str, dict[str, Level]]]:
    """The labels that a last case with no `where` amounts to, if it takes every combination of some levels."""
    for rate, (*earlier, last) in model.spec.rates.items():
        selectors = [case.where for case in earlier if case.where.keys().isdisjoint(TIMES)]
        if last.where or not selectors:
            continue
        contexts = model.contexts(rate)
        left = [context for context in contexts if not any(matches(selector, context) for selector in selectors)]
        selected = dict.fromkeys(name for selector in selectors for name in selector)
        levels = {name: {context[name] for context in left if name in context} for name in selected}
        levels = {name: kept for name, kept in levels.items() if kept and kept != {c.get(name) for c in contexts}}
        if not levels or len(left) != sum(all(c.get(name) in levels[name] for name in levels) for c in contexts):
            continue
        oldest = {AGE: model.structure.classes.plus_group}
        labels: dict[str, Level] = {n: joined_levels(sorted(levels[n], key=str), oldest.get(n)) for n in levels}
        cases: dict[str, set[bool]] = {f"{rate}[other]": {True}}
        for parameter in (parameter for parameter in model.space.parameters if parameter.rate == rate):
            name = QuantityName(rate, parameter.labels).without(*TIMES_AND_ROLES)
            cases.setdefault(str(name), set()).add(parameter.case is last)
        yield from ((name, labels) for name, are_last in cases.items() if all(are_last))
