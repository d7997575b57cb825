"""How the candidates of a fit compare, for the report's appendix."""

from collections.abc import Iterator

from markupsafe import Markup

from gcbranch.fitting.explaining.processes import process_of
from gcbranch.fitting.explaining.verdicts import CLEAR_LEAD, Role
from gcbranch.reporting.numbers import (
    listed,
    p_value,
    rounded,
)
from gcbranch.reporting.records import Record, Row

TIE = 2  # in AIC
VERDICTS = {
    "adequate": "The model shows no lack of fit.",
    "untested": "There are too few mice to test the model's fit.",
}


def _differences(fit: Record, candidate: str) -> Iterator[str]:
    """A parameter's own test holds the others alike, so it counts only if its process is needed."""
    needed = [row["process"] for row in fit.rows("explanations", verdict=Role.NEEDED)]
    rows = fit.rows("differences", candidate=candidate, differs="True")
    tests = {row["parameter"]: p_value(row["p_value"]) for row in rows}
    backed = [f"{name} ({p})" for name, p in tests.items() if process_of(name) in needed]
    if backed:
        yield f"The best candidate puts that difference in {listed(backed)}."
    if others := [name for name in tests if process_of(name) not in needed]:
        yield (
            f"The best candidate lets {listed(others)} differ, which is one way to describe the"
            " data, and no proof of a cause."
        )


def _lead(best: Row, next_best: Row) -> str:
    margin = float(next_best["aic"]) - float(best["aic"])
    words = "a tie" if margin < TIE else "a clear lead" if margin > CLEAR_LEAD else "a modest lead"
    return f", ahead of {next_best['candidate']} by ΔAIC = {margin:.1f} ({words})"


def _comparison(ranked: list[Row]) -> Iterator[str]:
    best, *others = ranked
    if best.get("fit") == "not fitted":
        yield Markup("<b>No simulation resembles the data</b>, so nothing is estimated.")
    elif best.get("fit") == "poor":
        yield Markup("<b>{} fits poorly</b>, so do not rely on the estimates.").format(
            "Even the best candidate" if others else "The model"
        )
    lead = _lead(best, others[0]) if others and others[0]["converged"] == "True" else ""
    yield Markup("The {} candidate is <b>{}</b>{}.").format(
        "best" if others else "only", best["candidate"], lead
    )
    for row in ranked:
        if row["converged"] != "True" and row.get("fit") != "not fitted":
            yield f"The search for {row['candidate']} did not converge."
    if best.get("fit") in VERDICTS:
        yield VERDICTS[best["fit"]]
    if best.get("checks"):
        yield (
            f"Of {best['checks']} summaries of the real centres, {best['checks_met']} lie within"
            " the range of its simulated studies."
        )
    if best.get("held_out_rmse"):
        yield (
            "It predicts the mean of a condition that it never saw to"
            f" {rounded(best['held_out_rmse'])} (root mean square)."
        )


def sentences(fit: Record) -> list[str]:
    ranked = fit.rows("comparison")
    if not fit.values.get("has_model", True):
        return ["No model was fitted, as these readouts are only compared."]
    return [*_comparison(ranked), *_differences(fit, ranked[0]["candidate"])]
