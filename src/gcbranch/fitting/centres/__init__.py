"""Fit the sequences of single centres by simulation. docs/sequences.md states the method."""
