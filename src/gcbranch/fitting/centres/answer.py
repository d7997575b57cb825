"""A candidate's tables, from its posterior and the studies simulated from that."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from scipy import special

from gcbranch.core.statistics import STATISTICS
from gcbranch.fitting import goodness, intervals
from gcbranch.fitting.centres import emulator, summaries, waves
from gcbranch.fitting.centres.course import course_tables
from gcbranch.fitting.centres.emulator import Draws
from gcbranch.fitting.centres.studies import Simulated, Studies, numbers, simulate_shard, stacked
from gcbranch.fitting.comparison import fixed
from gcbranch.fitting.prediction import fitted_model
from gcbranch.fitting.question import Question, Row

BARELY = 0.8  # a posterior SD above this share of the prior's leaves a parameter not determined
ALIEN = 5  # SDs between a real summary and the closest studies', beyond which none resembles it
SHOWN = 500  # simulated centres of each day that are kept for plots


def _judged(studies: Studies, checks: Simulated) -> tuple[float, str, str]:
    """A p-value for the fit, the summary that fits worst, and any reason not to fit at all."""
    compared = summaries.Summaries(studies)
    gaps = compared.gaps(checks)
    gaps = gaps[np.isfinite(gaps).all(axis=1)]
    if len(gaps) < len(checks.x) / 5:
        return math.nan, "", "its centres die out, or stay smaller than the real samples"
    mean = gaps.mean(axis=0)
    covariance = emulator.covariance(gaps - mean, compared.noise)
    scores = mean / np.sqrt(covariance.diagonal())
    worst = int(abs(scores).argmax())
    side = "below" if scores[worst] > 0 else "above"
    reason = f"{compared.names[worst]} lies {min(abs(scores[worst]), 999):.0f} SDs {side} that of the closest"
    p = float(special.chdtrc(len(mean), mean @ np.linalg.solve(covariance, mean)))
    return p, str(compared.names[worst]), reason if abs(scores[worst]) > ALIEN else ""


def _estimates(question: Question, x: np.ndarray, refusal: str) -> list[Row]:
    rows = []
    for place, (path, values) in zip(x.T, numbers(question, x).items()):
        free, narrowed = question.free[path], place[1:].std() * 12**0.5
        found = [values[0], *np.quantile(values[1:], [0.025, 0.975])]
        status, note = "ok", intervals.meaning(question, path, values[0])
        if refusal:
            found, status, note = [math.nan] * 3, "not fitted", "no simulation resembles the data"
        elif narrowed > BARELY:
            found[0], status = math.nan, "not determined"
            note = f"the data barely narrow it: its SD is {narrowed:.0%} of the prior's"
        elif abs(np.median(place) - 0.5) > 0.45:
            status, note = "on bound", "the posterior presses against a bound; widen it if you can"
        row: Row = {"parameter": path} | dict(
            zip(("estimate", "lower", "upper"), map(float, found))
        )
        row |= {"status": status, "min": free.low, "max": free.high, "note": note, "condition": ""}
        rows.append(row | {"prior": "log-uniform" if free.is_wide else "uniform"})
    return rows


def _checks(studies: Studies, checks: Simulated) -> list[Row]:
    days = np.unique(studies.days)
    real, found = (
        summaries.real_centres(studies.real, days),
        summaries.over_centres(checks.centres, studies.days, days),
    )
    columns = {"observed": real, "predicted": np.nanmean(found, axis=0)}
    columns |= dict(zip(("low", "high"), np.nanquantile(found, [0.025, 0.975], axis=0)))
    return [
        {"day": days[i].item(), "statistic": STATISTICS[j], "summary": summaries.SUMMARIES[k]}
        | {name: values[i, j, k].item() for name, values in columns.items()}
        for i, j, k in np.ndindex(real.shape)
    ]


def _simulated(studies: Studies, checks: Simulated) -> list[Row]:
    rows = []
    for day in np.unique(studies.days).tolist():
        own = checks.centres[:, studies.days == day].swapaxes(0, 1).reshape(-1, len(STATISTICS))
        rows += [
            {"day": day} | dict(zip(STATISTICS, row))
            for row in own[np.isfinite(own[:, -1])][:SHOWN].tolist()
        ]
    return rows


def answer(
    question: Question, predict: Sequence[float], posterior: Draws, checks: Simulated
) -> Row:
    """As `estimate` gives, with further tables."""
    studies, (x, level) = Studies(question, predict), posterior
    p, worst, refusal = _judged(studies, checks)
    if np.isnan(level).any():
        refusal = refusal or "too few of its studies have centres as large as the real samples"
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where all are NaN
        tables = course_tables(studies, checks)
        tables |= {
            "centre_checks": _checks(studies, checks),
            "simulated_centres": _simulated(studies, checks),
        }
    values = numbers(question, x)
    draws = [
        {"draw": i} | {path: float(v[i]) for path, v in values.items()} for i in range(1, len(x))
    ]
    tables |= {"estimates": _estimates(question, x, refusal), "posterior": [] if refusal else draws}
    tables |= {"differences": [], "fixed": fixed(question)}
    said = [
        f"{row['parameter']}: {row['status']}: {row['note']}"
        for row in tables["estimates"]
        if row["status"] in ("not determined", "on bound")
    ]
    if refusal:
        said = [
            f"not fitted: no simulation resembles the data: {refusal};"
            " check the data and the bounds, or try another model"
        ]
    elif p < goodness.POOR:
        said.insert(
            0, f"poor fit: it misses {worst} most (p = {p:.1g}), so do not rely on its estimates"
        )
    best = -math.inf if np.isnan(level).any() else float(level.max())
    summary: Row = {
        "aic": 2 * len(values) - 2 * best,
        "log_likelihood": best,
        "parameters": len(values),
    }
    summary |= goodness.errors(tables["conditions"]) | {
        "converged": not refusal,
        "lack_of_fit_p": p,
    }
    summary["fit"] = "not fitted" if refusal else "poor" if p < goodness.POOR else "adequate"
    seen = [row for row in tables["centre_checks"] if math.isfinite(row["observed"])]
    summary |= {
        "checks": len(seen),
        "checks_met": sum(r["low"] <= r["observed"] <= r["high"] for r in seen),
    }
    model = fitted_model(question.model, {path: float(v[0]) for path, v in values.items()})
    return {
        "summary": summary,
        "tables": tables,
        "models": {question.conditions[0]: model.to_dict()},
        "warnings": said,
    }


def infer(question: Question, simulations: int, predict: Sequence[float] = ()) -> Row:
    """All that the pipeline's jobs do for one candidate, in turn."""
    done: list[Simulated] = []
    for wave, count in enumerate(waves.shards(simulations)):
        x = emulator.propose(question, done, count * waves.SHARD).x
        done.append(stacked([simulate_shard(question, x, wave, shard) for shard in range(count)]))
    posterior = emulator.propose(question, done)
    checks = [
        simulate_shard(question, posterior.x, len(done), shard, predict)
        for shard in range(waves.CHECKS)
    ]
    return answer(question, predict, posterior, stacked(checks))
