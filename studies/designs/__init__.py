"""Simulated studies for `calibration.py`. They use NumPy alone, and share no code with the package."""

from designs import marks, populations, random_effects, states

DESIGNS = {design.name: design for module in (marks, states, populations, random_effects) for design in module.DESIGNS}
