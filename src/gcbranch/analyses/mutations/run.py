"""Mutations are carried along with the expected cells, and mutants add their changes."""

from functools import lru_cache

import numpy as np

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.mutations import Mutations
from gcbranch.core import wide
from gcbranch.core.kernel import Kernel, further_chance, several_changes
from gcbranch.core.process import Process
from gcbranch.core.wide import Array, Lift


@lru_cache(maxsize=16)
def _counting(change: Kernel, at_once: float) -> tuple[Kernel, Kernel | None]:
    """The matrix of a whole mutation, weighted by its number of changes n, and by n² − n."""
    if at_once == 1:
        return change, None
    further = further_chance(change.lethal, at_once)
    _, changes, squares = several_changes(change.matrix, further, powers=3)
    return Kernel(changes), Kernel((squares - changes).clip(0))


def run(request: Request, options: Mutations) -> Result:
    process, wanted, result = Process(request.model), set(request.times), Result()

    def per_cell(sums: list[Array]) -> list[float]:
        cells, *others = map(process.total, sums)
        mean, square = (wide.ratio(x, cells).item() for x in others)
        return [mean, np.sqrt(np.maximum(square - mean * mean, 0))]

    def compute(lift: Lift) -> np.ndarray:
        # By class: the cells, the sum of their mutations, and the sum of those numbers' squares.
        none = lift(0 * process.founders)
        gc = [lift(process.founders), none, none]
        pool = [none, none, none]
        rows = [per_cell(gc) + per_cell(pool)] if 0 in wanted else []
        for t, step in process.steps(request.times[-1]):
            step = process.among(gc[0], t, step)
            present = list(map(step.grow, gc))
            if process.values(t)["mutation"] != "none":
                changes, further_squares = _counting(step.change, step.at_once.item())
                mutating = 2 * step.double * step.viable
                present[1] = present[1] + changes.scatter(mutating * gc[0])
                present[2] = present[2] + changes.scatter(mutating * (gc[0] + 2 * gc[1]))
                if further_squares:
                    present[2] = present[2] + further_squares.scatter(mutating * gc[0])
            test = process.among(present[0], t, step)
            gc = [test.stay * x for x in present]
            pool = [old + test.exit * x for old, x in zip(pool, present)]
            if t in wanted:
                rows.append(per_cell(gc) + per_cell(pool))
        return np.array(rows)

    names = [f"{of}_mutations{end}" for of in ("gc", "selected_total") for end in ("", "_sd")]
    result.add("mutations", t=np.array(request.times), **dict(zip(names, wide.in_range(compute).T)))
    return result
