"""From a fitted pilot, the chance that the next experiment finds a difference."""
