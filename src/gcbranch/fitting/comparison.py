"""Rank the candidates, and join their answers into a fit's tables."""

import math
from typing import Any

from gcbranch.fitting.question import Data

Row = dict[str, Any]
NO_ESTIMATE = dict.fromkeys(
    ("parameter", "estimate", "lower", "upper", "status", "min", "max", "note")
)


def ranked(answers: dict[str, Row]) -> list[str]:
    """Best first: by AIC, but after all that converged."""
    summaries = {name: answer["summary"] for name, answer in answers.items()}
    return sorted(summaries, key=lambda n: (not summaries[n]["converged"], summaries[n]["aic"], n))


def stacked(order: list[str], parts: dict[str, Row], table: str) -> list[Row]:
    return [{"candidate": name} | row for name in order for row in parts[name][table]]


def fit_tables(answers: dict[str, Row]) -> dict[str, list[Row]]:
    order = ranked(answers)
    summaries = [answers[name]["summary"] for name in order]
    least = min(summary["aic"] for summary in summaries)
    support = [math.exp((least - summary["aic"]) / 2) for summary in summaries]
    comparison = [
        {
            "candidate": name,
            "aic": s["aic"],
            "delta_aic": s["aic"] - least,
            "weight": w / sum(support),
        }
        | s
        for name, s, w in zip(order, summaries, support)
    ]
    nothing_free = [{"candidate": order[0]} | NO_ESTIMATE | {"note": "no parameter is free"}]
    return {
        "comparison": comparison,
        "estimates": stacked(order, answers, "estimates") or nothing_free,
        "predictions": stacked(order, answers, "predictions"),
    }


def observed(affinities: Data, sizes: Data) -> list[Row]:
    """The samples as the likelihood saw them."""
    blank = dict.fromkeys(("day", "mouse", "n", "mean", "sd", "size"))
    rows = [
        blank | dict(zip(data, row)) for data in (affinities, sizes) for row in zip(*data.values())
    ]
    for row in rows:
        row.pop("link", None)
        if row["n"] is not None:
            row |= {"n": int(row["n"]), "sd": row["sd"] if row["n"] > 1 else None}
    return rows
