from gcbranch.analyses.base import Analysis
from gcbranch.core.model import Model


class Sensitivity(Analysis):
    """Derivatives and elasticities at the last step, to each continuous parameter."""

    example = """
        >>> table = gcbranch.sensitivity(gcbranch.Model(), steps=9)
        >>> row = table.query("quantity == 'gc_size' and parameter == 'r_d'")
        >>> row.elasticity.round(3).tolist()
        [-1.0]
    """
    tables = {"elasticities": "sensitivity"}
    known_by = {"t", "quantity", "parameter", "parameter_value", "elasticity"}
    timed = False

    def rows(self, model: Model, steps: int, times: int) -> int:
        return 6 * (8 + len(model.entries))
