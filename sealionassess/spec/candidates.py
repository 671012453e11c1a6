"""Candidate sets: a few forms of each rate, to be fitted in every combination."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any

from sealionassess.errors import InputError, suggest
from sealionassess.spec.documents import place_of
from sealionassess.spec.formulas import parse_formula
from sealionassess.spec.loading import edit
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.rates import Case
from sealionassess.spec.sections import as_list, validate


def is_formula(form: Any) -> bool:
    return isinstance(form, str) and form.lstrip().startswith("~")


def named_forms(rate: str, forms: Sequence[Any]) -> dict[str, Any]:
    """Each form of a rate by a short name that suits a folder, such as `sex+year`. Repeats are refused."""
    named: dict[str, Any] = {}
    seen: dict[object, Any] = {}
    for form in forms:
        if form is None or (isinstance(form, str) and not is_formula(form) and not form.strip()):
            raise InputError(f"a candidate for {rate} is empty. Write ~ 1 for a constant.", place_of(rate))
        try:
            cases = [validate(Case, {"formula": form} if is_formula(form) else each) for each in as_list(form)]
            meaning = frozenset(case_terms(cases[0])) if is_formula(form) else repr(form)
        except InputError as error:
            raise InputError(error.message, error.place or place_of(form) or place_of(rate)) from None
        if meaning in seen:
            raise InputError(
                f"'{seen[meaning]}' and '{form}' are one model of {rate}, which would count twice. Remove one.",
                place_of(form) or place_of(rate),
            )
        seen[meaning] = form
        text = "-".join(case_text(case) for case in cases).replace("*", ".x.")
        name = "constant" if text == "~1" else re.sub(r"[^\w+]+", ".", text).strip(".")
        named[f"{name}.{len(named) + 1}" if name.casefold() in map(str.casefold, named) else name] = form
    return named


def with_forms(spec: ModelSpec, forms: Mapping[str, Any]) -> ModelSpec:
    """The model with some rates in a candidate's form.

    A formula replaces the `by` or `formula` of each estimated case, so fixed cases, `where` and `link` stay.
    """
    changes: dict[Any, Any] = {}
    for rate, form in forms.items():
        if rate not in spec.rates:
            raise InputError(f"the model has no rate '{rate}'. {suggest(rate, spec.rates)}", place_of(rate))
        if is_formula(form):
            cases = list(zip(as_list(spec.document["rates"][rate]), spec.rates[rate], strict=True))
            if all(case.value is not None for _, case in cases):
                raise InputError(
                    f"{rate} is not estimated in the model, so it cannot take a formula. Write `{rate}: {{}}` there.",
                    place_of(rate),
                )
            form = [written if case.value is not None else _with_formula(written, form) for written, case in cases]
        changes["rates", rate] = form
    return edit(spec, changes) if changes else spec


def repeats(candidate: ModelSpec, other: ModelSpec, varied: Collection[str]) -> bool:
    """Whether a candidate's varied rates have the terms and fixed values of another model's, however written."""

    def meaning(spec: ModelSpec) -> list[object]:
        return [(str(case.value), case_terms(case)) for rate in varied for case in spec.rates.get(rate, ())]

    return bool(varied) and meaning(candidate) == meaning(other)


def _with_formula(written: Any, formula: str) -> dict[str, Any]:
    keys = written if isinstance(written, dict) else {}
    return {**{key: value for key, value in keys.items() if key != "by"}, "formula": formula}


def case_text(case: Case, within: Sequence[str] = ()) -> str:
    """A case in the shorthand of a model selection table: `~sex+year`, `~1` or `=0.9`."""
    if case.value is not None:
        return f"={case.value}"
    if case.formula is not None:
        return "".join(f"{name}={case.where[name]}: " for name in within) + "".join(case.formula.split())
    return "~" + ("*".join(_by_names(case, within)) or "1")


def case_terms(case: Case, within: Sequence[str] = ()) -> set[str]:
    """A case's terms, each with its factors in alphabetical order. `by: [sex, year]` has those of `~ sex * year`."""
    if case.value is not None:
        return set()
    if case.formula is not None:
        terms = [[factor.label for factor in term] for term in parse_formula(case)]
        terms += [[f"({''.join(text.split())})"] for text in re.findall(r"\(([^()]*\|[^()]*)\)", case.formula)]
        terms += [[text] for text in re.findall(r"\b(?:ar1|rw)\([^()]*\)", case.formula)]
        return {":".join(sorted(term)) for term in terms if term} | set(within)
    names = sorted(_by_names(case, within))
    return {":".join(term) for size in range(len(names)) for term in combinations(names, size + 1)}


def _by_names(case: Case, within: Sequence[str]) -> list[str]:
    by = [name if blocks.each else f"{name}[{len(blocks.blocks)}]" for name, blocks in case.by.items()]
    return [*(name for name in within if name not in case.by), *by]
