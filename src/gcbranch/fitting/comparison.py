"""Rank the candidates, and join their answers into a fit's tables."""

import math
from typing import Any

import numpy as np

from gcbranch.core.statistics import CLONE_STATISTICS, STATISTICS
from gcbranch.fitting.observations import Centres, Observations, Samples
from gcbranch.fitting.question import Question, Row

TABLES = ["comparison", "estimates", "predictions", "observed"]
TABLES += ["conditions", "differences", "residuals", "fixed"]
CENTRE_TABLES = ["centres", "centre_checks", "posterior", "simulated_centres"]
NO_ESTIMATE = dict.fromkeys(
    ("parameter", "estimate", "lower", "upper", "status", "min", "max", "note", "condition")
)
DIFFERENCES = ["candidate", "parameter", "condition", "reference", "difference", "lower", "upper"]
DIFFERENCES += ["status", "p_value", "differs"]
EMPTY = {"differences": DIFFERENCES, "posterior": ["candidate", "draw"]}
EMPTY["simulated_centres"] = ["candidate", "day", *STATISTICS]
EMPTY["conditions"] = [
    "candidate",
    "condition",
    "day",
    "mice",
    "cells",
    "observed_mean",
    "predicted_mean",
]


def ranked(answers: dict[str, Row]) -> list[str]:
    """Best first: by AIC, but after all that converged."""
    summaries = {name: answer["summary"] for name, answer in answers.items()}
    return sorted(summaries, key=lambda n: (not summaries[n]["converged"], summaries[n]["aic"], n))


def stacked(order: list[str], parts: dict[str, Row], table: str) -> list[Row]:
    return [{"candidate": name} | row for name in order for row in parts[name][table]]


def warnings(answers: dict[str, Row]) -> list[str]:
    return [f"{name}: {text}" for name in ranked(answers) for text in answers[name]["warnings"]]


def _with_held_out(rows: list[Row], held: dict[str, list[Row]]) -> None:
    found = {(name, row["condition"], row["day"]): row for name in held for row in held[name]}
    for row in rows:
        own = found.get((row["candidate"], row["condition"], row["day"]), {})
        for measure in ["mean"] + ["size"] * ("observed_size" in row):
            row[f"held_out_{measure}"] = own.get(f"predicted_{measure}", math.nan)


def fit_tables(
    answers: dict[str, Row], held: dict[str, list[Row]], observed: list[Row]
) -> dict[str, list[Row]]:
    """`held` has, for each candidate, the predictions of conditions that were left out."""
    order, parts = ranked(answers), {name: answer["tables"] for name, answer in answers.items()}
    tables = {table: stacked(order, parts, table) for table in parts[order[0]]}
    summaries = [answers[name]["summary"] for name in order]
    least = min(summary["aic"] for summary in summaries)
    gaps = [s["aic"] - least if s["aic"] > least else 0.0 for s in summaries]  # it may be infinite
    support = [math.exp(-gap / 2) for gap in gaps]
    tables["comparison"] = [
        {
            "candidate": name,
            "aic": s["aic"],
            "delta_aic": gap,
            "weight": w / sum(support),
        }
        | s
        for name, s, gap, w in zip(order, summaries, gaps, support)
    ]
    if held:
        _with_held_out(tables["conditions"], held)
    for row in tables["comparison"] if held else ():
        own = [r for r in tables["conditions"] if r["candidate"] == row["candidate"] and r["cells"]]
        gaps = [r["held_out_mean"] - r["observed_mean"] for r in own]
        row["held_out_rmse"] = math.hypot(*gaps) / math.sqrt(len(gaps)) if gaps else math.nan
    nothing_free = [{"candidate": order[0]} | NO_ESTIMATE | {"note": "no parameter is free"}]
    tables |= {"estimates": tables["estimates"] or nothing_free, "observed": observed}
    return {name: tables[name] for name in TABLES}


def centre_rows(centres: Centres) -> list[Row]:
    """Columns that were added later follow the first ones."""
    columns = {"centre": centres.centre, "day": centres.day, "cells": centres.cells}
    columns |= {name: centres.statistic(name) for name in STATISTICS}
    columns |= {"mouse": centres.mouse, "condition": centres.condition}
    columns |= {name: centres.statistic(name) for name in CLONE_STATISTICS}
    return [dict(zip(columns, row)) for row in zip(*(c.tolist() for c in columns.values()))]


def centre_tables(answers: dict[str, Row], centres: list[Row]) -> dict[str, list[Row]]:
    """The further tables of a fit to sequences. The posterior has every candidate's parameters."""
    order, parts = ranked(answers), {name: answer["tables"] for name, answer in answers.items()}
    tables = {"centres": centres} | {
        name: stacked(order, parts, name) for name in CENTRE_TABLES[1:]
    }
    names = [row["parameter"] for row in stacked(order, parts, "estimates")]
    blank = dict.fromkeys(["candidate", "draw", *names], math.nan)
    return tables | {"posterior": [blank | row for row in tables["posterior"]]}


def columns(table: str, rows: list[Row]) -> list[str]:
    """Also for a table without rows."""
    return list(rows[0]) if rows else EMPTY.get(table, ["candidate", "day"])


def observed(data: Observations) -> list[Row]:
    """The samples as the likelihood saw them."""

    def rows(samples: Samples, **measures: np.ndarray) -> list[Row]:
        columns: dict[str, Any] = {"day": samples.day, "mouse": samples.number}
        columns |= dict.fromkeys(("n", "mean", "sd", "size"))
        columns |= {"condition": samples.condition, "mouse_name": samples.mouse}
        columns |= {"centre_name": samples.centre, "censored": None}
        if data.counts_mutations:
            columns["mutations"] = None
        lists = {
            name: [None] * len(samples) if column is None else column.tolist()
            for name, column in (
                columns | {k: v for k, v in measures.items() if k in columns}
            ).items()
        }
        return [dict(zip(lists, row)) for row in zip(*lists.values())]

    found = []
    if cells := data.affinities:
        counts = {"n": cells.n.astype(int), "censored": cells.censored.astype(int)}
        sd = np.where(cells.n > 1, cells.sd, np.nan)
        found += rows(cells, **counts, mean=cells.mean, sd=sd, mutations=cells.mutations)
    if data.sizes:
        found += rows(data.sizes, size=data.sizes.size)
    if not found and (centres := data.centres):
        mean, sd = centres.statistic("affinity"), centres.statistic("affinity_sd")
        found = rows(centres, n=centres.measured, mean=mean, sd=sd, censored=0 * centres.cells)
    return found


def fixed(question: Question) -> list[Row]:
    def text(value: Any) -> Any:
        if isinstance(value, dict):
            return " ".join(f"{k}:{v}" for k, v in value.items())
        return (
            " ".join(map(str, value))
            if isinstance(value, tuple)
            else getattr(value, "name", value) or value
        )

    values = question.model.by_path()
    shown = [
        path for path, value in values.items() if path not in question.free and value is not None
    ]
    return [{"parameter": path, "value": text(values[path])} for path in shown]
