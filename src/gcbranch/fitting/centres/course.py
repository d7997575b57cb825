"""The tables that every fit has, from studies simulated from a posterior."""

import numpy as np

from gcbranch.core.statistics import STATISTICS
from gcbranch.fitting.centres.studies import COURSE, Simulated, Studies
from gcbranch.fitting.centres.summaries import by_mouse, real_course
from gcbranch.fitting.question import Row

OF_CENTRES = {"mean": "affinity", "sd": "affinity_sd", "mutations": "mutations"}


def _residuals(
    studies: Studies, checks: Simulated, means: np.ndarray, sds: np.ndarray
) -> list[Row]:
    """For each mouse of the time course, then each real centre."""
    q, found = studies.question, []
    for index, measure in enumerate(COURSE):
        for day, mouse, value in zip(*by_mouse(q, measure)):
            at = studies.course_days.searchsorted(day), index
            found.append((day, mouse, "", measure, value, means[at], sds[at]))
    for measure, name in OF_CENTRES.items():
        by_day = {
            day: checks.centres[:, studies.days == day, STATISTICS.index(name)]
            for day in set(studies.real.day)
        }
        laws = {day: (np.nanmean(own), np.nanstd(own)) for day, own in by_day.items()}
        for day, mouse, centre, value in zip(
            studies.real.day, studies.real.mouse, studies.real.centre, studies.real.statistic(name)
        ):
            found.append((day, mouse, centre, measure, value, *laws[day]))
    rows = []
    for day, mouse, centre, measure, value, mean, sd in (
        row for row in found if np.isfinite(row[4])
    ):
        shown = np.exp([value, mean]) if measure == "size" else np.array([value, mean])
        row = {
            "condition": q.conditions[0],
            "day": float(day),
            "mouse": str(mouse),
            "centre": centre,
            "measure": measure,
        }
        rows.append(
            row
            | dict(zip(("observed", "predicted"), shown.tolist()))
            | {"residual": float((value - mean) / sd)}
        )
    return rows


def course_tables(studies: Studies, checks: Simulated) -> dict[str, list[Row]]:
    q, days = studies.question, studies.course_days
    real, means = real_course(q, days), np.nanmean(checks.course, axis=0)
    sds = np.hypot(
        np.nanstd(checks.course, axis=0), [measured.scatter for measured in real.values()]
    )
    low, high = means - 1.96 * sds, means + 1.96 * sds
    predicted = {
        "mean": means[:, 0],
        "sd": means[:, 1],
        "mean_low": low[:, 0],
        "mean_high": high[:, 0],
    }
    predicted |= {"sd_low": low[:, 1].clip(0), "sd_high": high[:, 1]}
    predicted |= {
        f"gc_size{end}": np.exp(v[:, 2]) for end, v in (("", means), ("_low", low), ("_high", high))
    }
    first = np.floor(q.days[0]) if len(q.days) > 1 else days[0]
    predictions = [
        {"day": int(days[i])}
        | {k: v[i].item() for k, v in predicted.items()}
        | {"condition": q.conditions[0]}
        for i in np.flatnonzero((days % 1 == 0) & (days >= first))
    ]

    compared = {"day": days, "mice": np.max([measured.mice for measured in real.values()], axis=0)}
    compared["cells"] = np.zeros(len(days), int)
    if cells := q.data.affinities:
        np.add.at(compared["cells"], days.searchsorted(cells.day), cells.n.astype(int))
    for index, measure in enumerate(COURSE[: 2 + bool(q.data.sizes)]):
        pair = np.array([real[measure].value, means[:, index]])
        compared |= dict(
            zip(
                (f"observed_{measure}", f"predicted_{measure}"),
                np.exp(pair) if index == 2 else pair,
            )
        )
    conditions = [
        {"condition": q.conditions[0]} | {k: v[i].item() for k, v in compared.items()}
        for i in np.flatnonzero(compared["mice"])
    ]
    return {
        "predictions": predictions,
        "conditions": conditions,
        "residuals": _residuals(studies, checks, means, sds),
    }
