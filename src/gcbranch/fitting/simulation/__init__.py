"""Fits by simulation: mock experiments teach a likelihood for summaries of the data."""
