"""The r_s for each step that maximises the expected output, under a cap on the centre's size.

If a tested cell is as likely to leave in any class, as in the main model, selection does not change
the mix of classes. The problem is then linear in the cells tested at each step, and a linear
programme proves the optimum. Otherwise it is not convex, and the best of several local searches
with exact gradients is given.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.optimal_schedule import OptimalSchedule
from gcbranch.core.process import Process

SLACK = 1 + 1e-12  # rounding allowed over the cap
COMPLEX_STEP = 1e-30


class Course(NamedTuple):
    """By step and schedule. `yields` is the objective's gain if the step tested every cell."""

    present: np.ndarray
    gc_size: np.ndarray
    selected: np.ndarray
    yields: np.ndarray
    value: np.ndarray  # by schedule


class Problem:
    def __init__(self, process: Process, steps: int, options: OptimalSchedule) -> None:
        self.steps = [step for _, step in process.steps(steps)]
        self.founders, self.top = process.founders, options.max_r_s
        self.cap = options.max_gc_size or np.inf
        self.weights = process.affinity if options.objective == "affinity" else 1

    def follow(self, rates: np.ndarray) -> Course:
        """`rates` is by step, or by step and schedule."""
        rates = rates.reshape(len(self.steps), -1)
        cells, rows = self.founders + 0 * rates[0], []
        with np.errstate(under="ignore"):
            for step, r in zip(self.steps, rates):
                present = step.grow(cells)
                exits, cells = step.tested.exit * present, replace(step, r_s=r).stay * present
                rows.append(
                    [x.sum(axis=(0, 1)) for x in (present, cells, r * exits, self.weights * exits)]
                )
            before, after, selected, yields = np.array(rows).swapaxes(0, 1)
            return Course(before, after, selected, yields, (rates * yields).sum(axis=0))

    def within_cap(self, rates: np.ndarray) -> np.ndarray:
        """Move a schedule towards the highest rate just far enough to respect the cap."""
        rates, low, high = rates.clip(0, self.top), 0.0, 1.0
        for _ in range(10):  # sizes fall as rates rise, so the first share that fits is the one
            shares = np.linspace(low, high, 41)
            tried = self.top - (1 - shares) * (self.top - rates[:, None])
            fits = self.follow(tried).gc_size.max(axis=0) <= self.cap * SLACK
            first = int(fits.argmax()) if fits.any() else len(shares) - 1
            if first == 0:
                break
            low, high = shares[first - 1], shares[first]
        return tried[:, first].clip(0, self.top)

    def best_constant(self) -> np.ndarray:
        ones = np.ones((len(self.steps), 1))
        low, high = self.within_cap(0 * ones[:, 0])[0], self.top
        for size in 2001, 41, 41, 41, 41:  # a scan, then closer ones around its best
            scan = np.linspace(low, high, size)
            best = int(self.follow(ones * scan).value.argmax())
            low, high = scan[max(best - 1, 0)], scan[min(best + 1, size - 1)]
        return ones[:, 0] * scan[best]

    def linear(self) -> np.ndarray | None:
        """The proven optimum, if the problem is linear."""
        if any(np.ptp(step.tested.keep) > 1e-15 for step in self.steps):
            return None
        T, free = len(self.steps), self.follow(np.zeros(len(self.steps)))
        present, start = free.present[:, 0], self.founders.sum()
        if not present.all():
            return None
        # The unknowns are the cells tested and the cells left, each as a share of the most that
        # there can be, so that all lie in [0, 1] however the centre grows.
        growth, most_left, most_present = present / [start, *present[:-1]], [start], []
        for factor in growth:
            most_present.append(factor * most_left[-1])
            most_left.append(min(most_present[-1], self.cap))
        gains = self.top * free.yields[:, 0] / present * most_present
        leaves = self.top * np.diag([1 - step.tested.keep.max() for step in self.steps])
        before, first = np.eye(T, k=-1), np.eye(T)[0]
        solved = optimize.linprog(
            np.r_[-gains / gains.max(), np.zeros(T)],
            A_ub=np.c_[np.eye(T), -before],
            b_ub=first,
            A_eq=np.c_[leaves, np.diag(np.divide(most_left[1:], most_present)) - before],
            b_eq=first,
            bounds=(0, 1),
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        if not solved.success:
            return None
        tested, there = solved.x[:T], np.r_[1, solved.x[T:-1]]
        rates = self.within_cap(
            np.divide(self.top * tested, there, out=np.zeros(T), where=there > 0)
        )
        return rates if self.follow(rates).value[0] >= gains @ tested * (1 - 1e-7) else None

    def local(self, constant: np.ndarray) -> np.ndarray:
        T, scale = len(self.steps), self.follow(constant).value[0]
        floor = 0.01 * self.cap

        @lru_cache(maxsize=1)
        def evaluate(key: bytes) -> tuple[np.ndarray, np.ndarray]:
            """The logs of the objective and of the sizes, and their exact gradients."""
            course = self.follow(np.frombuffer(key)[:, None] + 1j * COMPLEX_STEP * np.eye(T))
            rows = [course.value / scale + 1e-6]
            if np.isfinite(self.cap):
                rows += list((course.gc_size + floor) / (self.cap + floor))
            values = np.array(rows)
            return -np.log(values[:, 0].real), -values.imag / values.real / COMPLEX_STEP

        room = {
            "type": "ineq",
            "fun": lambda r: evaluate(r.tobytes())[0][1:],
            "jac": lambda r: evaluate(r.tobytes())[1][1:],
        }
        time, noise = np.arange(1, T + 1) / T, np.random.default_rng(0).random((2, T))
        schedules = [constant]
        for start in constant, *self.top * np.array([time, time > 0.5, time == 1, *noise]):
            solved = optimize.minimize(
                lambda r: tuple(part[0] for part in evaluate(r.tobytes())),
                self.within_cap(start),
                jac=True,
                method="SLSQP",
                bounds=[(0, self.top)] * T,
                constraints=[room] if np.isfinite(self.cap) else [],
                options={"maxiter": 500, "ftol": 1e-12},
            )
            schedules.append(self.within_cap(np.nan_to_num(solved.x)))
        return schedules[int(self.follow(np.transpose(schedules)).value.argmax())]

    def obstacle(self) -> tuple[str, str] | None:
        """A status and its reason, if there is nothing to optimise."""
        T = len(self.steps)
        least = np.r_[self.founders.sum(), self.follow(np.full(T, self.top)).gc_size[:, 0]]
        if (over := least > self.cap * SLACK).any():
            return "infeasible", (
                f"even with r_s = {self.top:g} in every step, the expected centre passes"
                f" {self.cap:g} at t = {over.argmax()} and reaches {least.max():.6g};"
                " raise max_gc_size or max_r_s"
            )
        if not self.top * self.follow(np.zeros(T)).yields.any():
            return "no output", (
                "no allowed rate gives any output: selection is negative or recycles every cell,"
                " max_r_s is 0, or no cell can reach the threshold in time"
            )
        return None


def run(request: Request, options: OptimalSchedule) -> Result:
    problem, result = Problem(Process(request.model), request.steps, options), Result()
    if obstacle := problem.obstacle():
        status, note = obstacle
        result.warnings.append(f"optimal_schedule: {status}: {note}")
        best = constant = np.full(request.steps, np.nan)
    else:
        constant, proven = problem.best_constant(), problem.linear()
        best = problem.local(constant) if proven is None else proven
        status, note = "proven", "the optimum of a linear programme"
        if proven is None:
            status, note = "local", "the best of several local searches; a better one may exist"
    course, t = problem.follow(np.c_[best, constant]), np.arange(1, request.steps + 1)
    for i, (table, rates) in enumerate((("optimal_schedule", best), ("best_constant", constant))):
        pool = course.selected[:, i].cumsum()
        result.add(table, t=t, r_s=rates, gc_size=course.gc_size[:, i], selected_total=pool)
    result.add(
        "optimal_schedule_summary",
        status=status,
        objective=options.objective,
        value=course.value[0],
        constant_r_s=constant[0],
        constant_value=course.value[1],
        note=note,
    )
    return result
