"""The Python interface to fitting."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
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
from gcbranch.fitting import data_tables, tables
from gcbranch.fitting.contrasts import Contrast
from gcbranch.fitting.explaining.processes import to_explain
from gcbranch.fitting.explaining.verdicts import Evidence, Explanation, explanations
from gcbranch.fitting.measurements import joined
from gcbranch.fitting.power.plan import compared
from gcbranch.fitting.statuses import LEVEL
from gcbranch.fitting.tables import Ranking, Table
from gcbranch.fitting.validation import validate
from gcbranch.notes import Note
from gcbranch.observables import labels
from gcbranch.reading.sequences.centres import read_centres
from gcbranch.reading.sequences.source import Sequences

Keys = Mapping[str, Any] | None


class Fit(Unpacked):
    """The tables of results/fits/NAME/. `models` has each candidate's fitted model, best first, for
    the reference condition; `condition_models` has them by candidate and condition."""

    _fields = "estimates", "comparison", "predictions", "validation", "models"

    @cached_property
    def explanations(self) -> pd.DataFrame:
        """With two or more conditions. It takes further fits, which are made when it is first read."""
        from gcbranch.fitting.methods import fitter

        accounts = [
            account
            for alike in self._to_explain
            for account in fitter(alike).accounts(self._simulations)
        ]
        rows = explanations(accounts, vars(self).get("_evidence") or _of_format_1(self._contrasts))
        return _frame(tables.records_table(Explanation, rows))

    def plot(self, kind: str | None = None) -> Any:
        """`clones_by_day`, `clone_shares`, `centres`, `centre_checks`, `conditions`, `affinities`, `sizes`,
        `measurements`, `fitness`, `posterior`, `residuals`, `power` or `validation`; by default the
        first there is."""
        from gcbranch.plotting.fit_results import FitResults
        from gcbranch.plotting.fits import PLOTS

        kind = fields.argument("kind", fields.choice(*self._plots), kind or self._plots[0])
        of_format_1 = {"labels": labels(self._outline["unit"]), "series": []}
        return drawn(PLOTS[str(kind)], FitResults(of_format_1 | self._outline, self._tables()))


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=table.columns)


def _of_format_1(contrasts: list[Contrast]) -> Evidence:
    """A pickle of that release has only the contrasts."""
    tested = [row.p_value for row in contrasts if row.p_value >= 0]
    differ = min(tested, default=1) * max(len(tested), 1) < 1 - LEVEL
    return Evidence(groups_differ=differ, asks_the_model=differ, judged={}, suggested={})


def _tables(asked: config.Fit, ranking: Ranking) -> dict[str, Table]:
    of_data, shared = asked.data_tables, asked.of_chimeras
    return {
        name: of_data.get(name) or ranking.table(name, shared.get(name, ()))
        for name in asked.tables
    }


def _compared(asked: config.Fit) -> dict[str, Any]:
    """What a fit has only with groups to compare."""
    if not asked.is_compared:
        return {}
    return {name: _frame(table) for name, table in asked.compared_tables.items()} | {
        "_evidence": asked.evidence,
        "_simulations": asked.simulations,
        "_to_explain": to_explain(asked.candidates.values()),
    }


def _power(asked: config.Fit, ranking: Ranking) -> dict[str, Table]:
    if not asked.plan:
        return {}
    from gcbranch.fitting.power import chances, readouts, trials

    every = list(map(trials.Trial.of_readout, readouts.planned(asked.data, asked.plan)))
    for condition in compared(asked.first) if asked.plans_by_model else ():
        every += trials.trials(asked.candidates, ranking.answers, asked.plan, condition)
    warn(chances.warnings(every), UserWarning)
    rows = chances.rows(every, asked.mice, asked.first.seed)
    return {"power": tables.records_table(chances.Power, rows)}


def _suggested(files: Any) -> dict[str, Any]:
    from gcbranch.starting.hints import Hints
    from gcbranch.starting.proposal import proposal

    paths = [files] if isinstance(files, str | os.PathLike) else files
    keys, remarks = proposal([os.fspath(path) for path in paths], Hints())
    warn(remarks, UserWarning)
    return keys.to_dict()


def _validation(asked: config.Fit, models: dict[str, dict[str, Model]]) -> dict[str, Table]:
    rows = defaultdict[str, list[tables.Row]](list)
    for name in models if asked.validations else ():
        question, held = asked.candidates[name], asked.validations[name]
        checks = validate(
            models[name][held.condition], held, question.clock, question.class_values, question.seed
        )
        for table in checks:
            rows[table] += [{"candidate": name} | row for row in checks[table]]
    return {table: Table.of(rows[table]) for table in rows}


@documented(
    files="A lab's file, or several, to fit as `gcbranch init --from` would.",
    **{key: field.description for key, field in FitSection.model_fields.items()},
)
def fit(
    files: Any = None,
    *,
    hours_per_step: float | None = None,
    start_day: float | None = None,
    affinities: Keys = None,
    sizes: Keys = None,
    sequences: Keys = None,
    clones: Keys = None,
    readouts: Keys | Sequence[Keys] = None,
    simulations: int = 2000,
    predict_days: Sequence[float] | None = None,
    validation: Keys = None,
    power: Keys = None,
    founder_affinity: float | str | None = None,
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

    A `file` may also be a DataFrame. With `files`, a key that is given replaces the one suggested.

    Returns:
        The tables of a fit by name, such as `.estimates` and `.contrasts`. `.models` has each
        candidate's fitted Model for the reference, best first, and `.condition_models` has them by
        candidate and condition. `.plot(kind)` draws one of the fit's plots.

    Example:
        >>> sizes = pd.DataFrame({"day": [1, 1, 2, 2, 3, 3], "size": [21, 26, 52, 61, 140, 125]})
        >>> fitted = gcbranch.fit(
        ...     sizes={"file": sizes},
        ...     hours_per_step=12,
        ...     start_day=0,
        ...     model={"z_0": 10},
        ...     free={"r_s": [0, 1]},
        ... )
        >>> print(fitted.estimates.estimate[0].round(2))
        0.1
    """
    given = {key: value for key, value in locals().items() if key in FitSection.model_fields}
    from gcbranch.fitting.likelihood.estimate import held_out  # SciPy is slow to import
    from gcbranch.fitting.methods import fitter

    section = {} if files is None else _suggested(files)
    section |= {key: value for key, value in given.items() if value is not None}
    asked = read_fit("fit", section, {}, read_seed(seed), matrices := Files())
    answers = {
        name: fitter(question).answer(asked.simulations, asked.predict_days)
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
    warn([*ranking.warnings(), *matrices.notes, *asked.notes], UserWarning)
    models = {
        name: {condition: Model(**values) for condition, values in answer.models.items()}
        for name, answer in ranking.answers.items()
    }
    every = _tables(asked, ranking) | _validation(asked, models) | _power(asked, ranking)
    frames = {name: _frame(table) for name, table in every.items()}
    return Fit(
        **_compared(asked),
        **frames | {"validation": frames.get("validation")},
        models={name: models[name][asked.first.conditions[0]] for name in models},
        condition_models=models,
        _outline=asked.outline | {"title": section.get("title", "")},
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
    """The statistics of each centre in a file of sequences.

    The arguments are the keys of a fit's `sequences`. What is left out is counted in warnings.

    Returns:
        A DataFrame with a row for each centre, and the columns of centres.csv.

    Example:
        >>> cells = pd.DataFrame({"centre": 1, "sequence": ["GAGGTGCAA", "GACGTGCAA"]})
        >>> gcbranch.centre_statistics(cells.assign(germline="GAGGTGCAG")).mutations.tolist()
        [1.5]
    """
    given = {key: value for key, value in locals().items() if value is not None}
    notes: list[Note] = []
    repertoire = read_centres(Sequences.read(given), notes)
    warn(notes, UserWarning)
    samples = repertoire.assay.samples
    data = joined({"sequences": repertoire}, list(dict.fromkeys(samples.condition.tolist())))
    table = _frame(data_tables.centres(data))
    return table if any(samples.mouse) else table.drop(columns="mouse")
