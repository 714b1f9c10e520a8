"""The linear programme that asks whether a margin can be had, at one order and count of zeros.

For a filter with S11 = S22, K = F / P with real polynomials of degrees N and k. With the signs chosen:

    on a passband    sign · bound · P ≥ ±F
    on a stopband    sign · F ≥ ± bound · P

For any lossless two-port, |K|² = A / B with A, B ≥ 0, of degrees 2N and 2k. That has no signs to choose:

    on a passband    bound² B ≥ A
    on a stopband    A ≥ bound² B

The bounds are held on a grid alone, which can only overstate the margin. So a negative slack is a proof.
"""

from typing import NamedTuple

import numpy as np

from gcheb_jax.numerics.barycentric import LagrangeBasis, leja_basis
from gcheb_jax.numerics.simplex import Vertex, largest_slack
from gcheb_jax.search.multiband.grid import GAP, Grid
from gcheb_jax.search.multiband.mask import Mask


class Problem(NamedTuple):
    mask: Mask
    order: int
    zero_count: int  # the fixed ones included
    signs: np.ndarray | None  # of each band; None for any lossless two-port

    @property
    def power(self) -> int:
        """Of K, in the programme."""
        return 2 if self.signs is None else 1


class Solution(NamedTuple):
    vertex: Vertex
    f_basis: LagrangeBasis
    p_basis: LagrangeBasis
    spare: np.ndarray  # of both rows at each point, beyond the common slack
    size: np.ndarray  # at each point, over the expected size
    # How fast the slack falls as the bound of each band rises, in proportion to itself. 0 for a passband.
    rates: np.ndarray

    def roots(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of F and the free ones of P, in ω."""
        f, p = np.split(self.vertex.x, [self.f_basis.nodes.size])
        return self.f_basis.roots(f), self.p_basis.roots(p)


def solve(problem: Problem, grid: Grid, margin_db: float, stop_below: float) -> Solution:
    """The largest common slack of the bounds at this margin."""
    mask, order, zero_count, signs = problem
    in_band = grid.band != GAP
    is_stopband = np.array([band.is_stopband for band in mask.bands])[grid.band] & in_band
    f_scale = np.exp(-grid.log_size) ** problem.power * in_band
    p_scale = (mask.bounds(margin_db)[grid.band] * _known_factor(problem, grid)) ** problem.power * f_scale
    f_basis = leja_basis(grid.angle, f_scale, problem.power * order)
    p_basis = leja_basis(grid.angle, p_scale, problem.power * (zero_count - len(mask.fixed_zeros)))
    f, p = f_basis.values * f_scale[:, None], p_basis.values * p_scale[:, None]
    if signs is None:
        rows, weights = _rows_of_any_two_port(f, p, f_basis, p_basis, is_stopband, in_band & ~is_stopband)
    else:
        rows, weights = _rows_with_signs(f, p, signs[grid.band], is_stopband)

    vertex = largest_slack(rows, weights, stop_below)
    f_size, p_size = np.abs(f @ vertex.x[: f.shape[1]]), np.abs(p @ vertex.x[f.shape[1] :])
    at = vertex.active % grid.angle.size
    rates = vertex.multipliers * weights[vertex.active] * p_size[at] * is_stopband[at]
    return Solution(
        vertex,
        f_basis,
        p_basis,
        spare=(rows @ vertex.x - vertex.slack * weights).reshape(2, -1),
        size=np.where(in_band, np.maximum(f_size, p_size), 1),
        rates=np.bincount(np.maximum(grid.band[at], 0), rates, len(mask.bands)),
    )


def _known_factor(problem: Problem, grid: Grid) -> np.ndarray:
    """The size of the part of P that holds the fixed zeros, and those at infinity."""
    sine, cosine = np.sin(grid.angle), np.cos(grid.angle)
    factor = cosine ** (problem.order - problem.zero_count)
    for zero in problem.mask.fixed_zeros:
        factor = factor * np.abs(sine - zero * cosine) / np.hypot(1, abs(zero))
    return factor


def _rows_with_signs(
    f: np.ndarray, p: np.ndarray, signs: np.ndarray, is_stopband: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rows = np.empty((2, len(f), f.shape[1] + p.shape[1]))
    for half, either in zip(rows, (1.0, -1.0), strict=True):
        half[:, : f.shape[1]] = f * np.where(is_stopband, signs, either)[:, None]
        half[:, f.shape[1] :] = p * np.where(is_stopband, either, signs)[:, None]
    return np.concatenate(rows), np.ones(2 * len(f))


def _rows_of_any_two_port(
    a: np.ndarray,
    b: np.ndarray,
    a_basis: LagrangeBasis,
    b_basis: LagrangeBasis,
    is_stopband: np.ndarray,
    is_passband: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each point has a row for A and one for B. Where no band bounds it from below, 0 does."""
    unit_a, unit_b = (
        each.values / np.linalg.norm(each.values, axis=1)[:, None] for each in (a_basis, b_basis)
    )
    bounded = np.column_stack([a, -b])
    for_a = np.where(is_stopband[:, None], bounded, np.column_stack([unit_a, 0 * unit_b]))
    for_b = np.where(is_passband[:, None], -bounded, np.column_stack([0 * unit_a, unit_b]))
    return np.concatenate([for_a, for_b]), np.append(is_stopband, is_passband).astype(float)
