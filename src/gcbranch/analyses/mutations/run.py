"""Mutations are carried along with the expected cells: they grow as cells do, and mutants add one."""

import numpy as np

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.mutations import Mutations
from gcbranch.core import wide
from gcbranch.core.process import Process
from gcbranch.core.wide import Array, Lift


def run(request: Request, options: Mutations) -> Result:
    process, wanted, result = Process(request.model), set(request.times), Result()

    def per_cell(sums: list[Array]) -> list[float]:
        cells, *others = map(process.total, sums)
        mean, square = (wide.ratio(x, cells).item() for x in others)
        return [mean, np.sqrt(np.maximum(square - mean * mean, 0))]

    def compute(lift: Lift) -> np.ndarray:
        # By class: the cells, the sum of their mutations, and the sum of those numbers' squares.
        gc, pool = (
            [lift(share * process.founders), *[lift(0 * process.founders)] * 2] for share in (1, 0)
        )
        rows = [per_cell(gc) + per_cell(pool)] * (0 in wanted)
        for t, step in process.steps(request.times[-1]):
            present = list(map(step.grow, gc))
            if process.values(t)["mutation"] != "none":
                present[1] = present[1] + step.mutants(gc[0])
                present[2] = present[2] + step.mutants(gc[0] + 2 * gc[1])
            gc = [step.stay * x for x in present]
            pool = [old + step.exit * x for old, x in zip(pool, present)]
            if t in wanted:
                rows.append(per_cell(gc) + per_cell(pool))
        return np.array(rows)

    names = [f"{of}_mutations{end}" for of in ("gc", "selected_total") for end in ("", "_sd")]
    result.add("mutations", t=np.array(request.times), **dict(zip(names, wide.in_range(compute).T)))
    return result
