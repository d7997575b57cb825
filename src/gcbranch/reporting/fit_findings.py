"""What a fit found, in sentences and in the lab's units."""

import math
from collections.abc import Iterator

from markupsafe import Markup

from gcbranch.fitting.explaining.processes import process_of
from gcbranch.fitting.explaining.verdicts import Role
from gcbranch.limits import MAX_MICE
from gcbranch.observables import observables
from gcbranch.observables.base import Observable
from gcbranch.reporting import clone_findings, readout_findings
from gcbranch.reporting.candidate_findings import VERDICTS
from gcbranch.reporting.numbers import (
    concentration,
    listed,
    parameter,
    rounded,
    with_interval,
)
from gcbranch.reporting.records import Record, Row

MOST_COMPARED = 3  # conditions that get sentences of their own
SLIGHT = 1.5  # a factor below this needs a third digit
CAUSES = {
    "seeding": "seeding (the founders)",
    "growth": "growth (division or death)",
    "selection": "selection",
    "mutation": "mutation",
    "division": "division",
    "death": "death",
    "output": "the output of cells",
}


def _contrast(row: Row, observable: Observable) -> Markup:
    assert observable.phrases
    form = observable.phrases.ratio if row["ratio"] else observable.phrases.difference
    amount, interval = readout_findings.gap_and_interval(row)
    return Markup(form).format(amount, words=observable.words) + interval


def _contrasts(fit: Record) -> Iterator[str]:
    """Sizes come first."""
    told = {name: each for name, each in observables().items() if each.phrases}
    order = ["size", *told]
    rows = [row for row in fit.rows("contrasts", day="") if row["measure"] in told]
    rows = [row for row in rows if row.get("column") not in readout_findings.headers(fit)]
    rows.sort(key=lambda row: order.index(row["measure"]))
    conditions = list(dict.fromkeys(row["condition"] for row in rows))
    for condition in conditions if len(conditions) <= MOST_COMPARED else ():
        phrases = [_contrast(r, told[r["measure"]]) for r in rows if r["condition"] == condition]
        yield Markup("Against {}, over all days, {} {}.").format(
            rows[0]["reference"], condition, Markup(listed(phrases))
        )


def _alike(fit: Record) -> Iterator[str]:
    yield Markup("<b>No process is shown to differ</b>: the groups may be alike.")
    rows = fit.rows("contrasts", day="")
    of_cells = [row for row in rows if row.get("column") not in readout_findings.headers(fit)]
    if any(map(readout_findings.is_below_chance, of_cells)):
        among = (
            f"{len(rows)} comparisons and their days" if rows[1:] else "the days that were compared"
        )
        yield f"The clearest gap above could be chance, among {among}."


def _explanations(fit: Record) -> Iterator[str]:
    rows = fit.rows("explanations")
    needed, possible = (fit.rows("explanations", verdict=r) for r in (Role.NEEDED, Role.POSSIBLE))
    if rows and not needed and not possible:
        yield from _alike(fit)
    if any(row["process"] in ("division", "death") for row in needed):  # which are growth
        needed, possible = (
            [r for r in some if r["process"] != "growth"] for some in (needed, possible)
        )
    if needed:
        names = listed([CAUSES[row["process"]] for row in needed])
        yield Markup("The data call for a difference in <b>{}</b>.").format(names)
    if possible and not needed and rows[0]["note"]:
        yield Markup("The groups differ, but <b>the cause is not established</b>. {}").format(
            rows[0]["note"]
        )
    elif possible:
        names = listed([CAUSES[row["process"]] for row in possible], "or")
        if needed:
            yield Markup("There may also be one in {}.").format(names)
            return
        lead = "The cause could lie in" if possible[1:] else "The groups differ, perhaps in"
        yield Markup("{} <b>{}</b>; these data cannot tell. To decide, {}.").format(
            lead, names, "; or ".join(dict.fromkeys(row["measurement"] for row in possible))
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
    """Of the reference, on its middle day; but not what was assumed, is left open, or has no unit."""
    determined = fit.rows("estimates", candidate=candidate, status="ok")
    reference = fit["conditions"][0]
    paths = [
        row["parameter"].partition("[")[0]
        for row in determined
        if row["condition"] in ("", reference)
    ]
    free = set(map(process_of, paths))
    rows = fit.rows("rates", candidate=candidate, condition=fit["conditions"][0])
    days = sorted({row["day"] for row in rows}, key=float)
    rates = {r["quantity"]: r for r in rows if r["day"] == days[len(days) // 2] and r["estimate"]}
    phrases = []
    if "mutation" in free and (row := rates.get("mutations_per_day")) and float(row["estimate"]):
        gain = with_interval(row["estimate"], row["lower"], row["upper"], " mutations a day")
        phrases.append(f"a lineage gains {gain}")
    has_unit = "selection" in free and "fitness" in fit.values.get("plots", ())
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


def _sought(row: Row) -> str:
    if row.get("ratio"):
        return f"a ratio of {rounded(row['ratio'])} in {row['parameter']}"
    return f"a difference of {rounded(row['difference'])} in {parameter(row['parameter'])}"


def _power(fit: Record) -> Iterator[str]:
    """For the differences that are easiest to find."""
    rows = {(row["condition"], row["parameter"]): row for row in fit.rows("power") if row["power"]}
    ranked = sorted(rows.values(), key=lambda row: float(row["mice_needed"] or "inf"))
    for row in ranked[:MOST_COMPARED]:
        what = _sought(row) + (f" in {row['condition']}" if len(fit["conditions"]) > 2 else "")
        if row["mice_needed"]:
            yield Markup(
                "For an 80% chance of finding {}, use <b>{} mice</b> for each condition and day."
            ).format(what, row["mice_needed"])
        else:
            yield f"An 80% chance of finding {what} would take over {MAX_MICE} mice a group."
    for row in ranked[:1]:
        basis = "how your mice scatter"
        for pilot in fit.rows("comparison", candidate=row["candidate"]):
            doubt = ", which fits poorly" if pilot["fit"] == "poor" else ""
            basis = f"the candidate {pilot['candidate']}{doubt}"
        yield f"That rests on {basis}; the plot's band shows how uncertain it is."


def _of_model(fit: Record, best: Row) -> Iterator[str]:
    if best.get("fit") == "not fitted":
        yield Markup("<b>No simulation resembles the data</b>, so nothing is estimated.")
    elif best.get("fit") == "poor":
        yield Markup("<b>The model fits poorly</b>, so none of its estimates is a finding.")
        if "readouts" in fit:
            yield "What is said above of the readouts does not rest on its curves."
    elif best["converged"] != "True":
        yield "The model's search did not converge, so nothing is estimated."
    elif fit.values.get("has_model", True):
        yield VERDICTS.get(best.get("fit", ""), "The model was fitted.")
        yield from _rates(fit, best["candidate"]) if "scale" in fit else ()


def paragraphs(fit: Record) -> list[list[str]]:
    """What differs, what could cause that, the next experiment, the clones, and what the model adds."""
    best = fit.rows("comparison")[0]
    data = [*readout_findings.contrasts(fit), *_contrasts(fit)]
    if "scale" in fit:
        data += _course(fit, best["candidate"])
    every = [
        data,
        list(readout_findings.chimeras(fit)),
        list(_explanations(fit)),
        list(_power(fit)),
        list(readout_findings.consequences(fit)),
        *clone_findings.paragraphs(fit),
        list(_of_model(fit, best)),
    ]
    return [sentences for sentences in every if sentences]
