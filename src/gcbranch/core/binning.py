"""Affinity classes from a continuous scale."""

import numpy as np

EDGE_MASS = 0.05  # more than this in class 0 or N, and the classes cut the scale short


def shared_out(places: np.ndarray, weights: np.ndarray, n: int) -> np.ndarray:
    """Split each weight between the two classes around its place, which keeps the mean.

    A place beyond 0..n-1 counts as the edge.
    """
    places = np.clip(places, 0, n - 1)
    below = np.minimum(places.astype(int), n - 2)
    upper = weights * (places - below)
    return np.bincount(below, weights - upper, n) + np.bincount(below + 1, upper, n)


def matrix_from_moves(moves: np.ndarray, weights: np.ndarray, N: int) -> np.ndarray:
    """Q for mutations that move a cell by `moves` classes, wherever it starts."""
    by_move = shared_out(moves + N, weights / weights.sum(), 2 * N + 1)
    return np.array([shared_out(np.arange(-N, N + 1.0) + i, by_move, N + 1) for i in range(N + 1)])


def edge_warning(shares: np.ndarray) -> str | None:
    """A warning if class 0 or N ever holds much of the centre. `shares` is by class first."""
    best, worst = (np.nanmax(shares[edge], initial=0) for edge in (0, -1))
    if max(best, worst) <= EDGE_MASS:
        return None
    return (
        f"up to {max(best, worst):.0%} of the cells reach the {'best' if best > worst else 'worst'}"
        " class, where mutations are cut short; widen the mutation table's range"
    )


def normal_law(mean: np.ndarray, sd: np.ndarray, N: int) -> np.ndarray:
    """The law by class, on a first axis of length 1 in the arguments, of a normal place shared out."""
    gap = np.arange(N + 1.0).reshape(-1, 1, 1) - mean
    # The mean of (class - place)+, whose slope is the distribution function.
    below = np.maximum(gap, 0)
    if sd.any():
        from scipy.special import ndtr

        with np.errstate(all="ignore"):
            z = np.minimum(np.where(sd > 0, abs(gap) / sd, np.inf), 40)
            below = below + sd * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
    law = np.ones(below.shape)
    law[:-1] = below[1:] - below[:-1]  # the distribution function
    law[1:] -= law[:-1].copy()
    law[law < 1e-12] = 0  # rounding
    return law / law.cumsum(axis=0)[-1]
