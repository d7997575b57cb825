"""What a fit to single centres found: the founders, and whether a clone wins by luck."""

from collections.abc import Iterator

from markupsafe import Markup

from gcbranch.fitting.answer import Status, Verdict
from gcbranch.fitting.explaining.verdicts import CLEAR_LEAD
from gcbranch.reporting.numbers import estimate_and_interval, listed, parameter, rounded
from gcbranch.reporting.records import Record, Row

#: The parameters that labs ask for: how a value is put, and what the parameter is called.
ASKED = {
    "z_0": ("{} founders", "the number of founders"),
    "a_0_sd": ("a spread between founders of {} classes", "the spread between founders"),
    "capacity": ("room for {} cells", "the capacity"),
    "pooled": ("{} centres in a sample", "the centres in a sample"),
}


def _takeover(fit: Record, candidate: str) -> Iterator[str]:
    """In the data of the reference."""
    rows = fit.rows("clone_shares", candidate=candidate, condition=fit["conditions"][0], rank="1")
    seen = {row["day"]: float(row["observed"]) for row in rows if row["observed"]}
    days = list(dict.fromkeys([*list(seen)[:1], *list(seen)[-1:]]))
    if shares := [f"{seen[day]:.0%} on day {float(day):g}" for day in days]:
        whose = f" in {fit['conditions'][0]}" if fit["conditions"][1:] else ""
        label = "colour" if _labelled_on(fit) is not None else "clone"
        yield f"The share of the largest {label}{whose} averages {listed(shares)}."


def _luck(fit: Record, ranked: list[Row]) -> Iterator[str]:
    lucky = [row for row in ranked if not fit["candidates"][row["candidate"]]["selects"]]
    if not lucky:
        yield "To learn whether luck alone could explain the takeover, add a candidate without selection."
        return
    luck, name = lucky[0], lucky[0]["candidate"]
    behind = float(luck["delta_aic"] or 0)
    if luck["fit"] == Verdict.NOT_FITTED:
        answer, reason = "cannot", "comes nowhere near the data"
    elif behind > CLEAR_LEAD:
        answer, reason = "cannot", f"is behind by ΔAIC = {behind:.0f}"
    elif luck["fit"] != Verdict.POOR:
        answer, reason = "could", "fits the data"
        reason += f", and is only {behind:.1f} behind in AIC" if behind else ""
    else:
        answer, reason = "may not", "fits poorly, but no candidate with selection is clearly better"
    yield Markup(
        "<b>Luck alone {} explain the takeover</b>: the candidate without selection ({}) {}."
    ).format(answer, name, reason)
    if answer != "could" and fit["candidates"][name]["free"].keys().isdisjoint(("r_d", "r_div")):
        yield "But its division and death were assumed; fit the death rate, as it sets the pace of luck."


def _key(row: Row) -> str:
    return row["parameter"].partition("[")[0]


def _whose(row: Row) -> str:
    return f" in {row['condition']}" if row["condition"] else ""


def _value(row: Row) -> Markup:
    form = Markup("<b>{}</b>").format(ASKED[_key(row)][0])
    if row["status"] == Status.OK:
        estimate, interval = estimate_and_interval(row["estimate"], row["lower"], row["upper"])
        amount = form.format(estimate) + interval
    elif row["lower"]:
        amount = form.format(f"at least {rounded(row['lower'])}")
    else:
        amount = form.format(f"at most {rounded(row['upper'])}")
    return amount + _whose(row)


def _named(name: str) -> str:
    path, _, label = name.removesuffix("]").partition("[")
    return parameter(path) + (f" in {label}" if label else "")


def _founders(fit: Record, best: Row) -> Iterator[str]:
    rows = [row for row in fit.rows("estimates", candidate=best["candidate"]) if _key(row) in ASKED]
    rows.sort(key=lambda row: list(ASKED).index(_key(row)))
    if (day := _labelled_on(fit)) is not None:
        yield (
            f"Colours cannot count the founders, or the clones lost before the labelling on day {day:g}:"
            " they follow only the cells of that day, and several of those share each colour. Any"
            " number of founders below is just what the model's own growth needs to give those cells."
        )
    if known := [_value(row) for row in rows if row["lower"] or row["upper"]]:
        yield Markup("The best candidate has {}.").format(Markup(listed(known)))
    unknown = [row for row in rows if not (row["lower"] or row["upper"])]
    if names := [ASKED[_key(row)][1] + _whose(row) for row in unknown]:
        yield f"The data do not determine {listed(names, 'or')}."
    pairs = {tuple(sorted((row["parameter"], row["traded_with"]))) for row in rows}
    if trades := [f"{_named(one)} for {_named(other)}" for one, other in sorted(pairs) if one]:
        yield f"The data can trade {', and '.join(trades)}: such a pair lies on a ridge of equally good fits."


def _rules_out(row: Row, other: Row) -> bool:
    low, high = float(row["lower"] or 0), float(row["upper"] or "inf")
    return bool(other["estimate"]) and not low <= float(other["estimate"]) <= high


def _rivals(fit: Record, ranked: list[Row]) -> Iterator[str]:
    """The founders of other candidates that fit about as well, where they are not the best's."""
    close = [row["candidate"] for row in ranked if float(row["delta_aic"] or "inf") <= CLEAR_LEAD]
    best, *others = [fit.rows("estimates", candidate=name, parameter="z_0") for name in close]
    for rival in (rows[0] for rows in others if rows and best):
        if _rules_out(best[0], rival) and _rules_out(rival, best[0]):
            yield Markup("But {} fits about as well, with {}.").format(
                rival["candidate"], _value(rival)
            )


def _labelled_on(fit: Record) -> float | None:
    return fit["clones"].get("labelled_on") if "clones" in fit else None


def paragraphs(fit: Record) -> list[list[str]]:
    """The centres of one antibody have founders too, but no takeover that can be seen."""
    ranked, texts = fit.rows("comparison"), []
    if "clone_shares" in fit.tables:
        texts.append([*_takeover(fit, ranked[0]["candidate"]), *_luck(fit, ranked)])
    if "centres" in fit.tables and ranked[0]["fit"] not in (Verdict.NOT_FITTED, Verdict.POOR):
        texts.append([*_founders(fit, ranked[0]), *_rivals(fit, ranked)])
    return texts
