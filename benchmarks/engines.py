"""The engines against plainer ways to do the same."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import gcbranch
from benchmarks.measure import Result, python, seconds
from gcbranch import Model

REPLICATES = 20_000
_EVERYTHING = """
import gcbranch
model = gcbranch.Model(N={N}, a_0={N} // 3, a_s={N} // 2 - 10, selection="negative")
gcbranch.expect(model, 100), gcbranch.expect_classes(model, 100)
gcbranch.extinction_probability(model)
"""


def cell_by_cell(steps: int, replicates: int) -> None:
    """Table 1, with an array entry for every cell."""
    rng = np.random.default_rng(1)
    for _ in range(replicates):
        cells = np.array([3], np.int8)
        for _ in range(steps):
            cells = cells[rng.random(len(cells)) >= 0.1]
            divides = rng.random(len(cells)) < 0.9
            daughters = np.repeat(cells[divides], 2)
            daughters += 1 - 2 * (rng.random(len(daughters)) < daughters / 10).astype(np.int8)
            cells = np.concatenate([cells[~divides], daughters])
            cells = cells[rng.random(len(cells)) >= 0.1]


def plain_counts(steps: int, replicates: int) -> None:
    """Table 1, with four binomial draws for each class and step, recording nothing."""
    rng, down = np.random.default_rng(1), np.arange(11) / 10
    cells = np.zeros((replicates, 11), np.int64)
    cells[:, 3] = 1
    for _ in range(steps):
        alive = rng.binomial(cells, 0.9)
        dividing = rng.binomial(alive, 0.9)
        better = rng.binomial(2 * dividing, down)
        cells = alive - dividing
        cells[:, :-1] += better[:, 1:]
        cells[:, 1:] += (2 * dividing - better)[:, :-1]
        cells -= rng.binomial(cells, 0.1)


def _ours(steps: int, z_0: int = 1, replicates: int = REPLICATES) -> None:
    gcbranch.simulate(Model(z_0=z_0), steps, replicates=replicates, seed=1)


def simulation() -> Iterator[Result]:
    for count, least, repeats in (200, 1, 50), (REPLICATES, 3, 9):
        for t in 15, 30:
            calls = partial(_ours, t, replicates=count), partial(plain_counts, t, count)
            ours, plain = seconds(*calls, repeats=repeats)
            yield Result(
                f"simulation of {count:,} replicates to t = {t}: speed over a plain count sampler",
                plain / ours,
                least=least,
                detail=f"{1e6 * ours / count:.0f} µs a replicate",
            )
    (cells,) = seconds(partial(cell_by_cell, 30, 200), repeats=2)
    yield Result(
        "simulation at t = 30: speed over cell by cell",
        cells / 200 / (ours / REPLICATES),
        least=200,
    )
    many, few = seconds(partial(_ours, 15, 10**9), partial(_ours, 15, 10**3), repeats=9)
    yield Result("simulation: time for 10⁹ founders over 10³", many / few, most=2)


def exact() -> Iterator[Result]:
    axis = np.linspace(0.01, 0.99, 100)
    model = Model(selection="positive")

    def one_at_a_time() -> None:
        for r_s in axis:
            gcbranch.expect(model.replace(r_s=r_s), 15)

    grid, hundred = seconds(
        lambda: gcbranch.expect(model, 15, grid={"r_s": axis, "r_d": axis}),
        one_at_a_time,
        repeats=3,
    )
    yield Result(
        "exact: speed of a 10,000-point grid over single points", 100 * hundred / grid, least=10
    )
    small, large = seconds(
        *(partial(exec, _EVERYTHING.format(N=N), {}) for N in (250, 1000)), repeats=3
    )
    power = math.log(large / small, 4)
    yield Result(
        "exact: power of N in the time, N = 250 to 1000", power, "", most=2, detail=f"{large:.2f} s"
    )
    yield Result(
        "exact: memory at N = 1000", python("-c", _EVERYTHING.format(N=1000))[1], " MiB", most=1024
    )


def distribution() -> Iterator[Result]:
    model = Model(N=7, r_s=0.3)
    law = gcbranch.distribution(model, 15).probabilities.set_index(["quantity", "count"])
    p_0 = law["probability"]["selected_total", 0]
    exact, simulated = seconds(
        lambda: gcbranch.distribution(model, 15),
        lambda: gcbranch.simulate(model, 15, replicates=100_000, seed=1, times=[15]),
    )
    needed = simulated / 100_000 * p_0 * (1 - p_0) / 1e-4**2
    yield Result("distribution: speed over simulating P(0) to 10⁻⁴", needed / exact, least=100)
