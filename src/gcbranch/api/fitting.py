"""The Python interface to fitting."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gcbranch.api.model import Model, read_seed, warn
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.fitting import comparison
from gcbranch.fitting.estimate import estimate
from gcbranch.fitting.validation import validate


class Fit(NamedTuple):
    """The tables of results/fits/NAME/, and each candidate's fitted model, best first."""

    estimates: pd.DataFrame
    comparison: pd.DataFrame
    predictions: pd.DataFrame
    validation: pd.DataFrame | None
    models: dict[str, Model]


def fit(*, seed: int | np.random.Generator | None = 1, **section: Any) -> Fit:
    """Fit candidate models to data. The keywords are the keys of an entry under `fits:`.

    A `file` may also be a DataFrame.
    """
    files = Files()
    asked = read_fit("fit", section, {}, read_seed(seed), files)
    answers = {name: estimate(question)._asdict() for name, question in asked.candidates.items()}
    order, checks = comparison.ranked(answers), {}
    for name, held in asked.validations.items():
        q = asked.candidates[name]
        checks[name] = validate(answers[name]["model"], held, q.clock, q.class_values, q.seed)
    found = [f"{name}: {message}" for name in order for message in answers[name]["warnings"]]
    warn([*files.notes, *asked.notes, *found], UserWarning)
    return Fit(
        **{name: pd.DataFrame(rows) for name, rows in comparison.fit_tables(answers).items()},
        validation=pd.DataFrame(comparison.stacked(order, checks, "validation"))
        if checks
        else None,
        models={name: Model(**answers[name]["model"].to_dict()) for name in order},
    )
