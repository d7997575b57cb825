"""Exact laws, from the generating function G.

G at the K-th roots of unity is the Fourier transform of the law, with the counts from K on folded
back onto the first K. Chernoff's bound P(X >= K) <= G(s) / s^K picks a K that makes that negligible.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.distribution import Distribution
from gcbranch.core import exact, recursion, wide
from gcbranch.core.process import Process
from gcbranch.errors import InputError
from gcbranch.limits import MAX_SUPPORT

TAIL = 1e-12
AT_ONCE = 2**14  # numbers in one array, so that a step stays in the processor's cache


def _log_generating(process: Process, steps: int, quantity: str, u: np.ndarray) -> np.ndarray:
    """log G(1 - u). Working with 1 - G and 1 - z keeps the precision near z = 1."""
    zeros, width = 0 * process.founders, max(16, AT_ONCE // (process.N + 1))
    phases, parts = list(process.phases(steps, backward=True)), []
    for start in range(0, len(u), width):
        part = u[None, None, start : start + width]
        chance, on_exit = (zeros + part, None) if quantity == "gc_size" else (zeros * part, part)
        with np.errstate(all="ignore"):
            for first, last, step in phases:
                for _ in range(first, last + 1):
                    chance = recursion.any_back(step, chance, on_exit)
            parts.append(recursion.log_for_all_founders(process, 1 - chance, chance).ravel())
    return np.concatenate(parts)


def support(process: Process, steps: int, quantity: str) -> tuple[int, float]:
    """The least K for which P(X >= K) can be bounded by TAIL, and that bound."""
    theta = np.geomspace(1e-15, 40, 800)
    logs = _log_generating(process, steps, quantity, -np.expm1(theta))
    logs = np.where(np.isfinite(logs), logs, np.inf)
    needed = ((logs - np.log(TAIL)) / theta).min()
    if needed > MAX_SUPPORT:
        reach = f"to about {needed:.2g}" if np.isfinite(needed) else "past 1e+16"
        raise InputError(
            f"the law of {quantity} at step {steps} reaches {reach}, above the limit of"
            f" {MAX_SUPPORT:,} counts; ask for fewer steps, or leave it out of `quantities`"
        )
    size = int(needed) + 1
    return size, float(np.exp((logs - size * theta).min()))


def law(process: Process, steps: int, quantity: str) -> tuple[np.ndarray, float]:
    """The probabilities of the counts 0, 1, ..., and a bound on all those beyond."""
    size, tail = support(process, steps, quantity)
    period = fft.next_fast_len(size, real=True)
    u = -np.expm1(-2j * np.pi / period * np.arange(period // 2 + 1))
    with np.errstate(under="ignore"):
        transform = np.exp(_log_generating(process, steps, quantity, u))
    return fft.irfft(transform, period)[:size].clip(0, 1), tail


def first_output(process: Process, times: Sequence[int]) -> np.ndarray:
    """The chance that a cell of class <= k has been output, by time and k."""

    def some_founder(state: recursion.State) -> np.ndarray:
        chance = np.minimum(wide.narrow(state[0]), 1)
        return -np.expm1(recursion.log_for_all_founders(process, 1 - chance, chance))

    def for_classes(k: np.ndarray) -> np.ndarray:
        counts = 1.0 * (process.classes <= k)
        return wide.in_range(
            lambda lift: recursion.backward(
                process,
                times,
                (lift(0 * counts),),
                lambda step, state: (recursion.any_back(step, state[0], counts),),
                some_founder,
            )
        )

    groups = np.array_split(np.arange(process.N + 1), process.N // 64 + 1)
    return np.concatenate([for_classes(k) for k in groups], axis=1)


def run(request: Request, options: Distribution) -> Result:
    process, steps, times = Process(request.model), request.steps, request.times
    result, levels = Result(), np.array(options.quantiles)
    moments = exact.expect(process, [steps])

    def add_law(quantity: Any, p: np.ndarray, at: np.ndarray, **summary: Any) -> None:
        result.add("distribution", quantity=quantity, count=np.arange(len(p)), probability=p)
        result.add("distribution_summary", quantity=quantity, **summary)
        counts = np.minimum(p.cumsum().searchsorted(at - TAIL), len(p) - 1)
        result.add("quantiles", quantity=quantity, level=at, count=counts)

    for name in options.quantities:
        p, tail = law(process, steps, name)
        mean, sd = moments[name][0], moments[f"{name}_sd"][0]
        add_law(name, p, levels, mean=mean, sd=sd, max_count=len(p) - 1, tail_bound=tail)
    if not options.quantities:  # the tables still get their headings
        none = np.empty(0)
        add_law("", none, none, mean=none, sd=none, max_count=none, tail_bound=none)

    by_then = exact.extinct_by(process, range(steps + 1))[:, 0]
    exactly = np.diff(by_then, prepend=0).clip(0)
    result.add("extinction_time", t=np.arange(steps + 1), probability=exactly, p_extinct=by_then)
    t, k = np.meshgrid(times, np.arange(process.N + 1), indexing="ij")
    chances = first_output(process, times).ravel()
    result.add("first_output", t=t.ravel(), **{"class": k.ravel()}, probability=chances)
    return result
