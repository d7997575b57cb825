"""The mock experiment: a model and the real design, turned into observations."""
