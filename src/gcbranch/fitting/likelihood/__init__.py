"""Fits by the exact likelihood, for centres without a capacity."""
