"""The Python interface to fitting."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gcbranch.api.arguments import Seed, documented, read_seed, warn
from gcbranch.api.model import Model
from gcbranch.api.results import Unpacked, drawn
from gcbranch.config import fit as config
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.config.fit.sections import FitSection
from gcbranch.core import fields
from gcbranch.fitting import tables
from gcbranch.fitting.question import Method
from gcbranch.fitting.tables import Ranking, Table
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
        """`centres`, `centre_checks`, `conditions`, `affinities`, `sizes`, `fitness`, `posterior`,
        `residuals` or `validation`; by default the first there is."""
        from gcbranch.plotting.fit_results import FitResults
        from gcbranch.plotting.fits import PLOTS

        kind = fields.argument("kind", fields.choice(*self._plots), kind or self._plots[0])
        return drawn(PLOTS[str(kind)], FitResults(self._outline, self._tables()))


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=table.columns)


def _tables(asked: config.Fit, ranking: Ranking) -> dict[str, Table]:
    names, of_data = list(tables.TABLES), tables.data_tables(asked.first.data)
    if asked.first.method is Method.SIMULATION:
        names.append("posterior")
    if asked.first.data.centres:
        names += tables.CENTRE_TABLES
    return {name: of_data.get(name) or ranking.table(name) for name in names}


def _validation(asked: config.Fit, models: dict[str, dict[str, Model]]) -> dict[str, Table]:
    rows = defaultdict[str, list[tables.Row]](list)
    for name in models if asked.validations else ():
        question, held = asked.candidates[name], asked.validations[name]
        found = validate(
            models[name][held.condition], held, question.clock, question.class_values, question.seed
        )
        for table, own in found.items():
            rows[table] += [{"candidate": name} | row for row in own]
    return {table: Table.of(own) for table, own in rows.items()}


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
    from gcbranch.fitting import steps  # SciPy is slow to import
    from gcbranch.fitting.exact.estimate import held_out

    section, files = {key: value for key, value in given.items() if value is not None}, Files()
    asked = read_fit("fit", section, {}, read_seed(seed), files)
    answers = {
        name: steps.answer(question, asked.simulations, asked.predict_days)
        for name, question in asked.candidates.items()
    }
    held = {
        name: [
            row for index in range(len(question.conditions)) for row in held_out(question, index)
        ]
        for name, question in asked.candidates.items()
        if asked.cross_validate
    }
    ranking = Ranking.of(answers, held)
    warn([*ranking.warnings(), *files.notes, *asked.notes], UserWarning)
    models = {
        name: {condition: Model(**values) for condition, values in answer.models.items()}
        for name, answer in ranking.answers.items()
    }
    found = _tables(asked, ranking) | _validation(asked, models)
    frames = {name: _frame(table) for name, table in found.items()}
    return Fit(
        **frames | {"validation": frames.get("validation")},
        models={name: next(iter(own.values())) for name, own in models.items()},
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
    table = _frame(tables.centres_table(found))
    return table if any(found.mouse) else table.drop(columns="mouse")
