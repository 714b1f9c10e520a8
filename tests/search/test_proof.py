"""The bound holds for every lossless filter, equiripple or not, and with any complex zeros.

Such a filter has |S11/S21|² = A/B, for polynomials A, B ≥ 0 of degree 2N and 2k. The return loss and the
mask are linear in their coefficients, so a linear programme decides whether any of them meets both.
"""

import math

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import linprog
from support import prototype

from gcheb_jax import design

INF = math.inf


def some_filter_meets(spec, margin_db):
    """On a grid, which can only make it easier."""
    fixed = np.array(spec.fixed_zeros)

    def polynomials(omega):
        """Rows that give A/ε² and B from the unknowns. The fixed zeros are a factor of B."""
        a, b = chebvander(omega, 2 * spec.order), chebvander(omega, 2 * (spec.max_zeros - len(fixed)))
        b *= ((omega[:, None] - fixed) ** 2).prod(axis=1, keepdims=True)
        return np.c_[a, 0 * b], np.c_[0 * a, b]

    def reflected_over_transmitted(loss_db):
        return 10 ** (loss_db / 10) - 1

    a, b = polynomials(np.cos(np.linspace(0, np.pi, 300)))
    at_most_zero, mean_of_b = [-a, a - b], b.mean(axis=0, keepdims=True)
    at_most_zero += [-rows for rows in polynomials(1 / np.linspace(-0.999, 0.999, 1000))]
    always = sum(map(len, at_most_zero))
    for band in spec.stopbands:
        a, b = polynomials(1 / np.linspace(*1 / np.clip([band.low, band.high], -50, 50), 400))
        demand = reflected_over_transmitted(band.attenuation_db + margin_db)
        at_most_zero.append(b - a / (demand * reflected_over_transmitted(spec.return_loss_db)))
    rows = np.concatenate(at_most_zero)
    rows /= np.abs(rows).max(axis=1, keepdims=True)
    # One more unknown, to be made least: by how much the mask's rows exceed zero.
    rows = np.c_[rows, -1.0 * (np.arange(len(rows)) >= always)]
    cost, scale = np.eye(rows.shape[1])[-1], np.c_[mean_of_b, 0]
    result = linprog(cost, rows, 0 * rows[:, 0], scale, [1], bounds=(None, None))
    assert result.success, result.message
    return result.fun <= 0


@pytest.mark.parametrize(
    "spec",
    [
        prototype((1.3, INF, 30), order=4, max_zeros=2),
        prototype((-INF, -1.5, 15), (1.3, 2, 30), order=5, max_zeros=2, return_loss_db=15),
        prototype((-3, -1.6, 20), (1.4, 1.8, 25), (2.2, INF, 10), order=4, max_zeros=3, min_infinite_zeros=1),
        prototype((-INF, -2, 20), (2, INF, 25), order=4, max_zeros=0),
        prototype((-INF, -1.5, 20), (1.4, INF, 25), order=5, max_zeros=3, fixed_zeros=[2.5]),
    ],
)
def test_no_lossless_filter_beats_the_bound(spec):
    best = design(spec).margin_db
    assert some_filter_meets(spec, best - 0.02)
    assert not some_filter_meets(spec, best + 0.02)
