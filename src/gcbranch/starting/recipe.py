"""The model that we suggest for a lab's data, and the reason for each of its values."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gcbranch.fitting.measurements import Data
from gcbranch.fitting.question import POOLED, Clock
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements.affinities import Measured
from gcbranch.starting.choices import Block, Choice

CENTRES_FORM = 4  # days after immunisation
LONG_STUDY = 45  # days, beyond which a step is a whole day
R_DIV, R_D = 1, 0.3  # in a step; fast division leaves room for any fitted death
R_D_OF_CLONES = 0.1  # leaves selection room to kill, in a centre that must stay full
R_D_OF_LUCK = [0, 0.45]  # at 0.5, a centre would no longer grow
CLASSES = 30
MARGIN = 1.3  # the classes span so many times the range of the cells
SDS_OF_CELLS = 2.5  # on each side of a summary's mean
FOUNDERS_RANGE = 1e6  # the factor by which the founders may be fewer than the most cells seen
MOST_STRETCHES = 5
MOST_POOLED = 20
HARMFUL, HELPFUL = 0.3, 0.2  # shares of mutations


@dataclass(frozen=True, kw_only=True)
class Part:
    """What one kind of data adds to a fit."""

    keys: list[Choice] = field(default_factory=list)
    model: list[Choice] = field(default_factory=list)
    free: list[Choice] = field(default_factory=list)
    may_differ: list[str] = field(default_factory=list)  # of `free`, between conditions


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def clock_for(data: Data) -> Clock:
    first, last = data.days[0], data.days[-1]
    sequenced = data.sources_with(Trait.SEQUENCE).values()
    is_one_antibody = any(Trait.CLONE not in assay.traits for assay in sequenced)
    hours = 6 if is_one_antibody else 24 if last > LONG_STUDY else 12
    return Clock(start_day=min(CENTRES_FORM, max(math.floor(first) - 1, 0)), hours_per_step=hours)


def _basics(clock: Clock, r_d: float) -> Part:
    return Part(
        keys=[
            Choice(
                "hours_per_step",
                clock.hours_per_step,
                "results are given by the day, whatever the step",
            ),
            Choice(
                "start_day",
                clock.start_day,
                "when centres form: about day 4, and before your first sample",
            ),
        ],
        model=[
            Choice("selection", "negative", "cells that fail selection die; others stay"),
            Choice("r_div", R_DIV, "assumed: data show only division less death"),
            Choice("r_d", r_d, "assumed, likewise"),
        ],
    )


def _range_of_cells(measured: Measured) -> tuple[float, float]:
    if measured.cells:
        return float(measured.cells.affinity.min()), float(measured.cells.affinity.max())
    mean, reach = measured.means, SDS_OF_CELLS * measured.sds
    return float((mean - reach).min()), float((mean + reach).max())


def _effects(measured: Measured, scale: str, founders: float) -> dict[str, Any]:
    """Mutations that are half as large as the cells of one mouse vary, on classes that span all cells."""
    low, high = _range_of_cells(measured)
    width = _rounded(MARGIN * (high - low) / CLASSES or 1)
    size = max(_rounded(float(measured.sds.mean()) / 2), width)
    gain = 1 if scale == "higher" else -1
    better = round(CLASSES / 2 + gain * ((low + high) / 2 - founders) / width)
    shares = {"lethal": 0, "harmful": HARMFUL, "loss": size, "helpful": HELPFUL, "gain": size}
    return shares | {"width": width, "range": [(better - CLASSES) * width, better * width]}


def _affinities(measured: Measured, scale: str) -> Part:
    samples = measured.assay.samples
    early = float(measured.means[samples.day == samples.day.min()].mean())
    effects = _effects(measured, scale, early)
    spread = max(_rounded(float(measured.sds.mean()) / effects["width"]), 0.5)  # in classes
    founders: Any = _rounded(early, 4)
    if scale == "kd":
        founders = _rounded(10**early)
        founders = f"{founders:.10g} {measured.unit}" if measured.unit else founders
    return Part(
        keys=[
            Choice(
                "founder_affinity", founders, "the first day's mean; it only anchors the classes"
            )
        ],
        model=[
            Choice(
                "mutation", effects, "assumed: effects half as large as the cells of a mouse vary"
            ),
            Choice("a_s_lead", 0, "cells compete: half of those at the centre's mean pass"),
            Choice("a_s_width", spread, "a threshold as soft as the cells of one mouse vary"),
        ],
        free=[
            Choice("a_0", [0, CLASSES], "the founders' mean class"),
            Choice("a_0_sd", [0, CLASSES // 3], "and how much they vary"),
            Choice("r_mut", [0.002, 1], "the chance that a daughter cell mutates"),
            Choice("r_s", [0, 1], "the chance of facing selection in a step"),
        ],
        may_differ=["r_mut", "r_s"],
    )


def _no_affinities() -> Part:
    return Part(model=[Choice("r_s", 0, "sizes cannot tell selection from other deaths")])


def _sizes(data: Data, clock: Clock) -> Part:
    """Until the first day, growth cannot be told from the number of founders."""
    sizes = data.series["sizes.size"]
    days = np.unique(sizes.samples.day)[:-1]
    days = days[np.linspace(0, len(days) - 1, min(len(days), MOST_STRETCHES)).round().astype(int)]
    starts = sorted({round(clock.steps(day)) + 1 for day in days.tolist()})
    most = max(_rounded(10 * sizes.values.max(), 1), 10)
    deaths = [f"schedule.{index}.r_d" for index in range(len(starts))]
    schedule = [{"from": start, "r_d": R_D} for start in starts]
    return Part(
        model=[Choice("schedule", schedule, "death may change on each sampled day")],
        free=[
            Choice(
                "z_0", [max(most / FOUNDERS_RANGE, 1), most], "founders, per organ if sizes are"
            ),
            *(Choice(path, [0, 0.95], "death, between two sampled days") for path in deaths),
        ],
        may_differ=["z_0", *deaths],
    )


def _centres() -> Part:
    free = [
        Choice("z_0", [2, 1000], "the founders of one centre"),
        Choice("capacity", [100, 10_000], "the most cells that one holds"),
    ]
    return Part(free=free, may_differ=["capacity"])


def _one_antibody() -> Part:
    return Part(
        model=[
            Choice("N", CLASSES, "without affinities, the classes have no unit"),
            Choice("a_0", CLASSES // 4, "so that most mutations do harm"),
            Choice("a_s_lead", 0, "cells compete: half of those at the centre's mean pass"),
            Choice("a_s_width", 2, "assumed: a soft threshold"),
            Choice("mutation", "point", "a table of effects would be truer, if you have one"),
        ],
        free=[
            Choice("r_mut", [0.02, 1], "the chance that a daughter cell mutates"),
            Choice("r_s", [0, 1], "the chance of facing selection in a step"),
        ],
        may_differ=["r_mut", "r_s"],
    )


def _many_clones(data: Data) -> Part:
    """Without affinities, the classes are those of the default effects."""
    model = [
        Choice(
            "mutation", {}, "the default effects of mutations; a class is 0.25 in log10 affinity"
        ),
    ]
    free = [
        Choice("a_0_sd", [0, 8], "how much the founders differ, in classes"),
        Choice("r_s", [0, 1], "the chance of facing selection in a step"),
        Choice("a_s_width", [0.3, 6], "how soft its threshold is"),
        Choice("a_s_lead", [-8, 2], "cells compete: how far the threshold is ahead of their mean"),
    ]
    if data.tells(Trait.SEQUENCE):
        free.append(Choice("r_mut", [0.02, 1], "the chance that a daughter cell mutates"))
        return Part(model=model, free=free, may_differ=["z_0", "r_mut", "r_s"])
    model.append(Choice("r_mut", 0.25, "assumed, as clones show no mutations: about 0.5 a day"))
    return Part(model=model, free=free, may_differ=["z_0", "r_s"])


def _pools(data: Data) -> Part:
    if any(any(assay.samples.centre) for assay in data.sources_with(Trait.CLONE).values()):
        return Part()
    reason = "no centres are named, so a sample may be a node or a spleen with so many"
    return Part(free=[Choice(POOLED, [1, MOST_POOLED], reason)])


def _luck(free: Block) -> Choice:
    """What only selection acts on is held too, where the data do not show it otherwise."""
    held = {key: 0 for key in ("r_s", "a_s_width", "a_s_lead", "a_0_sd") if key in free.to_dict()}
    if "a_0" in free.to_dict():
        del held["a_0_sd"]
    keys = [
        Choice("model", held),
        Choice(
            "free",
            dict.fromkeys(held) | {"r_d": R_D_OF_LUCK},
            "more death speeds luck up, as selection's deaths do",
        ),
    ]
    return Choice("luck", Block(keys), "no selection: could chance alone let a clone win?")


def _candidates(free: Block, of_size: list[str], every: list[str]) -> Block:
    bounds = free.to_dict()

    def differing(paths: list[str]) -> Block:
        varying = [Choice(path, {"range": bounds[path], "per": "condition"}) for path in paths]
        return Block([Choice("free", Block(varying))])

    candidates = Block([Choice("alike", {}, "the groups do not differ")])
    if of_size and of_size != every:
        candidates.append(Choice("sizes_differ", differing(of_size), "affinity matures alike"))
    candidates.append(Choice("groups_differ", differing(every), "in all that the data can show"))
    return candidates


def recipe(data: Data, measured: Measured | None, scale: str, pooled: int | None) -> list[Choice]:
    clock, has_clones = clock_for(data), data.tells(Trait.CLONE)
    parts, of_size = [_basics(clock, R_D_OF_CLONES if has_clones else R_D)], []
    if measured:
        parts.append(_affinities(measured, scale))
    if data.by_centre:
        parts.append(_centres())
        if not measured:
            parts.append(_many_clones(data) if has_clones else _one_antibody())
        if has_clones and not pooled:
            parts.append(_pools(data))
    elif data.tells(Trait.SIZE):
        parts += [] if measured else [_no_affinities()]
        parts.append(_sizes(data, clock))
        of_size = parts[-1].may_differ
    free = Block(choice for part in parts for choice in part.free)
    keys = [choice for part in parts for choice in part.keys]
    keys.append(Choice("model", Block(c for part in parts for c in part.model), "held fixed"))
    keys.append(Choice("free", free, "fitted, between these bounds"))
    luck = [_luck(free)] if has_clones else []
    if len(data.conditions) > 1:
        every = [path for part in parts for path in part.may_differ]
        reason = "these describe the groups; the report tries each cause by itself"
        keys.append(Choice("candidates", Block(_candidates(free, of_size, every) + luck), reason))
    elif luck:
        keys.append(Choice("candidates", Block([Choice("selection", {}, "as above"), *luck])))
    return keys
