"""The marginal likelihood of a model with random effects, as a problem in its other parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress, zip_longest

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine import Node, Objective, Program, Value, log, total
from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.modes import Joint
from sealionassess.inference.laplace.surface import Laplace
from sealionassess.inference.likelihood.count_errors import Residuals, errors_of
from sealionassess.inference.likelihood.link_coordinates import Designs, formula_designs
from sealionassess.inference.likelihood.problem import Anchor, Problem
from sealionassess.inference.optimise.basin import Function
from sealionassess.model import Model, Quantities
from sealionassess.model.histories.interpolation import stand_ins
from sealionassess.model.probability.distributions import Normal
from sealionassess.model.probability.transforms import Linear, LogVariance, NonCentred
from sealionassess.model.rates.parameter import Parameter
from sealionassess.model.rates.quantities import Quantity

_LEAST_CV = 2e-4


def problem_of(source: Problem | Model) -> Problem:
    """What a fit of a model minimises, unless it is told otherwise."""
    if isinstance(source, Problem):
        return source
    effects = [parameter.name for parameter in source.space.parameters if parameter.random]
    return Marginal(source, integrated=effects) if effects else Problem(source)


class Marginal(Problem):
    """Integrates out the `integrated` parameters by Laplace's approximation, and searches the others, y.

    One that is not random and has no prior is flat on its link scale, so adding a formula's coefficients gives REML.
    """

    def __post_init__(self) -> None:
        model, is_integrated = self.model, np.isin(self.model.coordinates, list(self.integrated))
        self.fixed, self.effects = np.flatnonzero(~is_integrated), np.flatnonzero(is_integrated)
        self.names, self.start = tuple(model.coordinates[i] for i in self.fixed), model.start[self.fixed]

    @cached_property
    def surface(self) -> Laplace:
        model, integrated = self.model, set(self.integrated)
        effects = [model.space.free[i] for i in self.effects]
        # The integral is over the coordinates, so a density on the natural scale needs its Jacobian.
        jacobian = total(
            log(p.scale.factor) if isinstance(p.scale, Linear) else p.log_jacobian
            for p in effects
            if p.random or p.prior or isinstance(p.scale, Linear)
        )
        log_density = total(p.log_prior for p in model.space.parameters if p.name in integrated) + jacobian
        inputs = ([model.inputs[i] for i in positions] for positions in (self.effects, self.fixed))
        variances = np.array([isinstance(model.space.free[i].scale, LogVariance) for i in self.fixed], bool)
        precisions = np.array([_precision(p) for p in effects])
        cheaper = (objective - log_density for objective in self._stand_ins())
        joint = Joint(self.objective - log_density, next(inputs), next(inputs), model.guards, precisions, cheaper)
        return Laplace(joint, model.start[self.effects], self._floors, variances)

    def _stand_ins(self) -> Iterator[Value]:
        """Ever closer approximations to the objective, if its animals have continuous covariates."""
        sets = {name: histories for name, histories in self.model.histories.items() if name in self.counted}
        for nlls in zip_longest(*map(stand_ins, sets.values())):
            cheaper = {
                name: sets[name].spec.weight * nll for name, nll in zip(sets, nlls, strict=True) if nll is not None
            }
            yield total([*(self.counted | cheaper).values(), self.floor_penalty])

    @cached_property
    def _floors(self) -> Array:
        """The coordinate at which each error's spread is as good as 0. Beyond it, rounding would swamp the Hessian."""
        floors = np.full(len(self.fixed), -np.inf)
        for error, cells in errors_of(self.model).items():
            cells = list(compress(cells, self.resting_on_effects([cell.expected for cell in cells])))
            if cells and error.name in self.names:
                floors[self.names.index(error.name)] = Residuals(self.model, error, cells).coordinate_at(_LEAST_CV)
        return floors

    @cached_property
    def designs(self) -> Designs:
        designs = (pair for pair in formula_designs(self.model) if pair[0][0] in self.fixed)
        return tuple((np.searchsorted(self.fixed, own).tolist(), rows) for own, rows in designs)

    def _joined(self, fixed: Array, effects: ArrayLike) -> Array:
        x = np.zeros((*fixed.shape[:-1], len(self.model.inputs)))
        x[..., self.fixed], x[..., self.effects] = fixed, effects
        return x

    def expand(self, y: Array) -> Array:
        mode = self.surface.mode(y)
        return self._joined(mode.y, mode.u) if mode else self._joined(y, np.nan)

    def reduce(self, x: Array) -> Array:
        return x[self.fixed]

    def expand_directions(self, y: Array, directions: Array) -> Array:
        mode = self.surface.mode(y)
        return self._joined(directions, directions @ mode.sensitivity.T if mode else np.nan)

    def deferred_effect_root(self, y: Array) -> Callable[[], Array]:
        mode = self.surface.mode(y)
        return lambda: self._joined(np.zeros((len(self.effects), len(y))), mode.factor.root() if mode else np.nan)

    def rough_curvature(self, y: Array, directions: Array) -> Array:
        return np.asarray(directions @ self.surface.rough_hessian(y) @ directions.T)

    def skew(self, y: Array) -> Array:
        mode = self.surface.mode(y)
        return self._joined(np.zeros(len(y)), self.surface.skew(mode) if mode else np.nan)

    def nll(self, x: Array) -> float:
        """The integral holds the effects' own densities, but not the other priors or the penalties."""
        return self.surface.value(self.reduce(x)) - float(self._beside_likelihood.values(x)[0])

    @cached_property
    def _beside_likelihood(self) -> Program:
        return Program([self.model.penalty + self.floor_penalty - self.log_prior], self.model.inputs)

    def quantities(self, quantities: Quantities) -> Quantities:
        return AtMode(quantities, self)

    def function(self, quantity: Quantity) -> Function | None:
        if self.resting_on_effects([quantity.value])[0]:
            return None
        return Objective(quantity.value, self.inputs).value_and_gradient

    @cached_property
    def operations(self) -> float:
        return self.surface.joint.operations

    def reset(self) -> None:
        self.surface.reset()

    def anchor(self, y: Array) -> Anchor:
        return partial(self.surface.reset, self.surface.mode(y))


def _precision(effect: Parameter) -> float:
    """That of an effect's coordinate under its prior; 0 unless that is normal."""
    if isinstance(effect.scale, NonCentred):
        return 1.0
    if isinstance(effect.prior, Normal) and not isinstance(effect.prior.sd, Node):
        return float((effect.scale.factor if isinstance(effect.scale, Linear) else 1.0) / effect.prior.sd) ** 2
    return 0.0


class AtMode(Quantities):
    """Quantities as functions of y, with the effects at their mode."""

    def __init__(self, whole: Quantities, problem: Marginal) -> None:
        positions: dict[int | None, int] = {int(coordinate): i for i, coordinate in enumerate(problem.fixed)}
        super().__init__([replace(entry, coordinate=positions.get(entry.coordinate)) for entry in whole.entries], ())
        self.whole, self._problem = whole, problem

    def values(self, x: ArrayLike) -> Array:
        return self.whole.values(self._problem.expand(np.asarray(x)))

    def values_many(self, points: ArrayLike, rng: np.random.Generator | None = None) -> Array:
        return np.reshape([self.values(y) for y in np.asarray(points)], (-1, len(self)))

    def jacobian(self, x: ArrayLike) -> Array:
        y = np.asarray(x)
        return self.whole.jacobian(self._problem.expand(y)) @ self._problem.expand_directions(y, np.eye(len(y))).T

    def effect_errors(self, x: Array) -> Array:
        whole = self._problem.expand(x)
        scaled = self.whole.jacobian(whole) @ self._problem.effect_root(x).T
        return np.asarray(np.hypot(np.linalg.norm(scaled, axis=1), self.whole.effect_errors(whole)))
