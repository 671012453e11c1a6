"""Draws of past rates, shared by `project`, `attribute` and `lifetime`."""
