"""The c-hat that an analysis uses: the one given, or else its fit's, or else what `gof` has shown of the same data."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from sealionassess.analysis.goodness.goodness import data_mark, likelihood_mark
from sealionassess.commands.shared.load import Folder, stored
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit, require_c_hat
from sealionassess.model import Model
from sealionassess.output.storage.run_folder import RUNS, RunFolder, StoredResult
from sealionassess.spec.sections import from_home

Runs = Mapping[str, tuple[Model, Folder]]


class CHat(NamedTuple):
    """The two fields of a `Fit` that hold its overdispersion."""

    c_hat: float = 1.0
    c_hat_from: str = ""

    @property
    def is_stated(self) -> bool:
        return self.c_hat != 1 and not self.c_hat_from


def c_hat_of(source: Fit | Model, out: Folder, given: float | None = None) -> CHat:
    """For an analysis of a fit, or of a model's stored fit."""
    if given is not None:
        require_c_hat(given)
        return CHat(given)
    model = source.model if isinstance(source, Fit) else source
    fitted = stored("fit", model, out)
    summary = fitted.output.summary if fitted else {}
    of_fit = CHat(float(summary.get("c_hat") or 1.0), summary.get("c_hat_from") or "")
    if isinstance(source, Fit):
        of_fit = CHat(source.c_hat, source.c_hat_from)
    test = _most_apt(_tests(model, [(model, out)]), model)
    if of_fit.is_stated or test is None:
        return of_fit
    declined = fitted and fitted.provenance["options"].get("c_hat") == 1 and _time(fitted) > _time(test)
    return CHat() if declined else _shown(test)


def c_hat_of_new_fit(model: Model, out: Folder, given: float | None) -> CHat:
    """It replaces any stored fit, and so takes nothing from that."""
    if given is not None:
        return c_hat_of(model, out, given)
    test = _most_apt(_tests(model, [(model, out)]), model)
    return _shown(test) if test else CHat()


def shared_c_hat(
    runs: Runs, overdispersion_of: Callable[[str], float | None], of_fits: Mapping[str, CHat]
) -> tuple[float, str] | None:
    """For models of the same data, any overdispersion of the most general, and a note naming it.

    If only a simpler one was tested, its misfit may be no more than the terms that it lacks, so the most general is
    tested now, by `overdispersion_of`. `of_fits` has what any fits took from `gof`, whose folder may be out of sight.
    """
    largest = max(runs, key=lambda name: len(runs[name][0].coordinates))
    tests = _tests(runs[largest][0], runs.values())
    c_hat, tested = of_fits.get(largest, CHat())
    if test := _most_apt(tests, runs[largest][0]):
        c_hat, tested = _shown(test)
    elif c_hat == 1 and (of_fits or any(_shown(test).c_hat > 1 for test in tests)):
        c_hat, tested = overdispersion_of(largest) or 1.0, largest
    note = f"c-hat is {c_hat:.3f} for every model, as `sealion gof` rejects {tested}. A c-hat of 1 turns that off."
    return (c_hat, note) if c_hat > 1 else None


def require_no_c_hat(source: Fit | Model, out: Folder, given: float | None) -> None:
    """Refuse a posterior of overdispersed data, as its intervals would be too narrow."""
    c_hat, tested = c_hat_of(source, out, given)
    if c_hat != 1:
        origin = "the one given" if given else f"from `sealion gof` on {tested}" if tested else "the fit's"
        raise InputError(
            f"c-hat is {c_hat:.3g} ({origin}), and cannot widen a posterior. Use the fit, model the extra variation, "
            f"or give each observation set a `weight` of {1 / c_hat:.3g}. --c-hat 1 goes on without it."
        )


def stored_c_hat(models: Runs) -> tuple[float, str]:
    """Return the c-hat, at least 1, that `gof` stored for the model with most parameters, and a note naming it."""
    results = {name: stored("gof", model, folder) for name, (model, folder) in models.items()}
    estimates = {name: result.output.summary.get("c_hat") for name, result in results.items() if result}
    sizes = {name: len(model.coordinates) for name, (model, _) in models.items()}
    largest = max(sizes, key=sizes.__getitem__)
    name = max((name for name in estimates if estimates[name] is not None), key=sizes.__getitem__, default=None)
    if name is None:
        raise InputError(f"QAIC needs --c-hat, or a stored one: run `sealion gof` on the largest model, {largest}.")
    c_hat = float(estimates[name] or 0.0)
    note = f"c-hat is {c_hat:.3f}, from `sealion gof` on {name}" + (
        "; as that is below 1, 1 is used." if c_hat < 1 else "."
    )
    if sizes[name] < sizes[largest]:
        note += f" It should come from the most general model, which may be {largest}."
    return max(c_hat, 1.0), note


def _tests(model: Model, runs: Iterable[tuple[Model, Folder]]) -> list[StoredResult]:
    """The results of `gof` on this model's data: in the runs' folders, and in any beside them under `runs`."""
    folders: list[RunFolder] = []
    for member, out in runs:
        folders += filter(None, [RunFolder.holding(member), RunFolder(from_home(out)) if out else None])
    results = [folder.result("gof") for folder in folders]
    for parent in {folder.path.parent for folder in folders if folder.path.parent.name == RUNS}:
        for place in sorted(parent.glob("*/gof")):
            with suppress(InputError):  # a damaged neighbour is refused when it is itself used
                results.append(RunFolder(place.parent).result("gof"))
    tests = [result for result in results if result and result.output.summary.get("overdispersion")]
    return [test for test in tests if test.output.summary["data"] == data_mark(model)]


def _most_apt(tests: list[StoredResult], model: Model) -> StoredResult | None:
    """The latest test of this very likelihood; or else that of the largest model, if it is larger than this one."""
    if same := [test for test in tests if test.output.summary["likelihood"] == likelihood_mark(model)]:
        return max(same, key=_time)
    larger = [test for test in tests if test.output.summary["n_parameters"] > len(model.coordinates)]
    return max(larger, key=lambda test: (test.output.summary["n_parameters"], _time(test)), default=None)


def _shown(test: StoredResult) -> CHat:
    c_hat = float(test.output.summary["overdispersion"])
    return CHat(c_hat, str(test.output.model)) if c_hat > 1 else CHat()


def _time(result: StoredResult) -> str:
    return str(result.provenance.get("time"))
