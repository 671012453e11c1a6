"""Simulated studies for `calibration.py`. They use NumPy alone, and share no code with the package."""

from designs import abundance, futures, marks, populations, random_effects, states

_MODULES = marks, states, populations, random_effects, abundance, futures
DESIGNS = {design.name: design for module in _MODULES for design in module.DESIGNS}
