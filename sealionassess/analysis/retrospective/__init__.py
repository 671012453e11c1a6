"""Refits without the last years of data."""
