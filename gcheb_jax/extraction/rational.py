"""Fit S11, S21 and S22 with common poles, and find the delay at each port on the way.

A rational function times the phase of a cable has the same poles, plus a smooth remainder:

    e^(−jθω) Σ r / (ω − p) = Σ r e^(−jθp) / (ω − p) + (a function without poles)

So vector fitting with a polynomial beside the poles finds them even when the delays are wrong, and no pole
is spent on fitting a cable. With the poles fixed, each port's delay is a search in one variable. The
polynomial is then lowered, step by step, to the constant that a filter has.

Vector fitting is from Gustavsen and Semlyen, IEEE Trans. Power Delivery 14, 1999.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Complex, Float
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import qr

from gcheb_jax.extraction.window import REACH, Window

# How often the wave passes the line at each port, for S11, S21 and S22.
PASSES = np.array([[2.0, 1.0, 0.0], [0.0, 1.0, 2.0]])
DEGREES = (4, 4, 3, 2, 1, 1)  # of the polynomial, in each round

_RELOCATIONS = 2  # of the poles, in each round
_TARGET_RMS = 1e-3  # an rms error that real filters reach
_MAX_REPLACEMENTS = 3
_RIPPLE_DEGREE, _RIPPLE_ROUNDS = 12, 4
_MIN_DAMPING = 1e-5  # Im p


class RationalFit(NamedTuple):
    """S e^(j offset · delays · PASSES) = constants + Σ residues / (ω − poles)."""

    poles: Complex[np.ndarray, " order"]
    residues: Complex[np.ndarray, "order traces"]
    constants: Complex[np.ndarray, " traces"]
    delays: Float[np.ndarray, " 2"]  # each port's one-way phase lag, in radians per unit of offset
    rms: float  # over all the traces


def rational_fit(window: Window, order: int, degrees: Sequence[int] = DEGREES, tries: int = 5) -> RationalFit:
    """Try several first guesses of the delays, until one gives a close fit.

    Where the sweep ends on the skirts, the filter's own delay makes the estimate from its ends too long.
    """
    estimate, fits = _delays_at_the_ends(window), []
    for delays in (estimate, 0 * estimate, estimate - 1.5, estimate - 3, estimate - 0.7)[:tries]:
        fits.append(_fit_from(window, order, delays, degrees))
        if fits[-1].rms < max(_TARGET_RMS, 1.5 * window.noise.max()):
            break
    return min(fits, key=lambda fit: fit.rms)


def _fit_from(window: Window, order: int, delays: np.ndarray, degrees: Sequence[int]) -> RationalFit:
    poles = _relocated(window.omega, _without_delay(window, delays), _first_poles(order), degrees[0])
    fit = _vector_fit(window, poles, delays, degrees)
    for _ in range(_MAX_REPLACEMENTS):
        other = _with_pole_replaced(window, fit)
        if other is None or (trial := _vector_fit(window, other, fit.delays, (1, 1))).rms >= fit.rms:
            break
        fit = trial
    return fit


def with_zero_count(window: Window, fit: RationalFit, zero_count: int) -> RationalFit:
    """The fit with S21 = P / Π (ω − poles), for a polynomial P of this degree.

    That leaves few numbers to find, so a pole that S21 barely shows still gets an accurate residue.
    """
    order = len(fit.poles)
    basis = transmission_basis(window.omega, fit.poles, zero_count)
    terms = np.linalg.lstsq(basis, transmission(window, fit))[0]
    residues, constants = fit.residues.copy(), fit.constants.copy()
    residues[:, 1] = np.polyval(terms, fit.poles) / other_poles(fit.poles)
    constants[1] = terms[0] if zero_count == order else 0
    return fit._replace(residues=residues, constants=constants)


def rational_fit_beside_ripple(window: Window, order: int) -> RationalFit:
    """The polynomial is kept, so that no pole is spent on a slow ripple such as a connector's."""
    delays = _delays_at_the_ends(window)
    poles = _first_poles(order)
    for _ in range(_RIPPLE_ROUNDS):
        poles = _relocated(window.omega, _without_delay(window, delays), poles, _RIPPLE_DEGREE)
    delays = _best_delays(window, poles, _best_delays(window, poles, delays))
    s, basis = _without_delay(window, delays), _basis(window.omega, poles, _RIPPLE_DEGREE)
    terms = np.linalg.lstsq(basis, s)[0]
    constants = (basis[:, order:] @ terms[order:]).mean(axis=0)
    return RationalFit(poles, terms[:order], constants, delays, rms(basis @ terms - s))


def _first_poles(order: int) -> np.ndarray:
    return 1.3 * np.cos(np.pi * (np.arange(order) + 0.5) / order) + 1j / order


def other_poles(poles: np.ndarray) -> np.ndarray:
    """Π (p − q) over the other poles q. A numerator at p, over this, is the residue."""
    return (poles[:, None] - poles + np.eye(len(poles))).prod(axis=1)


def transmission(window: Window, fit: RationalFit) -> np.ndarray:
    """The measured S21 without the delay of the lines."""
    return _without_delay(window, fit.delays)[:, 1]


def transmission_basis(omega: np.ndarray, poles: np.ndarray, zero_count: int) -> np.ndarray:
    return np.vander(omega, zero_count + 1) / (omega[:, None] - poles).prod(axis=1, keepdims=True)


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def _vector_fit(window: Window, poles: np.ndarray, delays: np.ndarray, degrees: Sequence[int]) -> RationalFit:
    for degree in degrees:
        poles = _relocated(window.omega, _without_delay(window, delays), poles, degree)
        delays = _best_delays(window, poles, delays)
    basis, s = _basis(window.omega, poles, 0), _without_delay(window, delays)
    terms = np.linalg.lstsq(basis, s)[0]
    return RationalFit(poles, terms[:-1], terms[-1], delays, rms(basis @ terms - s))


def _with_pole_replaced(window: Window, fit: RationalFit) -> np.ndarray | None:
    """The poles with the least significant one moved to the peak of the error, if that removes more.

    A resonator far off tune, deep in the filter, shows only as a faint narrow dip. Vector fitting can
    overlook it, and spend that pole on noise.
    """
    s = _without_delay(window, fit.delays)
    span, triangle = _qr(_basis(window.omega, fit.poles, 0))
    variances = (np.abs(np.linalg.pinv(triangle)[:-1]) ** 2).sum(axis=1)
    significance = (np.abs(fit.residues) ** 2).sum(axis=1) / variances  # the squared error that each removes
    errors = s - span @ (span.conj().T @ s)
    if significance.min() > np.linalg.norm(errors) ** 2:
        return None
    places = window.thinned(400).omega
    trials = places + 2j * np.median(np.diff(places))
    columns = 1 / (window.omega[:, None] - trials)
    gains = (np.abs(errors.conj().T @ columns) ** 2).sum(axis=0) / (np.abs(columns) ** 2).sum(axis=0)
    if gains.max() < significance.min():
        return None
    return np.append(np.delete(fit.poles, significance.argmin()), trials[gains.argmax()])


def _without_delay(window: Window, delays: np.ndarray) -> np.ndarray:
    return window.s * np.exp(1j * np.outer(window.offset, delays @ PASSES[:, : window.s.shape[1]]))


def _delays_at_the_ends(window: Window) -> np.ndarray:
    """Far from the band, a reflection's phase falls with the cable's delay, and about 1 / ω² more."""
    reflections, middles = window.s[:, ::2], (window.omega[1:] + window.omega[:-1]) / 2
    delays = -np.angle(reflections[1:] * reflections[:-1].conj()) / np.diff(window.offset)[:, None] / 2
    outer = np.abs(middles) >= np.quantile(np.abs(middles), 0.75)
    found = np.median(delays[outer] - 1 / np.maximum(middles[outer, None] ** 2, 1), axis=0)
    return np.resize(found, 2)  # without S22, the second line is first taken to be like the first


def _basis(omega: np.ndarray, poles: np.ndarray, degree: int) -> np.ndarray:
    """The partial fractions, and then the polynomials up to this degree."""
    return np.hstack([1 / (omega[:, None] - poles), chebvander(omega / REACH, degree)])


def _qr(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return qr(matrix, mode="economic", check_finite=False)


def _relocated(omega: np.ndarray, s: np.ndarray, poles: np.ndarray, degree: int) -> np.ndarray:
    """Vector fitting: fit σ S with σ = 1 + Σ c / (ω − p), and move the poles to the zeros of σ."""
    for _ in range(_RELOCATIONS):
        basis = _basis(omega, poles, degree)
        span = _qr(basis)[0]
        columns = s.T[:, :, None] * basis[:, : len(poles) + 1]
        rest = (columns - span @ (span.conj().T @ columns)).reshape(-1, len(poles) + 1)
        triangle = qr(rest, mode="r", check_finite=False)[0][: len(poles)]
        weights = np.linalg.lstsq(triangle[:, :-1], -triangle[:, -1])[0]
        moved = np.linalg.eigvals(np.diag(poles) - weights)
        poles = moved.real + 1j * np.maximum(np.abs(moved.imag), _MIN_DAMPING)
    return poles


def _best_delays(window: Window, poles: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """For each port, the delay with which these poles fit its reflection best, on ever finer grids."""
    span = _qr(_basis(window.omega, poles, 0))[0].conj().T
    best = delays.copy()
    for step in (0.1, 0.01, 1e-3, 1e-4):
        trials = step * np.arange(-7, 8)
        turns = np.exp(2j * np.outer(window.offset, trials))
        reflections = _without_delay(window, best)[:, ::2].T
        explained = np.linalg.norm(span @ (reflections[:, :, None] * turns), axis=1)
        best[: len(explained)] += trials[explained.argmax(axis=1)]
    if window.is_one_path:
        best[1] += _delay_of_transmission(window, poles, best)
    return best


def _delay_of_transmission(window: Window, poles: np.ndarray, delays: np.ndarray) -> float:
    """What is left in S21. Its numerator is real, so but for the poles, S21² turns only with the lines."""
    s21 = _without_delay(window, delays)[:, 1]
    squares, found = (s21 * np.exp(1j * np.angle(window.omega[:, None] - poles).sum(axis=1))) ** 2, 0.0
    for step in (0.3, 0.02, 0.001):
        trials = found + step * np.arange(-20, 21)
        found = trials[np.abs(squares @ np.exp(2j * np.outer(window.offset, trials))).argmax()]
    return float(found)
