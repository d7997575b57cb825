"""The Python interface to fitting."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gcbranch.api.arguments import Seed, documented, read_seed, warn
from gcbranch.api.model import Model
from gcbranch.api.results import Unpacked, drawn
from gcbranch.config.files import Files
from gcbranch.config.fit import FitSection, read_fit
from gcbranch.core import fields
from gcbranch.fitting import comparison
from gcbranch.fitting.validation import validate

Keys = Mapping[str, Any] | None


class Fit(Unpacked):
    """The tables of results/fits/NAME/. `models` has each candidate's fitted model, best first, for
    the reference condition; `condition_models` has them by candidate and condition."""

    _fields = "estimates", "comparison", "predictions", "validation", "models"

    def plot(self, kind: str | None = None) -> Any:
        """`conditions`, `affinities`, `sizes`, `residuals` or `validation`; by default the first there is."""
        from gcbranch.plotting.fits import PLOTS, FitResults

        kind = fields.argument("kind", fields.choice(*self._plots), kind or self._plots[0])
        return drawn(PLOTS[str(kind)], FitResults(self._outline, self._tables()))


@documented(**{key: field.description for key, field in FitSection.model_fields.items()})
def fit(
    *,
    hours_per_step: float,
    start_day: float,
    affinities: Keys = None,
    sizes: Keys = None,
    validation: Keys = None,
    founder_affinity: float | None = None,
    class_width: float | None = None,
    model: Model | Keys = None,
    free: Keys = None,
    candidates: Keys = None,
    reference: str | None = None,
    cross_validate: str | None = None,
    starts: int = 8,
    max_iterations: int = 300,
    title: str | None = None,
    seed: Seed = 1,
) -> Fit:
    """Fit candidate models to data. The arguments are the keys of an entry under `fits:`.

    A `file` may also be a DataFrame.
    """
    given = {key: value for key, value in locals().items() if key in FitSection.model_fields}
    from gcbranch.fitting.estimate import (
        estimate,
        held_out,
    )  # SciPy's optimisers are slow to import

    section, files = {key: v for key, v in given.items() if v is not None}, Files()
    asked = read_fit("fit", section, {}, read_seed(seed), files)
    answers = {name: estimate(question) for name, question in asked.candidates.items()}
    held = {
        name: [row for index in range(len(q.conditions)) for row in held_out(q, index)]
        for name, q in asked.candidates.items()
        if asked.cross_validate
    }
    order, checks = comparison.ranked(answers), {}
    models = {n: {c: Model(**values) for c, values in answers[n]["models"].items()} for n in order}
    for name, centres in asked.validations.items():
        q = asked.candidates[name]
        checks[name] = validate(
            models[name][centres["condition"]], centres, q.clock, q.class_values, q.seed
        )
    warn([*comparison.warnings(answers), *files.notes, *asked.notes], UserWarning)
    tables = comparison.fit_tables(answers, held, comparison.observed(asked.first))
    tables |= {name: comparison.stacked(order, checks, name) for name in checks.get(order[0], ())}
    frames = {
        n: pd.DataFrame(rows, columns=None if rows else comparison.DIFFERENCES)
        for n, rows in tables.items()
    }
    return Fit(
        **frames | {"validation": frames.get("validation")},
        models={name: next(iter(models[name].values())) for name in order},
        condition_models=models,
        _outline={"title": title or "", "unit": asked.unit},
        _plots=asked.plots,
    )
