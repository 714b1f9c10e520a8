"""What a SciPy user would write: the textbook formula on a frequency grid, and a general optimiser.

None of it runs on JAX. Each method searches the order upward from 1 with every zero that the spec
allows, and then takes zeros away while the mask still holds. The margins are samples on a grid, so
judge the zeros with `gcheb_jax.margin_db` before believing them. `symmetric` mirrors the mask, but does
not pair the zeros.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize

from gcheb_jax import Spec
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import segments
from gcheb_jax.spec.model import most_zeros

POINTS_A_BAND = 200
GENERATIONS = 300
SLSQP_SCALE = 30  # its variables are this times atanh(1/ω), so that a unit step is worth a few dB


class Baseline(NamedTuple):
    order: int
    zeros: tuple[float, ...]
    grid_margin_db: float
    evaluations: int  # sets of zeros that were scored, those for finite differences included


class _Grid:
    """The mask, sampled in v = 1/ω, most densely at each band's ends. Zeros are given in v too."""

    def __init__(self, spec: Spec) -> None:
        share = (1 - np.cos(np.linspace(0, np.pi, POINTS_A_BAND))) / 2
        bands = [(np.unique(1 / s.high + share * (1 / s.low - 1 / s.high)), s) for s in segments(spec)]
        v = np.concatenate([points for points, _ in bands])
        self.v = np.where(np.abs(v) < 1e-12, 1e-12, v)
        self.demand_db = np.concatenate([np.full(points.size, s.attenuation_db) for points, s in bands])
        self.epsilon_squared = 1 / (10 ** (spec.return_loss_db / 10) - 1)
        self.evaluations = 0

    def margins(self, zeros: np.ndarray, order: int) -> np.ndarray:
        """Attenuation less demand at every point, for zeros of shape (count,) or (count, designs)."""
        self.evaluations += math.prod(zeros.shape[1:])
        p = zeros[..., None]
        x = np.abs(1 - self.v * p) / np.maximum(np.abs(self.v - p), 1e-15)
        angle = np.arccosh(np.maximum(x, 1)).sum(axis=0) + (order - len(zeros)) * np.arccosh(
            1 / np.abs(self.v)
        )
        return 10 * np.log10(1 + self.epsilon_squared * np.cosh(np.minimum(angle, 300)) ** 2) - self.demand_db

    def bounds(self, count: int) -> list[tuple[float, float]]:
        return [(self.v.min(), self.v.max())] * count


# From the grid, the order, the count of zeros, and whether to stop once the mask holds, to zeros in v.
_Solver = Callable[[_Grid, int, int, bool], np.ndarray]


def _maximin(
    grid: _Grid, order: int, count: int, terms: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Maximise t by SLSQP, subject to terms(zeros, margins) ≥ t, from zeros spread over the grid."""
    start = np.quantile(grid.v, (np.arange(count) + 0.5) / count)
    first = grid.margins(start, order).min()

    def slack(x: np.ndarray) -> np.ndarray:
        zeros = np.tanh(x[:-1] / SLSQP_SCALE)
        return terms(zeros, grid.margins(zeros, order)) - x[-1]

    solution = minimize(
        lambda x: -x[-1],
        np.append(SLSQP_SCALE * np.arctanh(start), first),
        jac=lambda _: np.append(np.zeros(count), -1.0),
        method="SLSQP",
        bounds=[*SLSQP_SCALE * np.arctanh(grid.bounds(count)), (None, None)],
        constraints={"type": "ineq", "fun": slack},
        options={"maxiter": 200},
    )
    found = np.tanh(solution.x[:-1] / SLSQP_SCALE)
    return found if grid.margins(found, order).min() > first else start


def _slsqp_on_points(grid: _Grid, order: int, count: int, _sign_only: bool) -> np.ndarray:
    return _maximin(grid, order, count, lambda _, margins: margins)


def _slsqp_on_arcs(grid: _Grid, order: int, count: int, _sign_only: bool) -> np.ndarray:
    def arcs(zeros: np.ndarray, margins: np.ndarray) -> np.ndarray:
        least = np.full(count + 1, margins.min() + 100)  # what an arc with no point in it keeps
        np.minimum.at(least, np.searchsorted(np.sort(zeros), grid.v), margins)
        return least

    return _maximin(grid, order, count, arcs)


def _evolution(grid: _Grid, order: int, count: int, sign_only: bool) -> np.ndarray:
    """Differential evolution with SciPy's strategy and population, a whole generation at a time."""
    return differential_evolution(
        lambda zeros: -grid.margins(zeros, order).min(axis=-1),
        grid.bounds(count),
        maxiter=GENERATIONS,
        callback=lambda intermediate_result: sign_only and intermediate_result.fun < 0,
        polish=False,
        updating="deferred",
        vectorized=True,
        seed=0,
    ).x


def _search(spec: Spec, solver: _Solver) -> Baseline:
    grid = _Grid(spec)

    def solve(order: int, count: int, sign_only: bool = True) -> Baseline:
        v = solver(grid, order, count, sign_only) if count else np.zeros(0)
        zeros = tuple(sorted((1 / v[v != 0]).tolist()))
        return Baseline(order, zeros, float(grid.margins(v, order).min()), 0)

    for order in [spec.order] if spec.order else range(1, MAX_ORDER + 1):
        count = most_zeros(spec, order)
        if (best := solve(order, count)).grid_margin_db >= 0:
            break
    fewest = 0 if best.grid_margin_db >= 0 and not spec.order else count
    while count > fewest and (fewer := solve(order, count - 1)).grid_margin_db >= 0:
        best, count = fewer, count - 1
    if solver is _evolution:  # SLSQP has already run to its end
        best = max(best, solve(order, count, sign_only=False), key=lambda found: found.grid_margin_db)
    return best._replace(evaluations=grid.evaluations)


def slsqp_design(spec: Spec) -> Baseline:
    """The whole order search with SLSQP, well posed: one constraint for each stretch between zeros."""
    return _search(spec, _slsqp_on_arcs)


def plain_slsqp_design(spec: Spec) -> Baseline:
    """The same as one would first write it, with one constraint for each point of the grid."""
    return _search(spec, _slsqp_on_points)


def evolution_design(spec: Spec) -> Baseline:
    """The whole order search with differential evolution, seeded."""
    return _search(spec, _evolution)
