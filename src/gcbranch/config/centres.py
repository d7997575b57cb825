"""The sequences of a fit, checked against each candidate."""

import math

from gcbranch.core.model import Model
from gcbranch.core.process import Process
from gcbranch.core.sequences import changes_of
from gcbranch.errors import InputError
from gcbranch.fitting.question import Clock, Free
from gcbranch.limits import MAX_CAPACITY, MAX_SAMPLED, MAX_STEPS, MAX_TRACED
from gcbranch.notes import Note
from gcbranch.reading.sequences.centres import Repertoire, read_centres
from gcbranch.reading.sequences.reference import Antibody
from gcbranch.reading.sequences.source import Sequences

ONE_CONDITION = "sequences are fitted for one condition at a time; choose one under `rows`"


def check_days(days: list[float], clock: Clock) -> None:
    for day in days:
        if not 0.5 < clock.steps(day) <= MAX_STEPS:
            raise InputError(
                f"day {day:g} is not from 1 to {MAX_STEPS:,} steps after start_day = {clock.start_day:g}"
            )


def read_sequenced(
    section: Sequences, clock: Clock, model: Model, values: list[float], notes: list[Note]
) -> Repertoire:
    """`values` are the affinities of the model's classes."""
    antibody = None
    if changes := changes_of(model):
        changes = changes._replace(
            effects=[(values[1] - values[0]) * move for move in changes.moves]
        )
        antibody = Antibody(changes, values[model.a_0])
    found = read_centres(section, notes, antibody, to_fit=True)
    if len(set(found.centres.condition)) > 1:
        raise InputError(ONE_CONDITION, "file")
    if any(map(math.isnan, found.centres.day.tolist())):
        raise InputError("some centres have no day; give it here, or in a column", "day")
    check_days(found.centres.day.tolist(), clock)
    if max(found.centres.cells) > MAX_SAMPLED:
        raise InputError(
            f"a centre has more than {MAX_SAMPLED:,} cells; are its counts reads?", "file"
        )
    if max(found.centres.cells) < 2:
        raise InputError(
            "every centre has just one cell; name their column with `columns: {centre: ...}`",
            "file",
        )
    days = found.centres.day.tolist()
    for day in sorted(set(days)):
        cells = sum(n for n, own in zip(found.centres.cells, days) if own == day)
        found.understood.append(f"  day {day:g}: {days.count(day):,} centres, {cells:,} cells")
    return found


def check_candidate(model: Model, free: dict[str, Free], centres: Repertoire, steps: float) -> None:
    """Whether this candidate can be fitted to the centres."""
    if not free:
        raise InputError("a fit to sequences needs at least one free parameter", "free")
    changes, cells = changes_of(model), max(centres.centres.cells)
    if changes and changes.germline != centres.germline:
        raise InputError("its germline is not that of the sequences", "model", "mutation")
    capacity = free["capacity"].high if "capacity" in free else model.capacity
    if capacity and capacity < cells:
        raise InputError(
            f"is at most {capacity:,.0f}, but {cells:,} cells were sampled from one centre",
            "free" if "capacity" in free else "model",
            "capacity",
        )
    if capacity and "z_0" in free and free["z_0"].high > MAX_CAPACITY:
        raise InputError(f"a capacity allows at most {MAX_CAPACITY:,} founders", "free", "z_0")
    if steps * (Process(model).width + 5 * model.N) > MAX_TRACED:
        raise InputError("there are too many classes and steps to trace a centre", "model")
