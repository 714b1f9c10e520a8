"""The largest common slack of homogeneous inequalities, by the dual simplex method. On the host.

    maximise h    subject to    rows x ≥ h weights

Any n independent rows start it, if their mean is held at 1 to fix the scale of x. From there h only falls,
so the method can stop as soon as h is negative: then no x but 0 has rows x ≥ 0.

The programmes are dense, have thousands of rows and come by the hundred. SciPy's HiGHS takes several times
as long over them (`experiments/multiband_speed.py`), and cannot stop early.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

_FEASIBLE = 1e-10  # the violation that counts as none
_LEAST_PIVOT = 1e-9  # as a share of the largest candidate
_PIVOTS_AN_UNKNOWN = 25  # after which it is cycling


class Vertex(NamedTuple):
    x: np.ndarray
    slack: float  # h
    active: np.ndarray  # the rows that bind
    multipliers: np.ndarray  # of those rows
    is_bound: bool  # whether no x has a larger h. It is False only if rounding has spoilt the multipliers.
    is_optimal: bool  # whether x holds every row too


def largest_slack(rows: np.ndarray, weights: np.ndarray, stop_below: float = -np.inf) -> Vertex:
    """Raises ArithmeticError if the rows are dependent."""
    size, constraints = rows.shape[1], np.column_stack([rows, -weights])
    active = independent_rows(rows)
    scale_row = np.append(rows[active].mean(axis=0), 0)
    inverse, is_optimal = _inverse(constraints[active], scale_row), False
    for _ in range(_PIVOTS_AN_UNKNOWN * size):
        spare = constraints @ inverse[:, size]
        entering = spare.argmin()
        if (is_optimal := spare[entering] > -_FEASIBLE) or inverse[size, size] < stop_below:
            break
        # The row that leaves is the first whose multiplier would fall to zero.
        shares = constraints[entering] @ inverse
        usable = shares[:size] > _LEAST_PIVOT * np.abs(shares).max()
        leaving = np.where(usable, shares[:size] / (1e-13 - np.minimum(inverse[size, :size], 0)), 0).argmax()
        column = inverse[:, leaving] / shares[leaving]
        shares[leaving] -= 1
        inverse = blas.dger(-1.0, column, shares, a=inverse, overwrite_a=True)
        active[leaving] = entering
    # A proof may rest on the result, so it is found afresh, without the rounding of the updates.
    inverse = _inverse(constraints[active], scale_row)
    multipliers = -inverse[size, :size]
    is_bound = bool(multipliers.min() > -1e-7 * multipliers.max())
    x, slack = inverse[:size, size], float(inverse[size, size])
    return Vertex(x, slack, active, np.maximum(multipliers, 0), is_bound, is_bound and bool(is_optimal))


def independent_rows(rows: np.ndarray) -> np.ndarray:
    """Those that Gaussian elimination takes as its pivots."""
    numbers = np.arange(len(rows))
    for step, pivot in enumerate(lapack.dgetrf(rows)[1].tolist()):
        numbers[step], numbers[pivot] = numbers[pivot], numbers[step]
    return numbers[: rows.shape[1]]


def _inverse(active_rows: np.ndarray, scale_row: np.ndarray) -> np.ndarray:
    """Its last column is x and h, and its last row is minus the multipliers."""
    try:
        return np.asfortranarray(np.linalg.inv(np.vstack([active_rows, scale_row])))
    except np.linalg.LinAlgError:
        raise ArithmeticError("the simplex method met dependent rows") from None
