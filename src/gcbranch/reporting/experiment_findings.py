"""What an experiment found, in sentences."""

from collections.abc import Iterator
from statistics import mean

from markupsafe import Markup

from gcbranch.plotting import stored
from gcbranch.reporting.numbers import probability, rounded, span
from gcbranch.reporting.records import Record, Row

DIGITS = 3
SAME = 1e-9  # relative differences that are rounding
#: What a grid is searched for, in order.
OBJECTIVES = {
    "selected_total": "Output",
    "gc_size": "The centre",
    "selected_total_affinity": "The output's affinity",
    "gc_affinity": "Affinity in the centre",
}


def _at(experiment: Record, table: str, *times: int) -> list[list[Row]]:
    """The rows of each time, in one pass over what may be millions."""
    rows = stored.rows(experiment.tables[table])
    names = next(rows)
    place, by_time = names.index("t"), {str(t): list[Row]() for t in times}
    for row in rows:
        if row[place] in by_time:
            by_time[row[place]].append(dict(zip(names, row)))
    return [by_time[str(t)] for t in times]


def _values(rows: list[Row], column: str) -> list[float]:
    return [float(row[column]) for row in rows if row.get(column)]


def _varies(values: list[float]) -> bool:
    return bool(values) and max(values) - min(values) > SAME * max(map(abs, values))


def _span(rows: list[Row], column: str) -> str:
    values = _values(rows, column)
    return span(min(values), max(values), DIGITS) if values else "undefined"


def _change(before: Row, after: Row, column: str, up: str, down: str) -> str:
    values = _values([before, after], column)
    if len(values) < 2:
        return ""
    first, last = (rounded(value, DIGITS) for value in values)
    if first == last:
        return f"stays at {last}"
    return f"{up if values[1] > values[0] else down} from {first} to {last}"


def _course(first: Row, last: Row) -> Markup:
    size = _change(first, last, "gc_size", "grows", "shrinks")
    affinity = _change(first, last, "gc_affinity", "rises", "falls")
    return Markup("From step {} to {}, the centre <b>{} cells</b> on average{}.").format(
        first["t"], last["t"], size, f", and its mean affinity {affinity}" if affinity else ""
    )


def _best(experiment: Record, rows: list[Row], column: str) -> Markup:
    """Where on the grid a column is highest, by the keys that matter to that."""
    known = [row for row in rows if row[column]]
    top = max(float(row[column]) for row in known)
    best = [row for row in known if float(row[column]) >= top - SAME * abs(top)]
    places = []
    for key in (key for key in experiment["grid"] if key in best[0]):
        if {row[key] for row in best} != {row[key] for row in known}:
            value = best[0][key]
            places.append(f"{key} = {value if key in stored.LABELS else rounded(value, 4)}")
    return Markup("{} is {}, {}, at <b>{}</b>{}.").format(
        OBJECTIVES[column],
        "highest" if column.endswith("affinity") else "largest",
        rounded(top, DIGITS) + ("" if column.endswith("affinity") else " cells"),
        ", ".join(places) or "several points",
        ", among others" if places and len(best) > 1 else "",
    )


def _sizes(experiment: Record, table: str) -> Iterator[str]:
    times = experiment["times"]
    first, last = _at(experiment, table, times[0], times[-1])
    if len(last) == 1 and times[1:] and _values(last, "gc_size"):
        yield _course(first[0], last[0])
        return
    yield Markup("At step {}, the {} number of cells in the centre is <b>{}</b>.").format(
        times[-1], "expected" if table == "exact" else "mean simulated", _span(last, "gc_size")
    )
    varying = [column for column in OBJECTIVES if _varies(_values(last, column))]
    sizes = [column for column in varying if not column.endswith("affinity")]
    affinities = [column for column in varying if column.endswith("affinity")]
    for column in sizes[:1] + affinities[:1]:
        yield _best(experiment, last, column)


def _extinction(experiment: Record) -> Iterator[str]:
    if values := _values(experiment.rows("long_run"), "p_ultimate_extinction"):
        chances = " to ".join(dict.fromkeys(map(probability, (min(values), max(values)))))
        yield f"The centre dies out in the end with probability {chances}."


def _schedule(experiment: Record) -> Iterator[str]:
    """It comes first, as the other sentences are of the rates that the config gives."""
    rows = experiment.rows("optimal_schedule_summary")
    if _values(rows, "value"):
        unit = "cells" if rows[0]["objective"] == "total" else "cells weighted by their affinity"
        yield Markup(
            "The best schedule of selection gives an output of <b>{} {}</b>, and the best constant"
            " rate {}. What follows is for the rates as configured."
        ).format(_span(rows, "value"), unit, _span(rows, "constant_value"))
    elif rows:
        yield "No schedule of selection gives any output within the limits."


def _analyses(experiment: Record) -> Iterator[str]:
    t = experiment["times"][-1]
    if "clones" in experiment.tables:
        clones = _span(_at(experiment, "clones", t)[0], "surviving_clones")
        yield Markup("On average, <b>{}</b> clones survive to step {}.").format(clones, t)
    if "optimal_rate" in experiment.tables:
        rate = _span(_at(experiment, "optimal_rate", t)[0], "r_s")
        yield Markup("The best constant selection rate for step {} is <b>{}</b>.").format(t, rate)
    if "lineage_shapes" in experiment.tables:
        rows = [row for row in experiment.rows("lineage_shapes") if float(row["cells"] or 0)]
        if not rows:
            yield "Every simulated centre died out."
            return
        mutations, founders = (
            mean(_values(rows, c) or [0]) for c in ("mutations", "founders_left")
        )
        yield Markup(
            "A living centre's sampled cells descend from <b>{}</b> of its founders, and carry"
            " <b>{}</b> mutations each, on average."
        ).format(rounded(founders), rounded(mutations))


def sentences(experiment: Record) -> list[str]:
    tables = [name for name in ("exact", "simulated") if name in experiment.tables]
    findings = [*_schedule(experiment), *(_sizes(experiment, tables[0]) if tables else ())]
    findings += [*_analyses(experiment), *_extinction(experiment)]
    return findings or ["See its plots and tables."]
