"""Binomial draws for many counts and a few chances, faster than NumPy's and as exact.

NumPy sets its sampler up afresh for each count, which is most of its cost here. Binomials add, so
we split a count into digits and draw for each from a table. Large counts are drawn by rejection.
"""

import numpy as np
from numpy.random import Generator

Chances = tuple[float, ...]

#: By a digit's shift: its bits, and those that pick a slot. Small tables stay in the CPU's cache.
DIGITS = {0: (7, 9), 7: (5, 10), 12: (4, 11)}
LARGE = 1 << sum(bits for bits, _ in DIGITS.values())
MAX_TABLES = 96  # chances in one stream
MIN_LOOKUPS, MIN_TRIALS = 100, 1000  # with fewer counts, NumPy's own sampler is the faster
MIN_VARIANCE = 1000  # for rejection: from here on, two terms of Stirling's series are exact
BLANK, UNIT = 2**16 - 1, 2**40  # a slot without a draw; the weight of an alias table's column
_tables: dict[tuple[Chances, int], tuple[np.ndarray, ...]] = {}


@np.errstate(under="ignore")
def _laws(n: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Counts and their probabilities, by row. By Bernstein, a tail left out is below 2^-53."""
    reach = int(np.sqrt(156 + 75 * (n * p * (1 - p)).max())) + 15
    counts = np.maximum((n * p).astype(int) - reach, 0) + np.arange(min(2 * reach + 1, n.max()) + 1)
    # Neighbouring masses are as `down` to `up`. They fall from 1 at the mode, so cannot overflow.
    up, down = np.maximum(n - counts[:, :-1], 0) * p, counts[:, 1:] * (1 - p) + (counts[:, 1:] > n)
    larger, mass = np.maximum(up, down), np.ones(counts.shape)
    mass[:, 1:] = (up / larger).cumprod(axis=1)
    mass[:, :-1] *= (down / larger)[:, ::-1].cumprod(axis=1)[:, ::-1]
    used = slice(np.flatnonzero(mass.max(axis=0) > 2**-64)[-1] + 1)
    return counts[:, used].astype(np.uint16), mass[:, used] / mass.sum(axis=1, keepdims=True)


def _alias(draws: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Walker's tables, by row: each column's cut, and its draws below and above the cut."""
    total = (mass + 1e-300).cumsum(axis=1)
    weights = np.diff((total / total[:, -1:] * (UNIT * mass.shape[1])).astype(int), prepend=0)
    cuts, pairs = weights.ravel(), draws.repeat(2)
    # Heavy columns fill up the light ones in turn, and the next makes good what one gave too much.
    (light,), (heavy,) = (cuts < UNIT).nonzero(), (cuts >= UNIT).nonzero()
    needed, spare = np.append(0, UNIT - cuts[light]).cumsum(), (cuts[heavy] - UNIT).cumsum()
    served, donors = needed.searchsorted(spare), draws.take(heavy)
    pairs[1::2][light] = donors.repeat(np.diff(served, prepend=0))
    pairs[1::2][heavy[:-1]], cuts[heavy] = donors[1:], UNIT - needed[served] + spare
    return np.arange(mass.shape[1]) + weights / UNIT, pairs


def table(chances: Chances, shift: int) -> tuple[np.ndarray, ...]:
    """Equally likely slots, as many for each draw as its mass fills; alias tables for the rest."""
    if known := _tables.get((chances, shift)):
        return known
    if sum(len(held) for held, _ in list(_tables)) > MAX_TABLES * len(DIGITS):
        _tables.clear()
    values, size = (1 << bits for bits in DIGITS[shift])
    n, p = np.meshgrid(np.arange(values) << shift, chances)  # a row for each chance and value
    draws, mass = _laws(n.reshape(-1, 1), p.reshape(-1, 1))
    filled = (mass * size).astype(int)
    shares = np.column_stack([filled, size - filled.sum(axis=1)])
    slots = np.insert(draws, draws.shape[1], BLANK, axis=1).repeat(shares.ravel())
    return _tables.setdefault((chances, shift), (slots, *_alias(draws, mass * size - filled)))


def _look_up(rng: Generator, rows: np.ndarray, chances: Chances, shift: int) -> np.ndarray:
    """The method of Marsaglia, Tsang and Wang (2004), J. Stat. Softw. 11(3)."""
    (slots, cuts, pairs), (_, slot_bits) = table(chances, shift), DIGITS[shift]
    raw = rng.bit_generator.random_raw(len(rows) // 4 + 1).view(np.uint16)[: len(rows)]
    drawn = slots.take(rows << slot_bits | raw >> 16 - slot_bits)
    (blank,) = (drawn == BLANK).nonzero()
    if len(blank):
        uniform = rng.random(len(blank)) * cuts.shape[1]
        place = rows[blank] * cuts.shape[1] + uniform.astype(int)
        drawn[blank] = pairs.take(place + place + (uniform >= cuts.take(place)))
    return drawn.astype(np.int64)


def _at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    return values[places] if values.ndim else values


def _log_mass_ratio(n: np.ndarray, p: np.ndarray, mode: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """log(P(mode + gap) / P(mode)), by Stirling's series in a form that keeps its precision."""
    ratio = gap * np.log((n - mode + 1) * p / ((mode + 1) * (1 - p)))
    for old, change in (mode + 1, gap), (n - mode + 1, -gap):
        new = old + change
        ratio -= (new - 0.5) * np.log1p(change / old)
        ratio += ((1 - 1 / (30 * old * old)) / old - (1 - 1 / (30 * new * new)) / new) / 12
    return ratio


@np.errstate(all="ignore")  # a trial outside 0..n gets nan, and fails
def _by_rejection(rng: Generator, n: np.ndarray, p: np.ndarray) -> np.ndarray:
    """BTRS, in the notation of Hörmann (1993), J. Stat. Comput. Simul. 46, 101."""
    again = n < MIN_VARIANCE / (p * (1 - p))
    if len(n) - np.count_nonzero(again) < MIN_TRIALS:
        return rng.binomial(n, p)
    sd, mode = np.sqrt(n * (p * (1 - p))), np.floor((n + 1) * p)
    b = 1.15 + 2.53 * sd
    a = 0.0248 * b - 0.0873 + 0.01 * np.minimum(p, 1 - p)
    u, v = rng.random(len(n)) - 0.5, rng.random(len(n))
    us = 0.5 - np.abs(u)
    gap = np.floor((2 * a / us + b) * u + (n * p - mode + 0.5))
    drawn = mode.astype(np.int64) + gap.astype(np.int64)
    (i,) = ((us < 0.07) | (v > 0.92 - 4.2 / b)).nonzero()
    height = v[i] * (2.83 + 5.1 / b[i]) * sd[i] / (a[i] / us[i] ** 2 + b[i])
    again[i] |= ~(np.log(height) < _log_mass_ratio(n[i], _at(p, i), mode[i], gap[i]))
    (i,) = again.nonzero()
    drawn[i] = _by_rejection(rng, n[i], _at(p, i))
    return drawn


def binomial(
    rng: Generator, n: np.ndarray, chances: Chances, which: np.ndarray, shift: int = 0
) -> np.ndarray:
    """Binomial(n[i] << shift, chances[which[i]]) for every i. `which` may be one number for all."""
    if len(n) < MIN_LOOKUPS:
        return rng.binomial(n << shift, np.array(chances)[which])
    if n[len(n) // 2] >= LARGE >> shift and np.mean(n >= LARGE >> shift) > 0.5:
        return _by_rejection(rng, n << shift, np.array(chances)[which])
    bits, _ = DIGITS[shift]
    rows = n & (1 << bits) - 1
    drawn = _look_up(rng, rows | which << bits if which.ndim else rows, chances, shift)
    (more,) = (n != rows).nonzero()
    if len(more):
        drawn[more] += binomial(rng, n[more] >> bits, chances, _at(which, more), shift + bits)
    return drawn
