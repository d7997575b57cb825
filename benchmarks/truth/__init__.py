"""Fits to studies whose truth is known, from simulators that share no code with the fits."""
