from gcbranch.analyses.base import Analysis


class OptimalRate(Analysis):
    """The constant r_s that maximises the output of each step."""

    example = """
        >>> gcbranch.optimal_rate(gcbranch.Model(), steps=10, times=[5, 10]).r_s.round(3).tolist()
        [0.2, 0.1]
    """
    tables = {"rates": "optimal_rate"}
    known_by = {"t", "r_s", "selected"}
    chooses_r_s = True
