"""What readouts add to the model that we suggest."""

from gcbranch.starting.choices import Choice, Part

#: With a stain for division, steps of 6 hours leave room for a group to divide faster.
STAINED_HOURS, STAINED_R_DIV = 6, 0.5
#: By the kind of data that shows it, a rate that may change from one sampled day to the next.
BY_STRETCH = {
    "size": Choice("r_d", [0, 0.95], "death, between two sampled days"),
    "dividing": Choice("r_div", [0.02, 1], "division, likewise"),
    "output": Choice("recycling", [0, 1], "output, likewise"),
}
COARSE_EFFECTS = {"width": 0.5, "range": [-2, 3]}


def turnover(kinds: set[str], sees_growth: bool) -> Part:
    """A stain gives only a ratio, so the reference's rate of division is assumed. So is its rate of
    death, unless sizes show the growth."""
    division = Choice("r_div", [0.02, 1], "against the reference's, which is assumed")
    death = Choice("r_d", [0.01, 0.95], "death, until the first sampled day")
    held = [division] if "dividing" in kinds else []
    if "dying" in kinds and sees_growth:
        return Part(free=[death], may_differ=["r_d"], held_in_reference=held)
    return Part(held_in_reference=[*held, death] if "dying" in kinds else held)


def output(kinds: set[str], selects: bool) -> Part:
    if kinds.isdisjoint(("output", "serum_affinity")):
        return Part()
    model = [
        Choice("selection", "both", "cells that fail selection die, and some that pass leave"),
        Choice("recycling", 0.95, "assumed: of those that pass, the share that stay"),
    ]
    if not selects:
        model.append(Choice("r_s", 0.05, "assumed: the chance of facing selection in a step"))
        model.append(Choice("a_s", "N", "all cells pass, as these data show no selection"))
    apart = [Choice("recycling", [0, 0.9999], "the output, against the reference's")]
    return Part(model=model, held_in_reference=apart if "output" in kinds else [])


def maturation(kinds: set[str]) -> Part:
    """For a sheet that has no affinities of cells."""
    selects = not kinds.isdisjoint(("high_affinity", "serum_affinity"))
    model, free = [], []
    if selects:
        model += [
            Choice("mutation", COARSE_EFFECTS, "the default effects, on classes of 0.5 in log10"),
            Choice("a_s_lead", 0, "cells compete: half of those at the centre's mean pass"),
            Choice("a_s_width", 1, "assumed: a soft threshold"),
        ]
        free.append(Choice("r_s", [0, 1], "the chance of facing selection in a step"))
    else:
        model.append(Choice("r_s", 0, "these data cannot tell selection from other deaths"))
    if "mutations" in kinds:
        free.append(Choice("r_mut", [0.002, 1], "the chance that a daughter cell mutates"))
    elif selects:
        model.append(Choice("r_mut", 0.25, "assumed, as no mutations were counted"))
    else:
        model.append(Choice("mutation", "none", "these data show neither mutation nor selection"))
    return Part(model=model, free=free, may_differ=[choice.key for choice in free])
