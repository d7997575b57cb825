"""The two recursions behind every exact result.

Forward, from the founders: the expected cells in each class. Backward, from a target time: a
property of the descendants of one cell of each class, such as the variance of their number.
Every term is a sum or product of numbers that are not negative, so nothing is lost to cancellation.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gcbranch.core import wide
from gcbranch.core.process import Process, Step
from gcbranch.core.wide import Array, Lift

State = tuple[Array, ...]
WORKING_SIZE = 2**21  # the most numbers in one array of a backward sweep


class Means(NamedTuple):
    """Expected cells by class at time t."""

    t: int
    gc_size: Array
    selected: Array
    selected_total: Array
    dead_total: Array


def forward(process: Process, steps: int, lift: Lift) -> Iterator[Means]:
    """The expectations at t = 0..steps."""
    gc = lift(process.founders)
    pool = dead = lift(0 * process.founders)
    yield Means(0, gc, pool, pool, dead)
    for t, step in process.steps(steps):
        step = process.among(gc, t, step)
        present = step.grow(gc)
        test = process.among(present, t, step)
        selected = test.exit * present
        pool, dead = pool + selected, dead + (step.r_d * gc + test.kill * present)
        if step.kernel.lethal:
            dead = dead + 2 * step.double * step.lethal * gc
        gc = test.stay * present
        yield Means(t, gc, selected, pool, dead)


def backward(
    process: Process,
    times: Sequence[int],
    start: State,
    back: Callable[[Step, State], State],
    finish: Callable[[State], np.ndarray],
) -> np.ndarray:
    """Take `start` from each of the increasing `times` back to 0, and `finish` it there.

    `finish` reduces the classes to one. The result is by time and point. Times in one phase share
    their work, so without a schedule all times cost what the last one does.
    """
    process.require_independence()
    first_phase = next(process.phases(times[-1]), None)
    early = {t for t in times if first_phase is None or t <= first_phase.last}
    results = [finish(start)] if 0 in early else []
    if first_phase is not None:
        results += [finish(s) for s in _repeat(back, first_phase.step, start, early - {0})]
    late = times[len(early) :]
    width = max(1, WORKING_SIZE // (process.width * start[0].shape[2]))
    for index in range(0, len(late), width):
        group = late[index : index + width]
        carried: list[Array] = []
        for first, last, step in process.phases(group[-1], backward=True):
            steps_in_phase = {t - first + 1 for t in group if first <= t <= last}
            states = list(_repeat(back, step, start, steps_in_phase))
            if carried:
                states += _repeat(back, step, tuple(carried), {last - first + 1})
            carried = [wide.concatenate(parts, axis=1) for parts in zip(*states)]
        results.append(finish(tuple(carried)))
    return np.concatenate(results, axis=1)[0]


def _repeat(
    back: Callable[[Step, State], State], step: Step, state: State, counts: set[int]
) -> Iterator[State]:
    """The state after each of `counts` repeats of one step."""
    for count in range(1, max(counts, default=0) + 1):
        state = back(step, state)
        if count in counts:
            yield state


def moments_back(step: Step, state: State, exit_counts: float) -> State:
    """One step back for the mean and variance of a count to which an exit adds `exit_counts`."""
    mean, variance = state
    # A cell about to face selection.
    y = step.stay * mean + step.exit * exit_counts
    gap = mean - exit_counts
    w = step.stay * (variance + step.exit * (gap * gap) + step.kill * (mean * mean))
    w = w + step.exit * step.kill * exit_counts
    # A daughter about to draw its class.
    mutated, spread = step.kernel.mean_and_variance(y)
    d, u = step.mix(y, mutated), step.mix(w, step.kernel.mean(w) + spread)
    if not step.always_mutates:
        u = u + step.viable * (1 - step.r_mut) * ((y - mutated) * (y - mutated))
    if step.kernel.lethal:
        u = u + step.lethal * step.mix(y * y, mutated * mutated)
    # A cell that dies, rests or divides.
    pair = 2 * d
    rests, divides = step.single * y, step.double * pair
    between = step.r_d * (rests * y + divides * pair)
    between = between + step.single * step.double * ((y - pair) * (y - pair))
    return rests + divides, step.single * w + 2 * step.double * u + between


def any_back(step: Step, chance: Array, on_exit: Array = None) -> Array:
    """One step back for the chance that at least one descendant does something.

    `on_exit` is that chance for a cell that exits. With complex arguments this is also
    1 - the generating function.
    """
    y = step.stay * chance
    if on_exit is not None:
        y = y + step.exit * on_exit
    d = step.daughter_mean(y)
    return step.single * y + step.double * (d * (2 - d))


def extinction_back(step: Step, state: State) -> State:
    """One step back for the chances that a cell's line dies out and that it survives.

    Both are carried because each is accurate only where it is the smaller.
    """
    dies, survives = state
    survives = any_back(step, survives)
    with np.errstate(under="ignore"):
        y = step.exit + step.kill + step.stay * dies
        d = step.daughter_mean(y) + step.lethal
        dies = step.r_d + step.single * y + step.double * (d * d)
    plain = wide.narrow(survives)
    return np.where(plain.real < 0.5, 1 - plain, dies), survives


def log1p(x: np.ndarray) -> np.ndarray:
    """log(1 + x), accurate for small complex x too, which NumPy's is not."""
    if not np.iscomplexobj(x):
        return np.log1p(x)
    a, b = x.real, x.imag
    small = 0.5 * np.log1p(a * (2 + a) + b * b) + 1j * np.arctan2(b, 1 + a)
    return np.where(abs(x) < 0.5, small, np.log(1 + x))


def log_for_all_founders(process: Process, each: np.ndarray, complement: np.ndarray) -> np.ndarray:
    """The log of the product over the founders of `each`, which is also 1 - `complement`."""
    founders = process.founders
    if (law := process.founder_law) is not None:  # they are alike until their classes are drawn
        each, complement = (
            process.total(law * np.where(law > 0, x, 0)) for x in (each, complement)
        )
        founders = process.total(founders)
    present = np.flatnonzero(founders.any(axis=(1, 2)))
    founders, each, complement = founders[present], each[present], complement[present]
    with np.errstate(all="ignore"):
        logs = np.where(abs(complement) < 0.5, log1p(-complement), np.log(each))
        terms = founders * logs.real  # kept apart from the imaginary part, as -inf may occur
        if np.iscomplexobj(logs):
            terms = terms + 1j * (founders * logs.imag)
        return np.cumsum(np.where(founders > 0, terms, 0), axis=0)[-1:]


def all_die(process: Process, state: State) -> np.ndarray:
    """The chance that every founder's line dies out."""
    with np.errstate(under="ignore"):
        return np.exp(log_for_all_founders(process, state[0], wide.narrow(state[1])))
