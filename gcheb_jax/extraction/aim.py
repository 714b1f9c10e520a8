"""Where to set the resonators and couplings, so that hardware with flaws has the target's response.

With slopes, strays or a connector in the filter, the target's matrix no longer gives that response. So the
target's entries are solved for again by least squares, with the flaws and the Qs held. No reflection is to
exceed the target's ripple, and the transmission zeros are to stay where they are. A weak match to the
target's reflections keeps the band from widening. Without flaws, the solution is the target.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from gcheb_jax.extraction.model import (
    LINES,
    LOSSLESS_Q,
    Entry,
    Model,
    model_of,
    response,
    response_and_jacobian,
    unknowns_of,
)
from gcheb_jax.extraction.request import entries_in, zero_count_in
from gcheb_jax.extraction.zeros import nearest_zeros
from gcheb_jax.synthesis.rotations import Matrix

_POINTS_PER_RESONATOR = 10
# Each against a weight of 1 on a reflection's excess over the ripple.
_MATCH_WEIGHT = 0.07  # on the complex reflections
_ZERO_WEIGHT = 0.3  # on the distance by which a zero moves, in 1 / ω
_MATRIX_WEIGHT = 0.1  # on the distance from the target's entries
_MAX_EXCESS = 1.4  # 3 dB: an aim that is further short of the spec's return loss is not made to meet it
_WITH_MARGIN = 0.98  # 0.18 dB inside that limit, so that a sweep can show that it is met
_TIGHTENINGS = 2  # the first shows by how much least squares leaves the ripple exceeded


class Aim(NamedTuple):
    matrix: Matrix  # with the hardware's strays
    by_unknowns: np.ndarray  # the derivative of each entry by the hardware's `unknowns_of`


class MatchLimit(NamedTuple):
    """The least return loss over a range of ω. The default asks for nothing."""

    low: float = -1.0
    high: float = 1.0
    return_loss_db: float = 0.0


class _Goal(NamedTuple):
    """The target's response with the hardware's Qs."""

    omega: np.ndarray  # the passband, and then the zeros
    traces: np.ndarray
    ripple: np.ndarray  # the largest reflection that is allowed at each point of the passband
    zero_weights: np.ndarray


def aim_of(hardware: Model, entries: list[Entry], target: Matrix, limit: MatchLimit) -> Aim:
    """`entries` are all that the hardware has. Those that the target has too are adjusted.

    A target with no margin would leave flawed hardware just short of the limit. Then less ripple is allowed.
    """
    hardware, allowed = hardware._replace(lines=np.zeros((3, 2))), 10 ** (-limit.return_loss_db / 20)
    goal = _goal(Model(target, hardware.log_dissipation), limit)
    aim = _nearest(hardware, entries, target, goal)
    omega = goal.omega[: len(goal.ripple)].real
    is_limited, ripple = (limit.low <= omega) & (omega <= limit.high), _WITH_MARGIN * allowed
    band = omega[is_limited]

    def worst(aim: Aim) -> float:
        return np.abs(response(np, hardware._replace(matrix=aim.matrix), band, band)[:, ::2]).max()

    if allowed < worst(aim) < allowed * _MAX_EXCESS:
        for _ in range(_TIGHTENINGS):
            tighter = goal._replace(ripple=np.where(is_limited, ripple, goal.ripple))
            aim = _nearest(hardware, entries, target, tighter)
            ripple *= _WITH_MARGIN * allowed / worst(aim)
    return aim


def _nearest(hardware: Model, entries: list[Entry], target: Matrix, goal: _Goal) -> Aim:
    designed = entries_in(target)
    places, adjusted = np.array(entries), np.flatnonzero([entry in designed for entry in entries])
    unknowns = unknowns_of(hardware, places)
    nominal, pull = target[*places[adjusted].T], _MATRIX_WEIGHT * np.eye(len(unknowns))[adjusted]

    @lru_cache(1)
    def linearised(*values: float) -> tuple[np.ndarray, np.ndarray]:
        unknowns[adjusted] = values
        errors, jacobian = _errors(model_of(np, unknowns, places), places, goal)
        return np.append(errors, _MATRIX_WEIGHT * (values - nominal)), np.vstack([jacobian, pull])

    residuals, by_entries = lambda x: linearised(*x)[0], lambda x: linearised(*x)[1][:, adjusted]
    values = least_squares(residuals, nominal, by_entries, method="lm", ftol=1e-7, max_nfev=100).x
    jacobian, by_unknowns = linearised(*values)[1], np.eye(len(entries), len(unknowns))
    by_unknowns[adjusted] = -np.linalg.lstsq(jacobian[:, adjusted], jacobian)[0]
    by_unknowns[:, adjusted] = by_unknowns[:, LINES] = 0
    unknowns[adjusted] = values
    return Aim(model_of(np, unknowns, places).matrix, by_unknowns)


def _goal(target: Model, limit: MatchLimit) -> _Goal:
    """The ripple is the target's largest reflection, without loss or with equal Qs."""
    order = len(target.log_dissipation)
    own = np.cos(np.linspace(np.pi, 0, _POINTS_PER_RESONATOR * order + 1))
    losses = -np.log(LOSSLESS_Q), np.median(target.log_dissipation)
    equal_qs = [Model(target.matrix, np.full(order, each)) for each in losses]
    ripple = max(np.abs(response(np, each, own, own)[:, ::2]).max() for each in equal_qs)
    band = np.union1d(own, [limit.low, limit.high])
    zeros = nearest_zeros(target, zero_count_in(target.matrix))
    zeros = zeros[zeros.imag <= 0]  # of a pair, the one away from the poles
    # Near a zero, S21 is in proportion to the distance from it.
    step = 0.1 * np.maximum(np.abs(zeros) - 1, 0.1)
    rates = np.abs(response(np, target, zeros - 1j * step, zeros.real)[:, 1]) / step
    weights, omega = _ZERO_WEIGHT / rates / np.maximum(np.abs(zeros), 1) ** 2, np.append(band, zeros)
    traces = response(np, target, omega, omega.real)
    beyond = np.abs(traces[: len(band), ::2]).max(axis=1) * (np.abs(band) > 1)
    return _Goal(omega, traces, np.maximum(ripple, beyond), weights)


def _errors(model: Model, entries: np.ndarray, goal: _Goal) -> tuple[np.ndarray, np.ndarray]:
    """The real residuals, and their Jacobian. Within the passband, the offset is near enough to ω."""
    s, jacobian = response_and_jacobian(np, model, entries, goal.omega, goal.omega.real)
    band = len(goal.omega) - len(goal.zero_weights)
    weights = np.zeros(s.shape)
    weights[:band, ::2], weights[band:, 1] = _MATCH_WEIGHT, goal.zero_weights
    errors, rows = (weights * (s - goal.traces))[weights > 0], (weights[..., None] * jacobian)[weights > 0]

    reflections, by_reflection = s[:band, ::2].ravel(), jacobian[:band, ::2].reshape(2 * band, -1)
    excess = np.maximum(np.abs(reflections) - goal.ripple.repeat(2), 0)
    by_excess = (((excess > 0) * np.exp(-1j * np.angle(reflections)))[:, None] * by_reflection).real
    return np.concatenate([excess, errors.real, errors.imag]), np.vstack([by_excess, rows.real, rows.imag])
