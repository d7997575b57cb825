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
    """The tables of results/fits/NAME/, and each candidate's fitted model in `models`, best first."""

    _fields = "estimates", "comparison", "predictions", "validation", "models"

    def plot(self, kind: str | None = None) -> Any:
        """The data beside each candidate: `affinities`, `sizes` or `validation`; by default the first."""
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
    starts: int = 8,
    max_iterations: int = 300,
    title: str | None = None,
    seed: Seed = 1,
) -> Fit:
    """Fit candidate models to data. The arguments are the keys of an entry under `fits:`.

    A `file` may also be a DataFrame.
    """
    given = {key: value for key, value in locals().items() if key in FitSection.model_fields}
    from gcbranch.fitting.estimate import estimate  # SciPy's optimisers are slow to import

    section, files = {key: v for key, v in given.items() if v is not None}, Files()
    asked = read_fit("fit", section, {}, read_seed(seed), files)
    answers = {name: estimate(question)._asdict() for name, question in asked.candidates.items()}
    order, checks = comparison.ranked(answers), {}
    for name, held in asked.validations.items():
        q = asked.candidates[name]
        checks[name] = validate(answers[name]["model"], held, q.clock, q.class_values, q.seed)
    found = [f"{name}: {message}" for name in order for message in answers[name]["warnings"]]
    warn([*files.notes, *asked.notes, *found], UserWarning)
    first = asked.candidates[order[0]]
    tables = comparison.fit_tables(answers) | {
        "observed": comparison.observed(first.affinities, first.sizes)
    }
    tables |= {name: comparison.stacked(order, checks, name) for name in checks.get(order[0], ())}
    return Fit(
        **{"validation": None} | {name: pd.DataFrame(rows) for name, rows in tables.items()},
        models={name: Model(**answers[name]["model"].to_dict()) for name in order},
        _outline={"title": title or "", "unit": asked.unit},
        _plots=[kind for kind in ("affinities", "sizes", "validation") if kind in section],
    )
