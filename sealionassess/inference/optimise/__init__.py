"""Minimisation of any smooth surface. Nothing here knows a model."""
