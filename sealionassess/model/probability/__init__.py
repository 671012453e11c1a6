"""Distributions, valid ranges and links. Nothing here knows a model file."""
