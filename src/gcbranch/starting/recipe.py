"""The model that we suggest for a lab's data, and the reason for each of its values."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gcbranch.fitting.measurements import Data
from gcbranch.fitting.question import POOLED, Clock
from gcbranch.fitting.readouts.modelled import modelled
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements.affinities import Measured
from gcbranch.starting import for_readouts
from gcbranch.starting.choices import Block, Choice, Part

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


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def clock_for(data: Data) -> Clock:
    first, last = data.days[0], data.days[-1]
    sequenced = data.sources_with(Trait.SEQUENCE).values()
    is_one_antibody = any(Trait.CLONE not in assay.traits for assay in sequenced)
    hours = 6 if is_one_antibody else 24 if last > LONG_STUDY else 12
    if any(series.follows == "dividing" for series in data.readouts) and not data.by_centre:
        hours = for_readouts.STAINED_HOURS
    return Clock(start_day=min(CENTRES_FORM, max(math.floor(first) - 1, 0)), hours_per_step=hours)


def _basics(clock: Clock, r_div: float, r_d: float) -> Part:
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
            Choice(
                "r_div", r_div, "assumed: sizes show only division less death, and stains a ratio"
            ),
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


def _sizes(data: Data, clock: Clock) -> Part:
    """Until the first day, growth cannot be told from the number of founders. From then on, death may
    change on each sampled day, and so may division and output if they have readouts."""
    sizes = next(series for series in data.fitted if series.follows == "size")
    days = np.unique(sizes.samples.day)[:-1]
    days = days[np.linspace(0, len(days) - 1, min(len(days), MOST_STRETCHES)).round().astype(int)]
    starts = sorted({round(clock.steps(day)) + 1 for day in days.tolist()})
    most = max(_rounded(10 * sizes.values.max(), 1), 10)
    kinds = {"size", *(series.follows for series in data.readouts)}
    rates = [rate for kind, rate in for_readouts.BY_STRETCH.items() if kind in kinds]
    schedule = [
        {"from": start} | {rate.key: sum(rate.value) / 2 for rate in rates} for start in starts
    ]
    model = [Choice("schedule", schedule, "rates may change on each sampled day")] if starts else []
    free = [
        replace(rate, key=f"schedule.{index}.{rate.key}")
        for index in range(len(starts))
        for rate in rates
    ]
    paths = [choice.key for choice in free]
    if sizes.observable.name == "gc_share":
        model.append(Choice("z_0", 1000, "a share gives the founders only against the reference's"))
        apart = [Choice("z_0", [1, 10**6], "founders")]
        return Part(model=model, free=free, may_differ=paths, held_in_reference=apart)
    founders = Choice(
        "z_0", [max(most / FOUNDERS_RANGE, 1), most], "founders, per organ if sizes are"
    )
    return Part(model=model, free=[founders, *free], may_differ=["z_0", *paths])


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


def _differing(free: Block, parts: list[Part]) -> Block:
    bounds = free.to_dict()
    varying = [
        Choice(path, {"range": bounds[path], "per": "condition"})
        for part in parts
        for path in part.may_differ
    ]
    varying += [
        replace(choice, value={"range": choice.value, "per": "condition", "hold_reference": True})
        for part in parts
        for choice in part.held_in_reference
    ]
    return Block([Choice("free", Block(varying))] if varying else [])


def _candidates(free: Block, parts: list[Part], of_size: Part | None) -> Block:
    candidates = Block([Choice("alike", {}, "the groups do not differ")])
    every = _differing(free, parts)
    if of_size and (only_sizes := _differing(free, [of_size])) != every:
        candidates.append(Choice("sizes_differ", only_sizes, "affinity matures alike"))
    if every:
        candidates.append(Choice("groups_differ", every, "in all that the data can show"))
    return candidates


def _parts_of_centres(data: Data, measured: Measured | None, pooled: int | None) -> list[Part]:
    has_clones = data.tells(Trait.CLONE)
    parts = [_centres()]
    if not measured:
        parts.append(_many_clones(data) if has_clones else _one_antibody())
    if has_clones and not pooled:
        parts.append(_pools(data))
    return parts


def recipe(every: Data, measured: Measured | None, scale: str, pooled: int | None) -> list[Choice]:
    clock = clock_for(every)
    data = modelled(every, clock.start_day, is_simulated=bool(every.by_centre)).data
    if data is None:
        return _basics(clock, R_DIV, R_D).keys
    has_clones = data.tells(Trait.CLONE)
    kinds = {series.follows for series in data.readouts}
    r_div = for_readouts.STAINED_R_DIV if "dividing" in kinds else R_DIV
    parts = [_basics(clock, r_div, R_D_OF_CLONES if has_clones else R_D)]
    of_size = None
    if measured:
        parts.append(_affinities(measured, scale))
    if data.by_centre:
        parts += _parts_of_centres(data, measured, pooled)
    else:
        parts += [] if measured else [for_readouts.maturation(kinds)]
        sees_growth = data.tells(Trait.SIZE) and len(data.days) > 1
        selects = any("r_s" in part.may_differ for part in parts)
        parts += [for_readouts.turnover(kinds, sees_growth), for_readouts.output(kinds, selects)]
        if data.tells(Trait.SIZE):
            parts.append(_sizes(data, clock))
            of_size = parts[-1] if measured else None
    free = Block(choice for part in parts for choice in part.free)
    model = {choice.key: choice for part in parts for choice in part.model}  # the last one stands
    keys = [choice for part in parts for choice in part.keys]
    keys.append(Choice("model", Block(model.values()), "held fixed"))
    if free:
        keys.append(Choice("free", free, "fitted, between these bounds"))
    luck = [_luck(free)] if has_clones else []
    if len(data.conditions) > 1:
        reason = "these describe the groups; the report tries each cause by itself"
        keys.append(Choice("candidates", Block(_candidates(free, parts, of_size) + luck), reason))
    elif luck:
        keys.append(Choice("candidates", Block([Choice("selection", {}, "as above"), *luck])))
    return keys
