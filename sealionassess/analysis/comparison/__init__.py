"""Ranking, testing and averaging of models."""
