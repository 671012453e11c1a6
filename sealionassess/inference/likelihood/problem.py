"""What a fit minimises: a surface, the names of its coordinates, and where searches start."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.link_coordinates import Designs, formula_designs
from sealionassess.inference.optimise.surface import Surface
from sealionassess.model import Model, Quantities


class Problem:
    """The minimisation of a model's objective over all of its coordinates, x.

    A subclass searches other coordinates, y: fewer, if parameters are tied together or integrated out.
    A problem is sent to workers, so a subclass with more arguments extends `__reduce__`.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.names, self.start = model, model.coordinates, model.start

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model,)

    @property
    def surface(self) -> Surface:
        return self.model.objective

    @cached_property
    def designs(self) -> Designs:
        return formula_designs(self.model)

    def expand(self, y: Array) -> Array:
        """The model's coordinates at a point of the surface."""
        return y

    def reduce(self, x: Array) -> Array:
        """The point of the surface for the model's coordinates."""
        return x

    def quantities(self, quantities: Quantities) -> Quantities:
        """The model's quantities as functions of y."""
        return quantities

    def random_start(self, rng: np.random.Generator) -> Array:
        return self.reduce(self.model.random_start(rng))

    def reset(self) -> None:
        """Forget any state of the surface, such as a warm start, so that the order of searches changes nothing."""
