"""The files that define a model: its config, its matrix, or its table of effects."""
