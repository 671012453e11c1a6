"""Samplers of the posterior, and their diagnostics."""
