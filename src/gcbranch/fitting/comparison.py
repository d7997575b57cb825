"""Rank the candidates, and join their answers into a fit's tables."""

import math
from typing import Any

from gcbranch.fitting.question import Data, Question, Row

TABLES = ["comparison", "estimates", "predictions", "observed"]
TABLES += ["conditions", "differences", "residuals", "fixed"]
NO_ESTIMATE = dict.fromkeys(
    ("parameter", "estimate", "lower", "upper", "status", "min", "max", "note", "condition")
)
DIFFERENCES = ["candidate", "parameter", "condition", "reference", "difference", "lower", "upper"]
DIFFERENCES += ["status", "p_value", "differs"]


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
    support = [math.exp((least - summary["aic"]) / 2) for summary in summaries]
    tables["comparison"] = [
        {
            "candidate": name,
            "aic": s["aic"],
            "delta_aic": s["aic"] - least,
            "weight": w / sum(support),
        }
        | s
        for name, s, w in zip(order, summaries, support)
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


def observed(question: Question) -> list[Row]:
    """The samples as the likelihood saw them."""

    def rows(data: Data) -> list[Row]:
        return [dict(zip(data, cells)) for cells in zip(*data.values())]

    def shown(row: Row) -> Row:
        n: Any = row.get("n")
        found = {
            "day": row["day"],
            "mouse": row["mouse"],
            "n": n and int(n),
            "mean": row.get("mean"),
        }
        found |= {"sd": row["sd"] if n and n > 1 else None, "size": row.get("size")}
        found |= {"condition": question.conditions[row["condition"]]}
        found |= {"mouse_name": row["mouse name"], "centre_name": row["centre name"]}
        return found | {"censored": n and int(row["censored"])}

    return list(map(shown, rows(question.affinities) + rows(question.sizes)))
