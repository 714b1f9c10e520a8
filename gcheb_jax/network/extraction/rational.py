"""Fit S11, S21 and S22 with common poles, and find the delay at each port on the way.

A rational function times the phase of a cable has the same poles, plus a smooth remainder:

    e^(−jθω) Σ r / (ω − p) = Σ r e^(−jθp) / (ω − p) + (a function without poles)

So vector fitting with a polynomial beside the poles finds them even when the delays are wrong, and no pole
is spent on imitating a cable. With the poles held, each port's delay is a search in one variable. The
polynomial is then lowered, step by step, to the constant that a filter has.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Complex, Float
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import qr

from gcheb_jax.network.extraction.window import REACH, Window

# Which ports the wave passes on its way in and out, for S11, S21 and S22.
PASSES = np.array([[2.0, 1.0, 0.0], [0.0, 1.0, 2.0]])
DEGREES = (4, 4, 3, 2, 1, 1)  # of the polynomial, in each round

_RELOCATIONS = 2  # of the poles, in each round
_LEAST_DAMPING = 1e-5  # Im p


class RationalFit(NamedTuple):
    """S e^(j offset · slopes · PASSES) = constants + Σ residues / (ω − poles)."""

    poles: Complex[np.ndarray, " order"]
    residues: Complex[np.ndarray, "order 3"]
    constants: Complex[np.ndarray, " 3"]
    slopes: Float[np.ndarray, " 2"]  # each port's one-way phase lag, in radians per unit of offset
    rms: float  # over all three traces


def rational_fit(window: Window, order: int, degrees: tuple[int, ...] = DEGREES) -> RationalFit:
    slopes = _slopes_at_the_ends(window)
    poles = 1.3 * np.cos(np.pi * (np.arange(order) + 0.5) / order) + 1j / order
    for _ in range(_RELOCATIONS):
        poles = _relocated(window.omega, _without_delay(window, slopes), poles, degrees[0])
    for degree in degrees:
        for _ in range(_RELOCATIONS):
            poles = _relocated(window.omega, _without_delay(window, slopes), poles, degree)
        slopes = _best_slopes(window, poles, slopes)
    basis, s = _basis(window.omega, poles, 0), _without_delay(window, slopes)
    terms = np.linalg.lstsq(basis, s)[0]
    return RationalFit(poles, terms[:-1], terms[-1], slopes, rms(basis @ terms - s))


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def _without_delay(window: Window, slopes: np.ndarray) -> np.ndarray:
    return window.s * np.exp(1j * np.outer(window.offset, slopes @ PASSES))


def _slopes_at_the_ends(window: Window) -> np.ndarray:
    """Far from the band, a reflection's phase falls with the cable's slope, and about 1 / ω² more."""
    reflections, middles = window.s[:, ::2], (window.omega[1:] + window.omega[:-1]) / 2
    slopes = -np.angle(reflections[1:] * reflections[:-1].conj()) / np.diff(window.offset)[:, None] / 2
    outer = np.abs(middles) >= np.quantile(np.abs(middles), 0.75)
    return np.median(slopes[outer] - 1 / np.maximum(middles[outer, None] ** 2, 1), axis=0)


def _basis(omega: np.ndarray, poles: np.ndarray, degree: int) -> np.ndarray:
    """The partial fractions, and then the polynomials up to this degree."""
    return np.hstack([1 / (omega[:, None] - poles), chebvander(omega / REACH, degree)])


def _relocated(omega: np.ndarray, s: np.ndarray, poles: np.ndarray, degree: int) -> np.ndarray:
    """One step of vector fitting: fit σ S with σ = 1 + Σ c / (ω − p), and move the poles to its zeros."""
    basis = _basis(omega, poles, degree)
    span = qr(basis, mode="economic", check_finite=False)[0]
    columns = s.T[:, :, None] * basis[:, : len(poles) + 1]
    rest = (columns - span @ (span.conj().T @ columns)).reshape(-1, len(poles) + 1)
    triangle = qr(rest, mode="r", check_finite=False)[0][: len(poles)]
    weights = np.linalg.lstsq(triangle[:, :-1], -triangle[:, -1])[0]
    moved = np.linalg.eigvals(np.diag(poles) - weights)
    return moved.real + 1j * np.maximum(np.abs(moved.imag), _LEAST_DAMPING)


def _best_slopes(window: Window, poles: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """For each port, the slope with which these poles fit its reflection best, on ever finer grids."""
    span = qr(_basis(window.omega, poles, 0), mode="economic", check_finite=False)[0].conj().T
    best = slopes.copy()
    for step in (0.1, 0.01, 1e-3, 1e-4):
        trials = step * np.arange(-7, 8)
        turns = np.exp(2j * np.outer(window.offset, trials))
        reflections = _without_delay(window, best)[:, ::2].T
        explained = np.linalg.norm(span @ (reflections[:, :, None] * turns), axis=1)
        best += trials[explained.argmax(axis=1)]
    return best
