"""A fit's methods, as a paragraph to paste into a paper."""

from collections.abc import Iterator

from gcbranch.observables import observables
from gcbranch.reporting.numbers import cell, listed, parameter, rounded
from gcbranch.reporting.records import Record

SOURCES = "affinities", "sizes", "sequences", "clones"
#: The values that a reader needs, of those that may have been held fixed.
MAIN_KEYS = "r_div", "r_d", "r_s", "r_mut", "z_0", "capacity", "a_s_lead", "a_s_width"
RULES = {
    "both": "Cells that passed selection could leave, and those that failed died.",
    "positive": "Cells that passed selection could leave, and those that failed stayed.",
    "negative": "Cells that failed selection died, and those that passed stayed.",
}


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


def _comparing(fit: Record) -> Iterator[str]:
    if rows := fit.rows("contrasts", day=""):
        mice = max(int(row["mice"]) for row in rows)
        yield (
            f"Groups were compared on the days that they share, with up to {mice} mice in a comparison"
            " and one value for each mouse. Ratios have Welch's 95% intervals, on a log scale. Groups"
            " were said to differ if their mean difference over the days, or an F test of the daily"
            " differences, was significant at 5% after Holm's correction for the number of measures"
            " and groups."
        )
    if "readouts" in fit and any(float(row["value"]) == 0 for row in fit.rows("measurements")):
        yield "Before a logarithm was taken, a readout of 0 was set to half the least value of its column."
    if fit.rows("contrasts", measure="chimerism"):
        yield (
            "In mixed chimeras, the odds of the marked cells in the centre were divided by their odds at"
            " baseline in the same mouse, and the logarithm was regressed on the day."
        )


def _parameters(fit: Record, best: str) -> Iterator[str]:
    keys = [path.rpartition(".")[2] for path in fit["candidates"][best]["free"]]
    free = dict.fromkeys(
        "the time of a change" if key == "from" else parameter(key) for key in keys
    )
    if free:
        yield f"Fitted were {listed(list(free))}."
    held = {row["parameter"]: cell(row["value"]) for row in fit.rows("fixed", candidate=best)}
    mutation = fit["candidates"][best]["model"]["mutation"]
    if isinstance(mutation, dict):
        yield f"Mutations changed affinity according to {mutation['source']}."
    if held.get("selection") in RULES:
        yield RULES[held["selection"]]
    values = [
        f"{parameter(key)} at {held[key]}{' at first' if key in keys else ''}"
        for key in MAIN_KEYS
        if key in held
    ]
    if values:
        yield f"Held fixed were {listed(values)}; rates are chances in a step."


def _fitting(fit: Record) -> Iterator[str]:
    ranked = fit.rows("comparison")
    yield (
        "We fitted the branching-process model of Balelli, Milišić and Wainrib (arXiv:1609.00823)"
        f" to {_measured(fit)}, in steps of {fit['hours_per_step']:g} hours from day {fit['start_day']:g}."
    )
    if not {"dividing", "dying"}.isdisjoint(fit.values.get("observables", ())):
        yield (
            "Each stain was taken to be in proportion to what it follows, by one factor for all groups,"
            " so rates of division and death rest on a rate that was assumed for the reference."
        )
    if (day := fit.values.get("clones", {}).get("labelled_on")) is not None:
        yield f"Cells were taken to draw their colours at random on day {day:g}."
    yield _simulation(fit) if fit["method"] == "simulation" else LIKELIHOOD
    yield TEST_OF_FIT
    if ranked[0].get("fit") in ("adequate", "poor"):
        yield f"It was {ranked[0]['fit']} (p = {rounded(ranked[0]['lack_of_fit_p'])})."
    if ranked[1:]:
        yield f"Of {len(ranked)} candidate models, the one with the least AIC is reported."
    yield from _parameters(fit, ranked[0]["candidate"])


def _causes(fit: Record) -> Iterator[str]:
    were_tried = any(not row["note"] for row in fit.rows("explanations"))
    if were_tried and "readouts" in fit:
        yield "A process with a readout of its own was judged by that readout."
    if were_tried and not fit.values.keys().isdisjoint(SOURCES):
        yield (
            "Where groups differed, seeding, growth, selection and mutation were allowed to differ alone"
            " and together, and each set was compared with all four by a likelihood-ratio test."
        )


def paragraph(fit: Record) -> str:
    """Empty for a record that does not name its method."""
    if "method" not in fit:
        return ""
    sentences = [
        f"Data were analysed with gcbranch {fit['versions'].get('gcbranch', '')}".rstrip() + "."
    ]
    sentences += _comparing(fit)
    if fit.values.get("has_model", True):
        sentences += _fitting(fit)
    return " ".join([*sentences, *_causes(fit)])
