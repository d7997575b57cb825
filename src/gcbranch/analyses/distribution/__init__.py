from typing import Annotated

from pydantic import Field

from gcbranch.analyses.base import Analysis
from gcbranch.core import fields
from gcbranch.core.fields import Rule
from gcbranch.core.model import Model
from gcbranch.core.process import Process

COUNTED = "gc_size", "selected_total"
_SOME_COUNTED = fields.choice(*COUNTED).many()
_QUANTITIES = Rule(
    lambda value: () if value in ([], ()) else tuple(sorted(set(_SOME_COUNTED.read(value)))),
    _SOME_COUNTED.schema,
)


class Distribution(Analysis):
    """The exact laws of the sizes at the last step, of the extinction time and of the first output."""

    example = """
        >>> law = gcbranch.distribution(gcbranch.Model(), steps=15)
        >>> print(law.extinction_time.p_extinct.iloc[-1].round(3))
        0.178
    """
    tables = {"probabilities": "distribution", "summary": "distribution_summary"}
    tables |= {name: name for name in ("quantiles", "extinction_time", "first_output")}
    quantities: Annotated[tuple[str, ...], _QUANTITIES] = Field(
        COUNTED, description="The counts whose law is wanted."
    )
    quantiles: Annotated[tuple[float, ...], fields.real(1e-9, 1 - 1e-9).many()] = Field(
        (0.05, 0.25, 0.5, 0.75, 0.95), description="The levels of the quantiles."
    )

    def check(self, model: Model, steps: int) -> None:
        from gcbranch.analyses.distribution.run import support

        super().check(model, steps)
        for quantity in self.quantities:
            support(Process(model), steps, quantity)

    def seconds(self, model: Model, steps: int) -> float:
        return 0.05 + min(1.5 ** min(steps, 99) * 1e-5, 2) * (model.N + 1)

    def rows(self, model: Model, steps: int, times: int) -> int:
        return times * (model.N + 1) + steps + 1
