"""What each analysis can be told, what it writes, and which models it refuses."""

from typing import ClassVar

from gcbranch.core.fields import Section
from gcbranch.core.model import Model
from gcbranch.errors import InputError


class Options(Section):
    tables: ClassVar[tuple[str, ...]]
    exact: ClassVar[bool] = True  # if not, it simulates
    chooses_r_s: ClassVar[bool] = False

    def check(self, model: Model, steps: int) -> None:
        """Refuse a model that the analysis cannot serve."""
        if self.exact and model.capacity is not None:
            raise InputError(
                "this analysis is exact, but with a capacity cells compete and there are no exact"
                " results; ask for it in an experiment without one"
            )

    def seconds(self, model: Model, steps: int) -> float:
        """The rough cost of one point."""
        return 0.02 + steps * (2e-3 + 2e-5 * model.N) * (1 + steps / 200)

    def rows(self, model: Model, steps: int) -> int:
        """The rows that one point is known to write."""
        return steps + 1


class OptimalRate(Options):
    """The constant r_s that maximises the output of each step."""

    tables = ("optimal_rate",)
    chooses_r_s = True


ANALYSES: dict[str, type[Options]] = {"optimal_rate": OptimalRate}
