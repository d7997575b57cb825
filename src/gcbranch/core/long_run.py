"""The growth rate and the chance of ultimate extinction, for a batch of points."""

from typing import Any

import numpy as np

from gcbranch.core import recursion, wide
from gcbranch.core.banded import Banded
from gcbranch.core.process import Process, Step
from gcbranch.core.recursion import State
from gcbranch.errors import GcbranchError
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
    unmutated = _flat(process, (step.single + 2 * step.double * (1 - step.r_mut)) * step.stay)
    left, right = _flat(process, 2 * step.double * step.viable), _flat(process, step.stay)
    diagonal = unmutated + left * step.kernel.matrix.diagonal()[:, None] * right
    low = np.maximum(low, diagonal.max(axis=0))
    while len(at := np.flatnonzero((high - low > ROUNDING * high) & (high > 1e-140))):
        # From a lower bound of 0, descend by decades: the radius may be tiny, or 0 itself.
        middle = np.where(low[at] > 0, np.sqrt(low[at]) * np.sqrt(high[at]), high[at] * 1e-10)
        pivots = Banded(
            middle - unmutated[:, at], left[:, at], step.kernel, right[:, at]
        ).eliminate()
        above = (pivots > 0).all(axis=0)
        high[at[above]], low[at[~above]] = middle[above], middle[~above]
    return np.minimum(low, high)


def _changes(step: Step) -> np.ndarray:
    """The chance that a cell dies, divides or leaves. One that never does is its own immortal line."""
    return step.r_d + step.double + step.single * (step.exit + step.kill)


def _linearised(process: Process, step: Step, slope: np.ndarray) -> Banded:
    """I - J, where a cell that changes is replaced by `slope` daughters."""
    changes = _changes(step)
    diagonal = changes + (changes == 0) - slope * (1 - step.r_mut) * step.stay
    left, right = _flat(process, slope * step.viable), _flat(process, step.stay)
    return Banded(_flat(process, diagonal), left, step.kernel, right)


def _doomed(process: Process, step: Step) -> np.ndarray:
    """The classes whose lines are sure to die out, the exactly critical ones included.

    A group of classes that reach one another is supercritical just when one of its pivots in
    I - M is not positive. A class is doomed if it reaches no such class, nor an immortal one.
    """
    pivots = _linearised(process, step, 2 * step.double * (1 - ROUNDING)).eliminate()
    viable = ~(pivots > 0)[:, None] | (_changes(step) == 0)
    mutates, stays = (step.double > 0) & (step.viable > 0), step.stay > 0
    while True:
        reached = viable | (mutates & (step.kernel.mean(1.0 * (stays & viable)) > 0))
        if np.array_equal(reached, viable):
            return ~viable
        viable = reached


def _newton(process: Process, step: Step, state: State, doomed: Any = False) -> State:
    """One Newton step towards the chances (to die out, to survive) that `step` leaves unchanged."""
    dies, survives = state
    leaves, changes = step.exit + step.kill + 0 * dies, _changes(step)
    at_once, later = step.daughter_mean(leaves) + step.lethal, step.daughter_mean(step.stay * dies)
    lives = step.daughter_mean(step.stay * survives)
    slope = np.where(doomed, 0, 2 * step.double * (at_once + later))
    dying = step.r_d + step.single * leaves + step.double * (at_once - later) * (at_once + later)
    sides = np.where(doomed, changes, dying), step.double * lives * lives + (changes == 0)
    solved = _linearised(process, step, slope).solve(np.concatenate(sides, axis=1))
    dies, survives = solved[:, :1], np.where(doomed, 0, solved[:, 1:])
    unlikely = survives.real < 0.5
    return np.where(unlikely, 1 - survives, dies), np.where(unlikely, survives, 1 - dies)


def fixed_point(process: Process) -> State:
    """The chances that a cell's line dies out and survives, under the last phase for ever.

    Newton's method from "no line dies" rises monotonically to the least fixed point of the
    generating function. It takes about ten rounds, up to fifty near the critical rate, and a few
    for each class where the solution has to travel along a chain of them.
    """
    step = _last_step(process)
    with np.errstate(under="ignore", invalid="ignore", over="ignore"):
        doomed = _doomed(process, step)
        dies, survives, active = 1.0 * doomed, 1.0 * ~doomed, ~doomed.all(axis=(0, 1))
        for _ in range(200 + 50 * process.N):
            if not active.any():
                return dies, survives
            new_dies, new_survives = _newton(process, step, (dies, survives), doomed)
            # Only rounding can break the monotony, or make the matrix singular.
            valid = active & (new_survives >= 0) & (new_survives <= survives) & (new_dies >= dies)
            moved = (new_survives < survives * (1 - 1e-14)) | (new_dies > dies * (1 + 1e-14))
            dies, survives = np.where(valid, (new_dies, new_survives), (dies, survives))
            active = (valid & moved).any(axis=(0, 1))
    raise GcbranchError("the probability of ultimate extinction did not converge")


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
    extinction = ultimate_extinction(process, fixed_point(process))
    return {"growth_rate": growth_rate(process), "p_ultimate_extinction": extinction}


def perturbed_extinction(process: Process, perturbed: Process) -> np.ndarray:
    """Ultimate extinction for complex-step perturbations of a single point.

    One Newton step from the unperturbed solution gives its derivative exactly.
    """
    dies, survives = fixed_point(process)
    state = dies + 0 * perturbed.founders, survives + 0 * perturbed.founders
    if survives.any():
        with np.errstate(under="ignore", invalid="ignore"):
            state = _newton(perturbed, _last_step(perturbed), state)
    return ultimate_extinction(perturbed, state)
