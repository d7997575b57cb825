from typing import Annotated

from pydantic import Field

from gcbranch.analyses.base import Analysis
from gcbranch.core import fields
from gcbranch.core.fields import PROBABILITY
from gcbranch.core.model import Model
from gcbranch.errors import InputError
from gcbranch.limits import MAX_SCHEDULE_STEPS


class OptimalSchedule(Analysis):
    """The r_s for each step that maximises the expected total output."""

    example = """
        >>> best = gcbranch.optimal_schedule(gcbranch.Model(), 30, max_gc_size=1000, max_r_s=0.5)
        >>> print(best.summary.value[0].round(1))
        2185.8
    """
    tables = {
        "schedule": "optimal_schedule",
        "best_constant": "best_constant",
        "summary": "optimal_schedule_summary",
    }
    timed = False
    chooses_r_s = True
    max_gc_size: Annotated[float | None, fields.real(1e-9).optional()] = Field(
        None, description="The expected size of the centre may never pass this."
    )
    max_r_s: Annotated[float, PROBABILITY] = Field(1.0, description="The highest rate allowed.")
    objective: Annotated[str, fields.choice("total", "affinity")] = Field(
        "total", description="Count each output cell once, or weight it by its affinity."
    )

    def check(self, model: Model, steps: int) -> None:
        super().check(model, steps)
        if not 1 <= steps <= MAX_SCHEDULE_STEPS:
            raise InputError(f"takes from 1 to {MAX_SCHEDULE_STEPS} steps, not {steps}")

    def seconds(self, model: Model, steps: int) -> float:
        return 0.2 + (steps / 30) ** 3 * (1 + model.N / 20)

    def rows(self, model: Model, steps: int, times: int) -> int:
        return 2 * steps + 1
