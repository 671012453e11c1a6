"""Simulated studies for `calibration.py`. They use NumPy alone, and share no code with the package."""

from designs import abundance, marks, populations, random_effects, states

_MODULES = marks, states, populations, random_effects, abundance
DESIGNS = {design.name: design for module in _MODULES for design in module.DESIGNS}
