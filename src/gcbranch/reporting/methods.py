"""A fit's methods, as a paragraph to paste into a paper."""

from collections.abc import Iterator

from gcbranch.core.model import PAPER_KEYS
from gcbranch.observables import observables
from gcbranch.reporting.numbers import cell, listed
from gcbranch.reporting.records import Record

SOURCES = "affinities", "sizes", "sequences", "clones"
#: The values that a reader needs, of those that may have been held fixed.
MAIN_KEYS = *PAPER_KEYS, "a_s_width", "capacity"


def _simulation(fit: Record) -> str:
    unit = "mouse" if fit.values.get("mice_are_named", True) else "centre"
    return (
        "Parameters were estimated by synthetic likelihood (Wood 2010), with the"
        f" {unit} as the unit of evidence. The data were summarised by their means over mice and their"
        " SDs between the centres of a mouse, for each condition and day. These summaries were taken to"
        " be normal, with a mean that is a cubic function of the parameters and a covariance that is"
        f" that of its residuals, both learnt from {fit['simulations']:,} simulated studies of the same"
        " design, in waves that closed in on the data. Priors were uniform between the bounds, or"
        " log-uniform where those were tenfold apart. Mice could differ in each parameter and in each"
        " measure, with half-Cauchy priors on the SDs, of scale 25% of the parameter's value and 15% of"
        " the measure's SD by chance (0.25 for log sizes). Intervals are the middle 95% of the"
        " posterior, with an end left open where the density at the bound is over 15% of its peak."
    )


LIKELIHOOD = (
    "Parameters were estimated by maximum likelihood, for centres without a limit on their size"
    " and with the mouse as the unit of evidence; parameters have 95% profile-likelihood intervals,"
    " and rates the middle 95% of Markov-chain draws from the likelihood."
)
TEST_OF_FIT = (
    "The fit was tested by ranking the residuals of the real study among those of studies simulated"
    " from it, including summaries that were not fitted."
)


def _measured(fit: Record) -> str:
    """A record of format 1 names only its files."""
    if "observables" not in fit:
        return "the " + listed([source for source in SOURCES if source in fit])
    known = observables()
    names = [name for name in dict.fromkeys(fit["observables"]) if name in known]
    return "each sample's " + listed([known[name].words for name in names])


def _sentences(fit: Record) -> Iterator[str]:
    ranked = fit.rows("comparison")
    best = ranked[0]["candidate"]
    yield (
        "We fitted the branching-process model of Balelli, Milišić and Wainrib (arXiv:1609.00823),"
        f" as extended in gcbranch {fit['versions'].get('gcbranch', '')}".rstrip()
        + f", to {_measured(fit)},"
        f" in steps of {fit['hours_per_step']:g} hours from day {fit['start_day']:g}."
    )
    if (day := fit.values.get("clones", {}).get("labelled_on")) is not None:
        yield f"Cells were taken to draw their colours at random on day {day:g}."
    yield _simulation(fit) if fit["method"] == "simulation" else LIKELIHOOD
    yield TEST_OF_FIT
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
