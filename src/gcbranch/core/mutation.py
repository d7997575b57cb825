"""The mutation matrix Q: row i is the law of the class of a daughter of a cell of class i."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gcbranch.errors import InputError

ROW_TOLERANCE = 1e-9
SINGLE_TOLERANCE = 1e-6  # how far from 1 a row that was normalised in single precision may sum


class Changes(NamedTuple):
    """The single-base changes behind a matrix, each with its place in the germline from 0."""

    germline: str
    chains: dict[str, int]  # their lengths, in order
    positions: list[int]
    bases: str
    weights: list[float]
    effects: list[float]  # in the table's units
    moves: list[float]  # in classes


class Effects(NamedTuple):
    """The measured mutations that a matrix shares out between its classes."""

    weights: list[float]
    moves: list[float]  # in classes
    #: A second effect of each, if it has one. A cell dies when their sum falls below `least_expression`.
    expression: Sequence[float] = ()
    least_expression: float = 0


class MutationMatrix:
    """A validated, immutable row-stochastic matrix. Two are equal if their entries are.

    A share `lethal` of all mutations kills the daughter; the matrix is for the others.
    """

    lethal: float = 0.0
    changes: Changes | None = None
    effects: Effects | None = None

    def __init__(self, matrix: ArrayLike, name: str = "", class_width: float | None = None) -> None:
        try:
            q = np.array(matrix, dtype=float, order="C") + 0.0
        except (TypeError, ValueError):
            raise InputError("a mutation matrix is a square table of numbers") from None
        if q.ndim != 2 or q.shape[0] != q.shape[1] or len(q) < 2:
            size = " by ".join(map(str, q.shape)) or "a single value"
            raise InputError(f"a mutation matrix is square and at least 2 by 2, not {size}")
        bad = np.argwhere(~(q >= 0) | np.isinf(q))
        if len(bad):
            i, j = bad[0]
            raise InputError(
                f"the entry from class {i} to class {j}, {q[i, j]:g}, is not in [0, 1]"
            )
        sums = q.sum(axis=1)
        wrong = np.flatnonzero(abs(sums - 1) > SINGLE_TOLERANCE)
        if len(wrong):
            raise InputError(row_fault(q, int(wrong[0]), SINGLE_TOLERANCE))
        inexact = abs(sums - 1) > 1e-14  # leaving the rest alone keeps a stored matrix as it was
        q[inexact] /= sums[inexact, None]
        q.flags.writeable = False
        self.array = q
        self.digest = hashlib.sha256(q.astype("<f8").tobytes()).hexdigest()[:24]
        self.name = name or f"matrix {self.digest[:8]}"
        self.class_width = class_width  # known if the classes are bins of a measured scale
        self.source: Any = name  # what a config writes to get this matrix

    def extend(self, lethal: float, changes: Changes | None, effects: Effects | None) -> Self:
        """Complete a new matrix."""
        self.lethal, self.changes, self.effects = lethal, changes, effects
        if lethal:
            self._depends_on(lethal)
        if effects and effects.expression:
            self._depends_on([*effects.expression, effects.least_expression])
        return self

    def _depends_on(self, value: Any) -> None:
        self.digest = hashlib.sha256(f"{self.digest} {value!r}".encode()).hexdigest()[:24]

    def reference(self) -> dict[str, Any]:
        """What stands for the matrix in JSON; its entries are stored apart, under the digest."""
        return {"matrix": self.digest, "class_width": self.class_width} | {
            "lethal": self.lethal,
            "changes": self.changes,
            "effects": self.effects,
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MutationMatrix) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{self.name}, {len(self.array)} by {len(self.array)}>"


def row_fault(q: np.ndarray, row: int, tolerance: float) -> str:
    """Say that a row does not sum to 1 and, if the columns do, that the matrix is transposed."""
    fault = f"the row of class {row} sums to {q[row].sum():.10g}, not 1"
    if np.all(abs(q.sum(axis=0) - 1) <= tolerance):
        fault += (
            "; the columns sum to 1, so the matrix looks transposed (a row is a mother's class)"
        )
    return fault


def dense(mutation: str | MutationMatrix, N: int) -> np.ndarray:
    """The matrix that a model's `mutation` stands for."""
    if isinstance(mutation, MutationMatrix):
        return mutation.array
    if mutation == "none":
        return np.eye(N + 1)
    q, i = np.zeros((N + 1, N + 1)), np.arange(N)
    q[i, i + 1] = (N - i) / N
    q[i + 1, i] = (i + 1) / N
    return q
