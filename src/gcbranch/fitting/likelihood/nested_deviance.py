"""The deviance of a `gaussian.NestedNormal`, as a compiled loop. Its slow twin is `covariance` there.

Gaussian elimination of a unit's covariance gives its determinant and, as the Schur complement, what the
unit tells of its mouse's effects. Eliminating those in turn leaves the squared distance (Woodbury's
identity).
"""

import numpy as np

from gcbranch.core.compiling import compiled


@compiled
def _eliminate(matrix: np.ndarray, pivot: int, determinant: np.ndarray) -> None:
    """In the lower triangle. The last axis is by point."""
    for point in range(len(determinant)):
        determinant[point] *= matrix[pivot, pivot, point]
    for row in range(pivot + 1, len(matrix)):
        for column in range(pivot + 1, row + 1):
            for point in range(len(determinant)):
                product = matrix[row, pivot, point] * matrix[column, pivot, point]
                matrix[row, column, point] -= product / matrix[pivot, pivot, point]


@compiled
def deviance(
    residuals: np.ndarray,
    within: np.ndarray,
    shared: np.ndarray,
    seen: np.ndarray,
    mice: np.ndarray,
) -> np.ndarray:
    """Without its constant. The matrix has rows for a unit's measures, its mouse's effects and its
    residuals, and the last two are carried from unit to unit of one mouse."""
    measures, effects, units, points = shared.shape
    last = measures + effects
    total = np.zeros(points)
    determinant = np.empty(points)
    matrix = np.zeros((last + 1, last + 1, points))
    for unit in range(units):
        if unit == 0 or mice[unit] != mice[unit - 1]:
            for row in range(measures, last + 1):
                for column in range(measures, row + 1):
                    for point in range(points):
                        matrix[row, column, point] = -1.0 if row == column < last else 0.0
        for a in range(measures):
            for point in range(points):
                determinant[point] = 1
                for b in range(a, measures):
                    matrix[b, a, point] = within[b, a, unit, point] if seen[b, unit] else 0.0
                for effect in range(effects):
                    matrix[measures + effect, a, point] = shared[a, effect, unit, point]
                matrix[last, a, point] = residuals[a, unit, point]
        ends_mouse = unit == units - 1 or mice[unit] != mice[unit + 1]
        for pivot in range(last if ends_mouse else measures):
            if pivot >= measures or seen[pivot, unit]:
                _eliminate(matrix, pivot, determinant)
        for point in range(points):
            # The effects' pivots are negative, as the whole matrix that is carried is.
            sign = -1 if ends_mouse and effects % 2 else 1
            total[point] += np.log(sign * determinant[point])
            if ends_mouse:
                total[point] -= matrix[last, last, point]
    return total
