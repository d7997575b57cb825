"""Rank the candidates, and join their answers into a fit's tables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.statistics import CLONE_STATISTICS, STATISTICS
from gcbranch.fitting import answer, comparing
from gcbranch.fitting.answer import Answer, Means, Verdict
from gcbranch.fitting.observations import SOURCES, Centres, Observations, Samples

TABLES = ["comparison", "estimates", "predictions", "observed", "conditions", "differences"]
TABLES += ["residuals", "fixed", "rates", "fitness"]
CENTRE_TABLES = ["centres", "centre_checks", "simulated_centres"]
#: The tables that are the candidates' rows one under another, with the type of a row.
STACKED: dict[str, Any] = {
    "estimates": answer.Estimate,
    "predictions": answer.Course,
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
        return ["day", *STATISTICS]
    return [field.name for field in fields(kind) if field.default is not None]


def _with_held_out(rows: list[Means], held: list[Means]) -> list[Means]:
    by_group = {(row.condition, row.day): row for row in held}
    found = []
    for row in rows:
        own = by_group.get((row.condition, row.day))
        size = own.predicted_size if own else math.nan
        mean = own.predicted_mean if own else math.nan
        found.append(replace(row, held_out_mean=mean, held_out_size=row.observed_size and size))
    return found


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
        for rank, (name, own) in enumerate(self.answers.items()):
            raised = [f"{name}: {each.text}" for each in own.cautions if not each.is_assumption]
            doubts += raised[:1] if rank and own.score.fit is Verdict.POOR else raised
            for caution in own.cautions:
                if caution.is_assumption:
                    assumed[caution.text].append(name)
        return doubts + [
            text if len(names) == len(self.answers) else f"{', '.join(names)}: {text}"
            for text, names in assumed.items()
        ]

    def table(self, name: str) -> Table:
        if name in ("comparison", "posterior"):
            return self._comparison() if name == "comparison" else self._posterior()
        rows = [
            {"candidate": candidate} | _cells(record)
            for candidate, own in self.answers.items()
            for record in getattr(own, name)
        ]
        if rows:
            return Table.of(rows)
        if name == "estimates":
            rows = [{"candidate": next(iter(self.answers)), "note": "no parameter is free"}]
        return Table.of(rows, ["candidate", *_columns(STACKED[name])])

    def _comparison(self) -> Table:
        """A candidate that is not fitted has no AIC, and no weight."""
        scores = [own.score for own in self.answers.values()]
        least = min((s.aic for s in scores if s.fit is not Verdict.NOT_FITTED), default=math.nan)
        gaps = [0.0 if s.aic == least else s.aic - least for s in scores]  # both may be infinite
        support = np.nan_to_num(np.exp(-np.array(gaps) / 2))
        rows = []
        for (name, own), gap, share in zip(self.answers.items(), gaps, support.tolist()):
            weight = share / support.sum().item() if support.any() else math.nan
            row = {"candidate": name, "aic": own.score.aic, "delta_aic": gap, "weight": weight}
            row |= _cells(own.score)
            if any(means.held_out_mean is not None for means in own.conditions):
                seen = [means for means in own.conditions if means.cells]
                error = comparing.rms([(m.held_out_mean or 0) - m.observed_mean for m in seen])
                row["held_out_rmse"] = math.nan if error is None else error
            rows.append(row)
        return Table.of(rows)

    def _posterior(self) -> Table:
        """With every candidate's parameters."""
        rows = [
            {"candidate": name, "draw": number} | draw
            for name, own in self.answers.items()
            for number, draw in enumerate(own.posterior, 1)
        ]
        names = [row.parameter for own in self.answers.values() for row in own.estimates]
        return Table.of(rows, ["candidate", "draw", *names])


def _rows(columns: Mapping[str, np.ndarray]) -> list[Row]:
    return [dict(zip(columns, row)) for row in zip(*(own.tolist() for own in columns.values()))]


def records_table(kind: Any, records: Iterable[Any]) -> Table:
    return Table.of(list(map(_cells, records)), _columns(kind))


def _centre_rows(centres: Centres) -> list[Row]:
    columns = {"centre": centres.centre, "day": centres.day, "cells": centres.cells}
    columns |= {name: centres.statistic(name) for name in STATISTICS}
    columns |= {"mouse": centres.mouse, "condition": centres.condition}
    columns |= {name: centres.statistic(name) for name in CLONE_STATISTICS}
    return _rows(columns)


def centres_table(tables: Mapping[str, Centres]) -> Table:
    rows = [
        row | ({"source": SOURCES[kind]} if len(tables) > 1 else {})
        for kind, table in tables.items()
        for row in _centre_rows(table)
    ]
    return Table.of(rows)


def _observed(data: Observations) -> Table:
    """The samples as they were fitted."""

    def rows(samples: Samples, **measured: np.ndarray) -> list[Row]:
        labels = {"day": samples.day, "mouse": samples.number, "condition": samples.condition}
        return _rows(
            labels | {"mouse_name": samples.mouse, "centre_name": samples.centre} | measured
        )

    found = []
    if cells := data.affinities:
        measured = {"n": cells.n.astype(int), "censored": cells.censored.astype(int)}
        measured |= {"mean": cells.mean, "sd": np.where(cells.n > 1, cells.sd, np.nan)}
        if data.counts_mutations:
            measured["mutations"] = cells.mutations
        found += rows(cells, **measured)
    if data.sizes:
        found += rows(data.sizes, size=data.sizes.size)
    if not found and (centres := data.centres or data.clones):
        mean, sd = centres.statistic("affinity"), centres.statistic("affinity_sd")
        found = rows(centres, n=centres.measured, mean=mean, sd=sd, censored=0 * centres.cells)
    first = ["day", "mouse", "n", "mean", "sd", "size", "condition", "mouse_name", "centre_name"]
    return Table.of(found, [*first, "censored"])


def data_tables(data: Observations) -> dict[str, Table]:
    """Those that no candidate has a part in."""
    found = {"observed": _observed(data)}
    if data.of_centres:
        found["centres"] = centres_table(data.of_centres)
    return found
