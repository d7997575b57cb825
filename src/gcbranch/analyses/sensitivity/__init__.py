from gcbranch.analyses.base import Analysis
from gcbranch.core.model import Model


class Sensitivity(Analysis):
    """Derivatives and elasticities at the last step, to each continuous parameter."""

    tables = {"elasticities": "sensitivity"}
    known_by = {"t", "quantity", "parameter", "parameter_value", "elasticity"}
    timed = False

    def rows(self, model: Model, steps: int, times: int) -> int:
        return 6 * (8 + len(model.entries))
