"""The growth rate and the chance of ultimate extinction, for a batch of points."""

import numpy as np

from gcbranch.core import recursion, wide
from gcbranch.core.banded import Banded
from gcbranch.core.process import Process, Step
from gcbranch.core.recursion import State
from gcbranch.limits import MAX_SETTLING_STEPS

ROUNDING = 1e-15
UNSETTLED = (
    f"the threshold is still moving after {MAX_SETTLING_STEPS:,} steps,"
    " so ultimate extinction is not computed"
)


def _last_step(process: Process) -> Step:
    process.require_independence()
    return process.step(int(min(process.settles.max(), 1e300)))


def _flat(process: Process, x: np.ndarray) -> np.ndarray:
    return np.broadcast_to(x, process.founders.shape)[:, 0]


def growth_rate(process: Process) -> np.ndarray:
    """The spectral radius of the last phase's mean matrix M, by point.

    A few power iterations bracket it (Collatz-Wielandt). Bisection then closes the bracket:
    x exceeds the radius exactly when the pivots of xI - M are all positive. Unlike an
    eigenvalue routine, this holds whether M is reducible, periodic or far from normal.
    """
    step = _last_step(process)
    x = np.ones(process.founders.shape)
    low, high = np.zeros(process.points), np.full(process.points, 2.0)
    with np.errstate(under="ignore"):
        for _ in range(60):
            y = step.stay * x
            image = step.single * y + 2 * step.double * step.daughter_mean(y)
            low = np.maximum(low, (image / x).min(axis=(0, 1)))
            high = np.minimum(high, (image / x).max(axis=(0, 1)))
            x = (x + 4 * image) / 4  # the shift keeps x positive and damps a period
    own = _flat(process, (step.single + 2 * step.double * (1 - step.r_mut)) * step.stay)
    left, right = _flat(process, 2 * step.double * step.r_mut), _flat(process, step.stay)
    diagonal = own + left * step.kernel.matrix.diagonal()[:, None] * right
    low = np.maximum(low, diagonal.max(axis=0))
    while len(at := np.flatnonzero((high - low > ROUNDING * high) & (high > 1e-290))):
        # From a lower bound of 0, descend by decades: the radius may be tiny, or 0 itself.
        middle = np.where(low[at] > 0, np.sqrt(low[at]) * np.sqrt(high[at]), high[at] * 1e-10)
        pivots = Banded(middle - own[:, at], left[:, at], step.kernel, right[:, at]).eliminate()
        above = (pivots > 0).all(axis=0)
        high[at[above]], low[at[~above]] = middle[above], middle[~above]
    return np.minimum(low, high)


def _newton(process: Process, step: Step, state: State) -> State:
    """One Newton step towards the chances (to die out, to survive) that `step` leaves unchanged."""
    dies, survives = state
    leaves = step.exit + step.kill + 0 * dies
    at_once, later = step.daughter_mean(leaves), step.daughter_mean(step.stay * dies)
    lives = step.daughter_mean(step.stay * survives)
    slope = 2 * step.double * (at_once + later)
    changes = step.r_d + step.double + step.single * leaves
    frozen = changes == 0  # a cell that never dies, divides or leaves is its own immortal line
    diagonal = changes + frozen - slope * (1 - step.r_mut) * step.stay
    sides = (
        step.r_d + step.single * leaves + step.double * (at_once - later) * (at_once + later),
        step.double * lives * lives + frozen,
    )
    left, right = _flat(process, slope * step.r_mut), _flat(process, step.stay)
    solved = Banded(diagonal[:, 0], left, step.kernel, right).solve(np.concatenate(sides, axis=1))
    dies, survives = solved[:, :1], solved[:, 1:]
    unlikely = survives.real < 0.5
    return np.where(unlikely, 1 - survives, dies), np.where(unlikely, survives, 1 - dies)


def fixed_point(process: Process, radius: np.ndarray) -> State:
    """The chances that a cell's line dies out and survives, under the last phase for ever.

    Newton's method from "no line dies" rises monotonically to the least fixed point of the
    generating function, and gains at least a bit each round even at the critical rate.
    """
    step = _last_step(process)
    frozen = step.r_d + step.double + step.exit + step.kill == 0
    doomed = (radius <= 1 + ROUNDING) & ~frozen.any(axis=(0, 1))
    dies = 0 * process.founders + doomed
    survives, active = 1 - dies, ~doomed
    with np.errstate(under="ignore", invalid="ignore", over="ignore"):
        for _ in range(200):
            if not active.any():
                break
            new_dies, new_survives = _newton(process, step, (dies, survives))
            # Only rounding can break the monotony, or make the matrix singular.
            valid = active & (new_survives >= 0) & (new_survives <= survives) & (new_dies >= dies)
            moved = (new_survives < survives * (1 - 1e-14)) | (new_dies > dies * (1 + 1e-14))
            dies, survives = (
                np.where(valid, new_dies, dies),
                np.where(valid, new_survives, survives),
            )
            active = (valid & moved).any(axis=(0, 1))
    return dies, survives


def ultimate_extinction(process: Process, settled: State) -> np.ndarray:
    """Carry the last phase's chances back through the schedule to the founders. By point."""
    settles = process.settles
    reachable = settles <= MAX_SETTLING_STEPS
    steps = int(np.where(reachable, settles, 1).max()) - 1

    def compute(lift: wide.Lift) -> np.ndarray:
        state = settled[0], lift(settled[1])
        for first, last, step in process.phases(steps, backward=True):
            for t in range(last, first - 1, -1):
                moving = 1.0 * (t < settles)  # the others wait, untouched by rounding
                new = recursion.extinction_back(step, state)
                state = tuple(moving * a + (1 - moving) * b for a, b in zip(new, state))
        return recursion.all_die(process, state)

    return np.where(reachable, wide.in_range(compute), np.nan)[0, 0]


def long_run(process: Process) -> dict[str, np.ndarray]:
    """The columns of long_run.csv, by point."""
    radius = growth_rate(process)
    extinction = ultimate_extinction(process, fixed_point(process, radius))
    return {"growth_rate": radius, "p_ultimate_extinction": extinction}


def perturbed_extinction(process: Process, perturbed: Process) -> np.ndarray:
    """Ultimate extinction for complex-step perturbations of a single point.

    One Newton step from the unperturbed solution gives its derivative exactly.
    """
    dies, survives = fixed_point(process, growth_rate(process))
    state = dies + 0 * perturbed.founders, survives + 0 * perturbed.founders
    if survives.any():
        with np.errstate(under="ignore", invalid="ignore"):
            state = _newton(perturbed, _last_step(perturbed), state)
    return ultimate_extinction(perturbed, state)
