"""A centre that keeps every cell and its mother. It shares no code with the library."""

from typing import NamedTuple

import numpy as np
import slow


class Cell(NamedTuple):
    k: int
    founder: int
    splits: tuple  # for each division above it: a number for the mother, her time and her class
    mutations: tuple  # a number for each


def sample(model, steps, cells, of, rng, arrays):
    """`arrays` has (r_d, r_div, r_mut, Q, exit, kill) for each step. Gives cells with their times."""
    classes = np.repeat(np.arange(model.N + 1), slow.founders(model))
    centre, output = [Cell(k, i, (), ()) for i, k in enumerate(classes)], []
    for t, (r_d, r_div, r_mut, q, exits, kills) in enumerate(arrays[:steps], 1):
        present = []
        for cell in centre:
            if rng.random() < r_d[cell.k]:
                continue
            if rng.random() >= r_div[cell.k]:
                present.append(cell)
                continue
            daughter = cell._replace(splits=(*cell.splits, (rng.random(), t - 1, cell.k)))
            for _ in range(2):
                if rng.random() >= r_mut:
                    present.append(daughter)
                elif (
                    k := q[cell.k].cumsum().searchsorted(rng.random())
                ) <= model.N:  # or it is lethal
                    present.append(
                        daughter._replace(k=k, mutations=(*cell.mutations, rng.random()))
                    )
        fates = rng.random(len(present))
        output += [(cell, t) for cell, u in zip(present, fates) if u < exits[cell.k]]
        centre = [cell for cell, u in zip(present, fates) if u >= exits[cell.k] + kills[cell.k]]
        centre = [centre[i] for i in rng.permutation(len(centre))[: model.capacity]]
    pool = output if of == "output" else [(cell, steps) for cell in centre]
    return [pool[i] for i in rng.permutation(len(pool))[:cells]]


def described(sampled):
    """What the tests compare, for one centre."""
    cells, ancestors = [cell for cell, _ in sampled], set()
    for i, a in enumerate(cells):
        for b in cells[:i]:
            ancestors.update([split for split in a.splits if split in b.splits][-1:])
    return {
        "cells": len(cells),
        "founders": len({cell.founder for cell in cells}),
        "tip times": sum(t for _, t in sampled),
        "tip classes": sum(cell.k for cell in cells),
        "ancestor times": sum(t for _, t, _ in ancestors),
        "latest ancestor": max((t for _, t, _ in ancestors), default=-1),
        "ancestor classes": sum(k for _, _, k in ancestors),
        "mutations": len({m for cell in cells for m in cell.mutations}),
        "mutations carried": sum(len(cell.mutations) for cell in cells),
    }
