"""What a fit found, in sentences and in the lab's units."""

import math
from collections.abc import Iterator

from markupsafe import Markup

from gcbranch.fitting.explaining.processes import process_of
from gcbranch.fitting.explaining.verdicts import CLEAR_LEAD, Role
from gcbranch.limits import MAX_MICE
from gcbranch.observables import observables
from gcbranch.observables.base import Observable
from gcbranch.reporting import clone_findings
from gcbranch.reporting.numbers import (
    concentration,
    interval,
    listed,
    p_value,
    parameter,
    rounded,
    with_interval,
)
from gcbranch.reporting.records import Record, Row

MOST_COMPARED = 3  # conditions that get sentences of their own
TIE = 2  # in AIC
SLIGHT = 1.5  # a factor below this needs a third digit
CAUSES = {
    "seeding": "seeding (the founders)",
    "growth": "growth (division or death)",
    "selection": "selection",
    "mutation": "mutation",
}
VERDICTS = {
    "adequate": "The data show no lack of fit.",
    "untested": "There are too few mice to test its fit.",
}


def _contrast(row: Row, observable: Observable) -> Markup:
    assert observable.phrases
    form = observable.phrases.ratio if row["ratio"] else observable.phrases.difference
    amount = rounded(row["ratio"] or row["difference"])
    amount = "1.0" if amount == "1" else amount
    phrase = Markup(form).format(amount, words=observable.words)
    return phrase + interval(row["lower"], row["upper"])


def _contrasts(fit: Record) -> Iterator[str]:
    """Sizes come first."""
    told = {name: each for name, each in observables().items() if each.phrases}
    order = ["size", *told]
    rows = [row for row in fit.rows("contrasts", day="") if row["measure"] in told]
    rows.sort(key=lambda row: order.index(row["measure"]))
    conditions = list(dict.fromkeys(row["condition"] for row in rows))
    for condition in conditions if len(conditions) <= MOST_COMPARED else ():
        phrases = [_contrast(r, told[r["measure"]]) for r in rows if r["condition"] == condition]
        yield Markup("Against {}, over all days, {} {}.").format(
            rows[0]["reference"], condition, Markup(listed(phrases))
        )


def _explanations(fit: Record) -> Iterator[str]:
    rows = fit.rows("explanations")
    needed, possible = (fit.rows("explanations", verdict=r) for r in (Role.NEEDED, Role.POSSIBLE))
    if rows and not needed and not possible:
        yield Markup("<b>No process is shown to differ</b>: the groups may be alike.")
    if needed:
        names = listed([CAUSES[row["process"]] for row in needed])
        yield Markup("No fit does without a difference in <b>{}</b>.").format(names)
    if possible and rows[0]["note"]:
        yield Markup("The groups differ, but <b>the cause is not established</b>. {}").format(
            rows[0]["note"]
        )
    elif possible:
        names = listed([CAUSES[row["process"]] for row in possible], "or")
        lead = "Beyond that, there may be one in" if needed else "The cause could lie in"
        if not needed and len(possible) == 1:
            lead = "The groups may be alike, or differ in"
        yield Markup("{} <b>{}</b>; these data cannot tell. To decide, {}.").format(
            lead, names, "; or ".join(row["measurement"] for row in possible)
        )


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


def _affinity(fit: Record, value: str) -> str:
    if fit["scale"] == "kd":
        return concentration(10 ** float(value), fit["affinity_unit"])
    return rounded(value, 3)


def _course(fit: Record, candidate: str) -> Iterator[str]:
    """Of the reference."""
    reference = fit["conditions"][0]
    rows = fit.rows("conditions", candidate=candidate, condition=reference)
    rows = [row for row in rows if row["observed_mean"]]
    if rows[1:]:
        first, last = (
            f"{_affinity(fit, row['observed_mean'])} on day {float(row['day']):g}"
            for row in (rows[0], rows[-1])
        )
        what = "typical Kd" if fit["scale"] == "kd" else "mean affinity"
        yield f"{f'In {reference}, the' if reference else 'The'} {what} goes from {first} to {last}."


def _rates(fit: Record, candidate: str) -> Iterator[str]:
    """Of the reference, on its middle day; but not what was merely assumed, or has no unit."""
    free = {process_of(path) for path in fit["candidates"][candidate]["free"]}
    rows = fit.rows("rates", candidate=candidate, condition=fit["conditions"][0])
    days = sorted({row["day"] for row in rows}, key=float)
    rates = {r["quantity"]: r for r in rows if r["day"] == days[len(days) // 2] and r["estimate"]}
    phrases = []
    if "mutation" in free and (row := rates.get("mutations_per_day")) and float(row["estimate"]):
        gain = with_interval(row["estimate"], row["lower"], row["upper"], " mutations a day")
        phrases.append(f"a lineage gains {gain}")
    has_unit = "fitness" in fit.values.get("plots", ())
    if has_unit and (row := rates.get("advantage_per_day")) and float(row["estimate"]):
        estimate, lower, upper = (
            row[key] and math.exp(float(row[key])) for key in ("estimate", "lower", "upper")
        )
        cell = "binds ten times as tightly" if fit["scale"] == "kd" else "is one unit tighter"
        digits = 3 if 1 < float(estimate) < SLIGHT else 2
        lead = with_interval(estimate, lower, upper, "-fold a day", digits)
        phrases.append(f"a cell that {cell} outgrows the others {lead}")
    if phrases:
        yield f"By the model, on day {float(days[len(days) // 2]):g}, {listed(phrases)}."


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


def _power(fit: Record) -> Iterator[str]:
    """For the differences that are easiest to find."""
    rows = {(row["condition"], row["parameter"]): row for row in fit.rows("power") if row["power"]}
    ranked = sorted(rows.values(), key=lambda row: float(row["mice_needed"] or "inf"))
    for row in ranked[:MOST_COMPARED]:
        what = f"a difference of {rounded(row['difference'])} in {parameter(row['parameter'])}"
        what += f" in {row['condition']}" if len(fit["conditions"]) > 2 else ""
        if row["mice_needed"]:
            yield Markup(
                "For an 80% chance of finding {}, use <b>{} mice</b> for each condition and day."
            ).format(what, row["mice_needed"])
        else:
            yield f"An 80% chance of finding {what} would take over {MAX_MICE} mice a group."
    if ranked:
        (pilot,) = fit.rows("comparison", candidate=ranked[0]["candidate"])
        doubt = ", which fits poorly" if pilot["fit"] == "poor" else ""
        yield (
            f"That rests on the candidate {pilot['candidate']}{doubt}; the plot's band shows how"
            " uncertain it is."
        )


def paragraphs(fit: Record) -> list[list[str]]:
    """What differs, what could cause that, the next experiment, the clones, and how the model fits."""
    ranked = fit.rows("comparison")
    best = ranked[0]["candidate"]
    data, model = list(_contrasts(fit)), list(_comparison(ranked))
    if "scale" in fit:
        data += _course(fit, best)
        model += _rates(fit, best) if ranked[0].get("fit") in VERDICTS else ()
    causes = [*_explanations(fit), *_differences(fit, best)]
    every = data, causes, list(_power(fit)), *clone_findings.paragraphs(fit), model
    return [sentences for sentences in every if sentences]
