"""Rank fits to the same data by an information criterion."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sealionassess.analysis.comparison.averages import AverageEstimator
from sealionassess.analysis.comparison.likelihood_ratio import RatioTest, is_nested, ratio_tests
from sealionassess.analysis.comparison.overlays import Overlay
from sealionassess.analysis.comparison.terms import TermWeight, structures, term_weights
from sealionassess.data.formats.extracts import original_digest
from sealionassess.errors import AnalysisError, InputError, suggest
from sealionassess.inference.likelihood import criteria
from sealionassess.inference.likelihood.fitting import Fit, require_c_hat
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.model import Model
from sealionassess.result import Result

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "qaic": "QAIC", "qaicc": "QAICc", "qbic": "QBIC"}
LOO = "loo"
_SAME_NLL = 1e-6
"""Two different models hardly ever agree to this by chance."""


@dataclass(frozen=True, kw_only=True)
class RankedModel:
    """One row of a model selection table."""

    name: str
    nll: float
    n_parameters: int
    n_estimable: int
    converged: bool
    aic: float
    aicc: float | None
    bic: float | None
    qaic: float | None
    qaicc: float | None
    qbic: float | None
    delta: float | None = None
    weight: float | None = None
    """By the chosen criterion. A fit that did not converge has neither, and none has a weight if it is not valid."""
    same_as: str | None = None
    """The model of which this is only another form. That one has their weight."""
    deviance: float
    """Twice `nll`. No saturated model is subtracted, so only its differences have meaning."""
    structure: str
    """The rates that tell the models apart, as in `survival(~sex) recapture(~year)`."""


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """Fits ranked by an information criterion, with any tests and model averages."""

    criterion: str
    c_hat: float | None
    models: tuple[RankedModel, ...]
    """Best first."""
    tests: tuple[RatioTest, ...] | None
    """None unless they were asked for."""
    averages: tuple[Estimate, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    simulated: bool
    terms: tuple[TermWeight, ...]
    fits: Mapping[str, Fit] = field(repr=False, compare=False)
    """The converged fits, best first, with the comparison's c-hat."""
    overlays: tuple[Overlay, ...] = ()

    @property
    def weights(self) -> dict[str, float]:
        return {row.name: row.weight for row in self.models if row.weight is not None and not row.same_as}

    @property
    def estimator(self) -> AverageEstimator:
        """The model average."""
        if self.fits and not self.weights:
            reason = next(_objections(self.fits, self.criterion)) if self.models else self.notes[0]
            raise InputError(f"these models cannot be averaged. {reason}")
        fits = {name: self.fits[name] for name in self.weights}
        return AverageEstimator(fits, self.weights, CRITERIA[self.criterion], self.warnings)


def compare_fits(
    fits: Mapping[str, Fit],
    criterion: str = "aic",
    c_hat: float | None = None,
    tests: bool = False,
    average: Sequence[str] = (),
) -> Comparison:
    """With no `c_hat`, that of the largest fit which has one is used for all."""
    inflated = {name: fit for name, fit in fits.items() if fit.c_hat != 1 and c_hat is None}
    notes: list[str] = []
    if inflated:
        largest = max(inflated, key=lambda name: inflated[name].n_parameters)
        c_hat = inflated[largest].c_hat
        notes.append(f"c-hat is {c_hat:g}, from the fit of {largest}, for every model. --c-hat overrides it.")
    criterion = chosen_criterion(criterion, c_hat)
    models = {name: fit.model for name, fit in fits.items()}
    require_comparable(models)
    specs = {name: model.spec for name, model in models.items()}
    structure = structures(specs)
    converged = {name: fit for name, fit in fits.items() if fit.converged}
    objections = list(_objections(converged, criterion))
    repeats = {} if objections else _repeats(converged, structure)
    rows = [
        replace(_scored(name, fit, c_hat, structure[name]), same_as=repeats.get(name)) for name, fit in fits.items()
    ]
    ranked = tuple(replace(row, weight=None) if objections else row for row in _ranked(rows, criterion))
    notes += [f"{name} is {original} in another form, so it has no weight." for name, original in repeats.items()]
    sound = {row.name: fits[row.name].with_c_hat(c_hat or 1.0) for row in ranked if row.converged}
    distinct = {name: fit for name, fit in sound.items() if name not in repeats}
    result = Comparison(
        criterion=criterion,
        c_hat=c_hat,
        models=ranked,
        tests=ratio_tests(distinct, c_hat or 1.0) if tests else None,
        averages=(),
        warnings=(*(f"{name}: {warning}" for name, fit in fits.items() for warning in fit.warnings), *objections),
        notes=(*notes, *_model_notes(list(models.values()))),
        simulated=any(model.spec.simulated for model in models.values()),
        terms=(),
        fits=sound,
    )
    result = replace(result, terms=term_weights(sound, result.weights))
    if not (average and sound):
        return result
    estimator = result.estimator
    averages = tuple(estimate for name in average for estimate in estimator.named(name))
    return replace(result, averages=averages, warnings=(*result.warnings, *estimator.doubts(averages)))


def _repeats(fits: Mapping[str, Fit], structure: Mapping[str, str]) -> dict[str, str]:
    """Each model that is another in other words, as `~ year + sst` is `~ year`, with the plainest of those forms.

    Different models can share a likelihood if each runs to the same boundary, so there they must also be nested.
    """

    def is_same(one: Fit, other: Fit) -> bool:
        gap = abs(one.nll - other.nll)
        if one.n_estimable != other.n_estimable or gap > SAME_OPTIMUM:
            return False
        return (gap < _SAME_NLL and not (one.boundary.any() or other.boundary.any())) or is_nested(one, other)

    distinct: list[str] = []
    repeats = {}
    for name in sorted(fits, key=lambda name: (fits[name].n_parameters, len(structure[name]))):
        if original := next((other for other in distinct if is_same(fits[other], fits[name])), None):
            repeats[name] = original
        else:
            distinct.append(name)
    return repeats


def _model_notes(models: Sequence[Model]) -> list[str]:
    """Each note once. A column is only called unused if no model uses it."""
    notes = dict.fromkeys(note for model in models for note in model.notes)
    return [note for note in notes if "columns not used" not in note or all(note in model.notes for model in models)]


def unranked(fits: Mapping[str, Fit], criterion: str, c_hat: float | None, reason: str) -> Comparison:
    """Fits whose likelihoods cannot be compared. Their estimates still can, each with its own c-hat."""
    return Comparison(
        criterion=criterion.casefold(),
        c_hat=c_hat,
        models=(),
        tests=None,
        averages=(),
        warnings=tuple(f"{name}: {warning}" for name, fit in fits.items() for warning in fit.warnings),
        notes=(f"The models are not ranked: {reason}",),
        simulated=any(fit.model.spec.simulated for fit in fits.values()),
        terms=(),
        fits={name: fit for name, fit in fits.items() if fit.converged},
    )


def chosen_criterion(criterion: str, c_hat: float | None) -> str:
    """The criterion's key: its quasi-likelihood form if there is a c-hat."""
    key = criterion.casefold()
    if key == LOO:
        raise InputError("loo ranks posteriors, so only `sealion compare` takes it. Use aic, aicc or bic here.")
    if key not in CRITERIA:
        raise InputError(f"there is no criterion '{criterion}'. {suggest(criterion, [*CRITERIA, LOO])}")
    if c_hat is None:
        if key.startswith("q"):
            raise InputError(f"{CRITERIA[key]} needs --c-hat. `sealion gof` on the most general model estimates it.")
        return key
    require_c_hat(c_hat)
    return key if c_hat == 1 else f"q{key.removeprefix('q')}"


def require_comparable(models: Mapping[str, Model]) -> None:
    if not models:
        raise InputError("there is nothing to compare. Give run folders or model files.")
    (first, reference), *others = models.items()
    for name, model in others:
        own, theirs = ({each.conditioning for each in of.histories.values()} for of in (model, reference))
        if own - theirs and theirs - own:
            raise InputError(
                f"{name} has {min(own - theirs)}, but {first} has {min(theirs - own)}. They are not probabilities of "
                "the same data, so they cannot be compared. Give both the same `abundance` and `abundance_by`."
            )
        if model.data_fingerprint != reference.data_fingerprint:
            raise InputError(
                f"{name} and {first} use different data, so their likelihoods cannot be compared. "
                + (dropped_apart(model, reference) or "Fit both to the same observations and years.")
            )
        if reasons := sorted(set(model.incomparable) ^ set(reference.incomparable)):
            raise InputError(
                f"{name} and {first} cannot be compared: {reasons[0].rstrip('.')}. Use it in both models or in neither."
            )


def dropped_apart(one: Model, other: Model) -> str | None:
    """The cause and remedy, if two models keep different animals of one file because of faults or missing values."""
    for name in (name for name in one.data.histories if name in other.data.histories):
        numbers = [int(model.data.histories[name].count.sum()) for model in (one, other)]
        keys = [model.spec.histories[name] for model in (one, other)]
        contents = one.data.files.get(keys[0].file, b""), other.data.files.get(keys[1].file, b"")
        is_one_file = original_digest(contents[0]) == original_digest(contents[1])
        leaves_out = any("faulty" in each.drop or "drop" in each.missing.values() for each in keys)
        if is_one_file and leaves_out and keys[0].select == keys[1].select and numbers[0] != numbers[1]:
            lacking = dict.fromkeys(c.name for m in (one, other) for c in m.data.summaries if c.used and c.missing)
            return (
                f"'{name}' has {numbers[0]:,} animals against {numbers[1]:,}, since they leave out different ones. "
                f"To leave out the same, give every model `missing: {{{': drop, '.join(lacking or ['NAME'])}: drop}}`."
            )
    return None


def scores(fit: Fit, c_hat: float = 1.0) -> dict[str, float | None]:
    """AIC, AICc and BIC, with the log-likelihood divided by c-hat."""
    nll, count, size = fit.nll / c_hat, fit.n_estimable, fit.model.sample_size
    return {
        "aic": criteria.aic(nll, count),
        "aicc": criteria.aicc(nll, count, size),
        "bic": criteria.bic(nll, count, size),
    }


def _scored(name: str, fit: Fit, c_hat: float | None, structure: str) -> RankedModel:
    columns = {
        key: getattr(fit, key) for key in ("nll", "n_parameters", "n_estimable", "converged", "aic", "aicc", "bic")
    }
    columns |= {f"q{key}": score if c_hat else None for key, score in scores(fit, c_hat or 1.0).items()}
    return RankedModel(name=name, **columns, deviance=2 * fit.nll, structure=structure)


def _ranked(rows: Sequence[RankedModel], criterion: str) -> tuple[RankedModel, ...]:
    sound = [row for row in rows if row.converged]
    for row in sound:
        if getattr(row, criterion) is None:
            raise AnalysisError(
                f"{CRITERIA[criterion]} is undefined for {row.name}, which has too few observations for its "
                f"{row.n_estimable} parameters. Leave it out, or use --criterion aic."
            )
    sound.sort(key=lambda row: (bool(row.same_as), getattr(row, criterion)))
    deltas = [getattr(row, criterion) - getattr(sound[0], criterion) for row in sound]
    odds = [0.0 if row.same_as else math.exp(-delta / 2) for row, delta in zip(sound, deltas, strict=True)]
    weighed = [replace(row, delta=deltas[at], weight=odds[at] / sum(odds)) for at, row in enumerate(sound)]
    return (*weighed, *(row for row in rows if not row.converged))


def _objections(fits: Mapping[str, Fit], criterion: str) -> Iterator[str]:
    for name, fit in fits.items():
        if reasons := "; ".join(reason.rstrip(".") for reason in fit.aic_objections):
            yield (
                f"{CRITERIA[criterion]} is not valid for {name}, so there are no weights: {reasons}. Sample the models "
                "with `sealion mcmc`, and compare them by LOO (--criterion loo)."
            )
