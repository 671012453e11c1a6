"""Abundance: the likelihood of first captures, for closed, Jolly-Seber and robust designs."""
