"""Rank the candidates, and join their answers into a fit's tables."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from gcbranch.fitting import answer, comparing
from gcbranch.fitting.answer import Answer, Means, Verdict

#: Those that every fit has.
TABLES = (
    *("comparison", "estimates", "predictions", "observed", "conditions", "differences"),
    *("residuals", "fixed", "rates", "fitness", "measurements", "curves"),
)
CENTRE_TABLES = "centres", "centre_checks", "simulated_centres"
VALIDATION_TABLES = "validation", "validation_classes", "validation_centres"
#: The tables that are the candidates' rows one under another, with the type of a row.
STACKED: dict[str, Any] = {
    "estimates": answer.Estimate,
    "curves": answer.Curve,
    "conditions": answer.Means,
    "differences": answer.Difference,
    "residuals": answer.Residual,
    "fixed": answer.Fixed,
    "rates": answer.Rate,
    "fitness": answer.Fitness,
    "centre_checks": answer.Check,
    "simulated_centres": answer.MockCentre,
    "clone_shares": answer.CloneShare,
}
#: The curves that are also columns of `predictions`, by source and observable.
PREDICTED = {
    ("affinities", "affinity"): "mean",
    ("affinities", "affinity_sd"): "sd",
    ("sizes", "size"): "gc_size",
    ("affinities", "mutations"): "mutations",
}
PREDICTIONS = "candidate", "day", "mean", "sd"  # its first columns
#: The first columns of a table of single centres.
OF_ONE_CLONE = "affinity", "affinity_sd", "mutations", "diversity", "top_mutation", "distinct"
Row = dict[str, Any]


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Any]]

    @classmethod
    def of(cls, rows: Sequence[Row], columns: Iterable[str] = ()) -> "Table":
        """With these `columns` first, and then any other that some row has."""
        names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
        return cls(names, [[row.get(name, math.nan) for name in names] for row in rows])


def _cells(record: Any) -> Row:
    """A record's fields, without the optional ones that it lacks. A mapping gives its own."""
    row: Row = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, dict):
            row |= value
        elif value is not None or field.default is not None:
            row[field.name] = value.value if isinstance(value, Enum) else value
    return row


def _columns(kind: Any) -> list[str]:
    """Those of a table without rows."""
    if kind is answer.MockCentre:
        return ["day", *OF_ONE_CLONE]
    return [field.name for field in fields(kind) if field.default is not None]


def _with_held_out(rows: list[Means], held: list[Means]) -> list[Means]:
    by_group = {(row.condition, row.day): row for row in held}
    joined = []
    for row in rows:
        unseen = by_group.get((row.condition, row.day))
        size = unseen.predicted_size if unseen else math.nan
        mean = unseen.predicted_mean if unseen else math.nan
        joined.append(replace(row, held_out_mean=mean, held_out_size=row.observed_size and size))
    return joined


def _predictions(curves: list[answer.Curve]) -> list[Row]:
    """A row for each condition and day."""
    rows = defaultdict[tuple[str, float], Row](dict)
    for curve in curves:
        if column := PREDICTED.get((curve.source, curve.observable)):
            rows[curve.condition, curve.day] |= {
                column: curve.predicted,
                f"{column}_low": curve.low,
                f"{column}_high": curve.high,
            }
    return [
        {"day": int(day), "mean": math.nan, "sd": math.nan} | row | {"condition": condition}
        for (condition, day), row in rows.items()
    ]


@dataclass(frozen=True)
class Ranking:
    answers: dict[str, Answer]  # best first

    @classmethod
    def of(
        cls, answers: Mapping[str, Answer], held: Mapping[str, list[Means]] | None = None
    ) -> "Ranking":
        """By AIC, but after all that converged. `held` has, for each candidate, the predictions of
        conditions that were left out."""

        def merit(name: str) -> tuple[bool, float, str]:
            score = answers[name].score
            return not score.converged, math.inf if math.isnan(score.aic) else score.aic, name

        ranked = {name: answers[name] for name in sorted(answers, key=merit)}
        for name, rows in (held or {}).items():
            ranked[name] = replace(
                ranked[name], conditions=_with_held_out(ranked[name].conditions, rows)
            )
        return cls(ranked)

    def warnings(self) -> list[str]:
        """An assumption that several candidates share is told once. Of a candidate that is poor and
        not the best, the first doubt, which says so, is enough."""
        doubts, assumed = [], defaultdict(list)
        for rank, (name, candidate) in enumerate(self.answers.items()):
            raised = [f"{name}: {c.text}" for c in candidate.cautions if not c.is_assumption]
            doubts += raised[:1] if rank and candidate.score.fit is Verdict.POOR else raised
            for caution in candidate.cautions:
                if caution.is_assumption:
                    assumed[caution.text].append(name)
        return doubts + [
            text if len(names) == len(self.answers) else f"{', '.join(names)}: {text}"
            for text, names in assumed.items()
        ]

    def _stacked(self, rows_of: Callable[[Answer], Iterable[Row]]) -> list[Row]:
        return [
            {"candidate": name} | row
            for name, candidate in self.answers.items()
            for row in rows_of(candidate)
        ]

    def table(self, name: str, shared: Sequence[Row] = ()) -> Table:
        """Each candidate also gets the `shared` rows."""
        if name == "comparison":
            return self._comparison()
        if name == "posterior":
            return self._posterior()
        if name == "predictions":
            rows = self._stacked(lambda candidate: _predictions(candidate.curves))
            return Table.of(rows, PREDICTIONS if rows else [*PREDICTIONS, "condition"])
        if rows := self._stacked(
            lambda candidate: [*map(_cells, getattr(candidate, name)), *shared]
        ):
            return Table.of(rows)
        if name == "estimates":
            rows = [{"candidate": next(iter(self.answers)), "note": "no parameter is free"}]
        return Table.of(rows, ["candidate", *_columns(STACKED[name])])

    def _comparison(self) -> Table:
        """A candidate that is not fitted has no AIC, and no weight."""
        scores = [candidate.score for candidate in self.answers.values()]
        least = min((s.aic for s in scores if s.fit is not Verdict.NOT_FITTED), default=math.nan)
        deltas = [0.0 if s.aic == least else s.aic - least for s in scores]  # both may be infinite
        support = np.nan_to_num(np.exp(-np.array(deltas) / 2))
        weights = support / support.sum() if support.any() else np.full(len(scores), math.nan)
        rows = []
        for (name, candidate), delta, weight in zip(self.answers.items(), deltas, weights.tolist()):
            row = {"candidate": name, "aic": math.nan, "delta_aic": delta, "weight": weight}
            row |= _cells(candidate.score)
            if any(means.held_out_mean is not None for means in candidate.conditions):
                seen = [means for means in candidate.conditions if means.cells]
                error = comparing.rms([(m.held_out_mean or 0) - m.observed_mean for m in seen])
                row["held_out_rmse"] = math.nan if error is None else error
            rows.append(row)
        return Table.of(rows)

    def _posterior(self) -> Table:
        """With every candidate's parameters."""

        def numbered(candidate: Answer) -> list[Row]:
            return [{"draw": n} | draw for n, draw in enumerate(candidate.posterior, 1)]

        names = [row.parameter for each in self.answers.values() for row in each.estimates]
        return Table.of(self._stacked(numbered), ["candidate", "draw", *names])


def records_table(kind: Any, records: Iterable[Any]) -> Table:
    return Table.of(list(map(_cells, records)), _columns(kind))
