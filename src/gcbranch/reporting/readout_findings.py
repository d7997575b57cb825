"""What a sheet of readouts shows, under the lab's own headers."""

import math
from collections.abc import Iterator

from markupsafe import Markup

from gcbranch.fitting.readouts.consequences import Agreement
from gcbranch.fitting.statuses import LEVEL
from gcbranch.reading.vocabulary import short_names
from gcbranch.reporting.numbers import estimate_and_interval, listed, rounded, with_interval
from gcbranch.reporting.records import Record, Row

MOST_COMPARED = 6  # conditions that get sentences of their own
IN_PROPORTION = {
    "mutations": ("mutations", "divisions"),
    "output": ("output cells", "cells in its centres"),
}
VAST = 1e4  # a factor beyond which its digits mean nothing


def headers(fit: Record) -> list[str]:
    return [str(header) for sheet in fit.values.get("readouts", ()) for header in sheet["measures"]]


def _shortened(fit: Record, row: Row, key: str) -> Row:
    """With short names for the header under `key`, or for those that it joins with "and"."""
    names = short_names(headers(fit))
    parts = [row[key]] if row[key] in names else row[key].split(" and ")
    return row | {key: " and ".join(names.get(part, part) for part in parts)}


def is_below_chance(row: Row) -> bool:
    """Before allowing for the other comparisons."""
    return float(row["p_value"] or 1) < 1 - LEVEL


def _differs(row: Row) -> bool:
    return float(row["adjusted_p"] or 1) < 1 - LEVEL


def gap_and_interval(row: Row) -> tuple[str, str]:
    """Of a contrast, whose gap is its ratio or, where it has none, its difference."""
    return estimate_and_interval(row["ratio"] or row["difference"], row["lower"], row["upper"])


def _amount(row: Row) -> Markup:
    amount, interval = gap_and_interval(row)
    if not is_below_chance(row):
        return Markup("<b>another course</b> of {} over the days").format(row["column"])
    form = "<b>{} times</b> the {}{}" if row["ratio"] else "a difference of <b>{}</b> in {}{}"
    if row["measure"] == "chimerism":
        form = "<b>{} times</b> the odds of {} over its baseline{}"
    return Markup(form).format(amount, row["column"], interval)


def _briefly(row: Row) -> str:
    amount, interval = gap_and_interval(row)
    ends = interval.strip(" ()")
    return (
        f"{row['column']} ({'×' if row['ratio'] else 'by '}{amount}{f', {ends}' if ends else ''})"
    )


def contrasts(fit: Record) -> Iterator[str]:
    rows = [row for row in fit.rows("contrasts", day="") if row.get("column") in headers(fit)]
    rows = [_shortened(fit, row, "column") for row in rows]
    conditions = list(dict.fromkeys(row["condition"] for row in rows))
    if len(conditions) > MOST_COMPARED:
        differing = list(dict.fromkeys(row["condition"] for row in rows if _differs(row)))
        named = listed(differing) or "none"
        yield f"Of {len(conditions)} groups, {named} differ from {rows[0]['reference']}."
        return
    for condition in conditions:
        of_condition = [row for row in rows if row["condition"] == condition]
        opening = f"Against {of_condition[0]['reference']}, {condition or 'the centre'}"
        if differing := [_amount(row) for row in of_condition if _differs(row)]:
            yield Markup("{} has {}.").format(opening, Markup(listed(differing)))
        others = [row for row in of_condition if not _differs(row)]
        if unclear := [_briefly(row) for row in others if not is_below_chance(row)]:
            lead = "There is" if differing else f"{opening} shows"
            yield f"{lead} no clear difference in {listed(unclear, 'or')}."
        if doubtful := [_briefly(row) for row in others if is_below_chance(row)]:
            lead = "There may be a difference" if differing or unclear else f"{opening} may differ"
            yield f"{lead} in {listed(doubtful)}, but among so many comparisons that could be chance."
    if headers(fit) and "contrasts" not in fit.tables:
        yield f"The sheet has one group, so its {len(headers(fit))} readouts are plotted but not compared."


def _as_factor(row: Row, unit: str) -> str:
    estimate, lower, upper = (
        row[key] and math.exp(float(row[key])) for key in ("estimate", "lower", "upper")
    )
    return with_interval(estimate, lower, upper, unit)


def chimeras(fit: Record) -> Iterator[str]:
    if not fit.rows("contrasts", measure="chimerism"):
        return
    rates = fit.rows("rates", candidate=fit.rows("comparison")[0]["candidate"])
    slopes = {
        row["condition"]: row for row in rates if row["quantity"] == "relative_growth_per_day"
    }
    entries = {row["condition"]: row for row in rates if row["quantity"] == "log_odds_at_entry"}
    for condition in list(slopes)[:MOST_COMPARED]:
        yield Markup(
            "{} odds of the marked cells change <b>{}</b>, and on day {:g}, as centres form, they are {}."
        ).format(
            f"In {condition}, the" if condition else "The",
            _as_factor(slopes[condition], "-fold a day"),
            float(entries[condition]["day"]),
            _as_factor(entries[condition], " times the baseline's"),
        )
    if not slopes:
        yield (
            "With one day, a handicap at entry cannot be told apart from a loss by the day;"
            " sample the chimeras on a second day."
        )


def _factor(ratio: float) -> str:
    if not 1 / VAST < ratio < VAST:
        return f"over {VAST:,.0f} times {'smaller' if ratio < 1 else 'larger'}"
    return f"{rounded(1 / ratio)} times smaller" if ratio < 1 else f"{rounded(ratio)} times larger"


def _by_the_day(fit: Record, row: Row) -> Iterator[str]:
    """Each stain gives a ratio to a rate that is assumed."""
    reference = fit["conditions"][0]
    phrases = []
    for measure, rate in ("dividing", "division"), ("dying", "death"):
        for stain in fit.rows("contrasts", day="", condition=row["condition"], measure=measure)[:1]:
            usual = float(row[f"{rate}_per_day"])
            ratio, lower, upper = (
                stain[key] and usual * float(stain[key]) for key in ("ratio", "lower", "upper")
            )
            amount = with_interval(ratio, lower, upper, " a day")
            phrases.append(f"a {rate} rate of {amount} against {rounded(usual)}")
    yield (
        f"By its stains, {row['condition']} has {listed(phrases)} in {reference}. A stain gives only a"
        f" ratio, so those rates rest on the division rate that is assumed for {reference}."
    )
    if row["growth_per_day"]:
        growths = rounded(row["growth_per_day"]), rounded(row["reference_growth_per_day"])
        yield "By its sizes, it has a net growth of {} a day against {}.".format(*growths)


def _of_size(fit: Record, row: Row) -> Iterator[str]:
    yield from _by_the_day(fit, row)
    seen, expected = float(row["ratio"]), float(row["expected"])
    if row["agreement"] == Agreement.AS_EXPECTED:
        yield Markup(
            "The changes in {} <b>can account for the size</b>, within their errors."
        ).format(row["cause"])
        return
    overshoots = math.log(expected) * math.log(seen / expected) < 0
    why = "Something else must change too, such as the number of founders."
    if overshoots:
        why = "Something makes up for them, as it would if cells competed for room or help."
    yield Markup(
        "The changes in {} <b>do not add up to the change in size</b>: by themselves they would make"
        " centres {}, but those are {}. {}"
    ).format(row["cause"], _factor(expected), _factor(seen), why)


def _in_proportion(row: Row) -> str:
    effect, cause = IN_PROPORTION[row["measure"]]
    is_more = float(row["ratio"]) > 1
    beyond = Agreement.ABOVE if is_more else Agreement.BELOW
    return Markup(
        "{} has {more} {}, which <b>{} merely {more} {}</b> ({} times, beside {} times the {})."
    ).format(
        row["condition"],
        effect,
        "is not" if row["agreement"] == beyond else "may be",
        cause,
        rounded(row["ratio"]),
        rounded(row["expected"]),
        row["cause"],
        more="more" if is_more else "fewer",
    )


def consequences(fit: Record) -> Iterator[str]:
    for row in fit.rows("consequences")[: 3 * MOST_COMPARED]:
        row = _shortened(fit, row, "cause")
        if row["measure"] == "size":
            yield from _of_size(fit, row)
        else:
            yield _in_proportion(row)
