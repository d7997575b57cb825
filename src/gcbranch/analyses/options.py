"""What each analysis can be told, what it writes, and which models it refuses."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import PROBABILITY, Rule, Section, whole
from gcbranch.core.model import Model
from gcbranch.errors import InputError
from gcbranch.limits import MAX_CENTRES, MAX_CLONES, MAX_SCHEDULE_STEPS

COUNTED = "gc_size", "selected_total"
_SOME_COUNTED = fields.choice(*COUNTED).many()
_QUANTITIES = Rule(
    lambda value: () if value in ([], ()) else tuple(sorted(set(_SOME_COUNTED.read(value)))),
    _SOME_COUNTED.schema,
)


class Options(Section):
    tables: ClassVar[tuple[str, ...]]
    exact: ClassVar[bool] = True  # if not, it simulates
    chooses_r_s: ClassVar[bool] = False

    @classmethod
    def defaults(cls, replicates: int) -> dict[str, Any]:
        """Options that follow from the experiment."""
        return {}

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

    def rows(self, model: Model, steps: int, times: int) -> int:
        """The rows that one point is known to write."""
        return times


class OptimalRate(Options):
    """The constant r_s that maximises the output of each step."""

    tables = ("optimal_rate",)
    chooses_r_s = True


class Distribution(Options):
    """The exact laws of the sizes at the last step, of the extinction time and of the first output."""

    tables = (
        "distribution",
        "distribution_summary",
        "quantiles",
        "extinction_time",
        "first_output",
    )
    quantities: Annotated[tuple[str, ...], _QUANTITIES] = Field(
        COUNTED, description="The counts whose law is wanted."
    )
    quantiles: Annotated[tuple[float, ...], fields.real(1e-9, 1 - 1e-9).many()] = Field(
        (0.05, 0.25, 0.5, 0.75, 0.95), description="The levels of the quantiles."
    )

    def seconds(self, model: Model, steps: int) -> float:
        return 0.05 + min(1.5 ** min(steps, 99) * 1e-5, 2) * (model.N + 1)

    def rows(self, model: Model, steps: int, times: int) -> int:
        return times * (model.N + 1) + steps + 1


class OptimalSchedule(Options):
    """The r_s for each step that maximises the expected total output."""

    tables = ("optimal_schedule", "best_constant", "optimal_schedule_summary")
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


class Sensitivity(Options):
    """Derivatives and elasticities at the last step, to each continuous parameter."""

    tables = ("sensitivity",)

    def rows(self, model: Model, steps: int, times: int) -> int:
        return 6 * (8 + len(model.entries))


class Clones(Options):
    """Each founder's clone, followed through simulated centres."""

    tables = ("clones", "clones_by_centre", "clone_sizes")
    exact = False
    centres: Annotated[int, whole(1, MAX_CENTRES)] = Field(
        200, description="Centres to simulate; by default the experiment's replicates, or 200."
    )
    shown: Annotated[int, whole(1, 12)] = Field(4, description="Centres whose clones are all kept.")

    @classmethod
    def defaults(cls, replicates: int) -> dict[str, Any]:
        return {"centres": min(replicates, MAX_CENTRES)} if replicates else {}

    def check(self, model: Model, steps: int) -> None:
        if (founders := _founders(model)) > MAX_CLONES:
            raise InputError(f"{founders:,} founders are above the limit of {MAX_CLONES:,} clones")

    def seconds(self, model: Model, steps: int) -> float:
        return 0.01 + 1e-7 * self.centres * _founders(model) * (model.N + 1) * steps

    def rows(self, model: Model, steps: int, times: int) -> int:
        return times * (1 + self.centres + self.shown * _founders(model))


def _founders(model: Model) -> int:
    return sum(model.founder_cells().values())


ANALYSES: dict[str, type[Options]] = {
    "clones": Clones,
    "distribution": Distribution,
    "optimal_rate": OptimalRate,
    "optimal_schedule": OptimalSchedule,
    "sensitivity": Sensitivity,
}
