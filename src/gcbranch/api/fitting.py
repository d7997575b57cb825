"""The Python interface to fitting."""

from collections.abc import Mapping, Sequence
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
from gcbranch.notes import Note
from gcbranch.reading.sequences.centres import read_centres
from gcbranch.reading.sequences.source import Sequences

Keys = Mapping[str, Any] | None


class Fit(Unpacked):
    """The tables of results/fits/NAME/. `models` has each candidate's fitted model, best first, for
    the reference condition; `condition_models` has them by candidate and condition."""

    _fields = "estimates", "comparison", "predictions", "validation", "models"

    def plot(self, kind: str | None = None) -> Any:
        """`centres`, `centre_checks`, `posterior`, `conditions`, `affinities`, `sizes`, `residuals`
        or `validation`; by default the first there is."""
        from gcbranch.plotting.fit_results import FitResults
        from gcbranch.plotting.fits import PLOTS

        kind = fields.argument("kind", fields.choice(*self._plots), kind or self._plots[0])
        return drawn(PLOTS[str(kind)], FitResults(self._outline, self._tables()))


@documented(**{key: field.description for key, field in FitSection.model_fields.items()})
def fit(
    *,
    hours_per_step: float,
    start_day: float,
    affinities: Keys = None,
    sizes: Keys = None,
    sequences: Keys = None,
    simulations: int = 2000,
    predict_days: Sequence[float] | None = None,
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
    # SciPy is slow to import.
    from gcbranch.fitting.centres.answer import infer
    from gcbranch.fitting.estimate import estimate, held_out

    section, files = {key: v for key, v in given.items() if v is not None}, Files()
    asked = read_fit("fit", section, {}, read_seed(seed), files)
    answers = {
        name: infer(q, asked.simulations, asked.predict_days) if q.data.centres else estimate(q)
        for name, q in asked.candidates.items()
    }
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
    tables = comparison.fit_tables(answers, held, comparison.observed(asked.first.data))
    tables |= {name: comparison.stacked(order, checks, name) for name in checks.get(order[0], ())}
    if asked.first.data.centres:
        tables |= comparison.centre_tables(
            answers, comparison.centre_rows(asked.first.data.centres)
        )
    frames = {
        n: pd.DataFrame(rows, columns=comparison.columns(n, rows)) for n, rows in tables.items()
    }
    return Fit(
        **frames | {"validation": frames.get("validation")},
        models={name: next(iter(models[name].values())) for name in order},
        condition_models=models,
        _outline={"title": title or "", "unit": asked.unit},
        _plots=asked.plots,
    )


@documented(**{key: field.description for key, field in Sequences.model_fields.items()})
def centre_statistics(
    file: Any,
    *,
    germline: Any = None,
    columns: Keys = None,
    effects: Keys = None,
    scale: str | None = None,
    day: float | None = None,
    rows: Keys = None,
    sheet: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """A row for each centre of a file of sequences, with its day, its cells and its statistics.

    The arguments are the keys of a fit's `sequences`. What is left out is counted in warnings.
    """
    given = {key: value for key, value in locals().items() if value is not None}
    found = read_centres(Sequences.read(given), notes := list[Note]()).centres
    warn(notes, UserWarning)
    table = pd.DataFrame(comparison.centre_rows(found))
    return table if any(found.mouse) else table.drop(columns="mouse")
