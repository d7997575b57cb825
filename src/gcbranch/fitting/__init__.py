"""Fitting models to data. Like `core`, it touches no files and draws nothing."""
