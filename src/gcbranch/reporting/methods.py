"""A fit's methods, as a paragraph to paste into a paper."""

from collections.abc import Iterator

from gcbranch.core.model import PAPER_KEYS
from gcbranch.reporting.numbers import cell, listed
from gcbranch.reporting.records import Record

DATA = {
    "affinities": "the mean and standard deviation of affinity in each sample",
    "sizes": "the logarithms of the numbers of cells",
    "sequences": "statistics of the sequences of each germinal centre",
    "clones": "the number and the shares of the clones or colours in each sample",
}
#: The values that a reader needs, of those that may have been held fixed.
MAIN_KEYS = *PAPER_KEYS, "a_s_width", "capacity"


def _method(fit: Record) -> str:
    if fit["method"] == "simulation":
        unit = "mouse" if fit.values.get("mice_are_named", True) else "centre"
        return (
            f"Parameters were estimated by synthetic likelihood from {fit['simulations']:,} simulated"
            f" studies of the same design, with the {unit} as the unit of evidence. A parameter's interval"
            " holds both the middle 95% of its posterior draws and the values whose likelihood, averaged"
            " over the other parameters, is at least 15% of its peak. Differences and rates have the"
            " middle 95% of the draws."
        )
    return (
        "Parameters were estimated by maximum likelihood, for centres without a limit on their size"
        " and with the mouse as the unit of evidence; parameters have 95% profile-likelihood intervals,"
        " and rates the middle 95% of Markov-chain draws from the likelihood."
    )


def _sentences(fit: Record) -> Iterator[str]:
    ranked = fit.rows("comparison")
    best = ranked[0]["candidate"]
    yield (
        "We fitted the branching-process model of Balelli, Milišić and Wainrib (arXiv:1609.00823),"
        f" as extended in gcbranch {fit['versions'].get('gcbranch', '')}".rstrip()
        + f", to {listed([words for kind, words in DATA.items() if kind in fit])},"
        f" in steps of {fit['hours_per_step']:g} hours from day {fit['start_day']:g}."
    )
    if (day := fit.values.get("clones", {}).get("labelled_on")) is not None:
        yield f"Cells were taken to draw their colours at random on day {day:g}."
    yield _method(fit)
    if ranked[1:]:
        yield f"Of {len(ranked)} candidate models, the one with the least AIC is reported."
    if free := list(fit["candidates"][best]["free"]):
        yield f"The fitted parameters were {listed(free)}."
    held = {row["parameter"]: cell(row["value"]) for row in fit.rows("fixed", candidate=best)}
    if isinstance(mutation := fit["candidates"][best]["model"]["mutation"], dict):
        del held["mutation"]
        yield f"Mutations changed affinity according to {mutation['source']}."
    yield f"Held fixed were {listed([f'{key} = {held[key]}' for key in held if key in MAIN_KEYS])}."
    if fit.rows("contrasts"):
        yield "Conditions were compared by Welch's t intervals on the means of single mice."
    if any(not row["note"] for row in fit.rows("explanations")):
        yield (
            "Seeding, growth, selection and mutation were allowed to differ alone and together, and"
            " each set was compared with all four by a likelihood-ratio test."
        )


def paragraph(fit: Record) -> str:
    """Empty for a record that does not name its method."""
    return " ".join(_sentences(fit)) if "method" in fit else ""
