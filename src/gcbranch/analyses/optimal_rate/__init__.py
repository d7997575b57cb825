from gcbranch.analyses.base import Analysis


class OptimalRate(Analysis):
    """The constant r_s that maximises the output of each step."""

    tables = {"rates": "optimal_rate"}
    known_by = {"t", "r_s", "selected"}
    chooses_r_s = True
