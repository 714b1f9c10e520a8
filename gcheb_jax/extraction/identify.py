"""Estimate a filter's passband, order and number of zeros from its S-parameters."""

import math

import numpy as np
from scipy.signal import find_peaks

from gcheb_jax.extraction.fitting import RATIONAL_POINTS
from gcheb_jax.extraction.rational import rational_fit, rms, transmission, transmission_basis
from gcheb_jax.extraction.window import MAX_REACH, REACH, Window, min_points
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.response.samples.noise import noise_rms
from gcheb_jax.spec.errors import SpecError

_HIGHEST_ORDER = 20

_MIN_PEAK = 0.01  # of |S21| in a passband
_TUNED_REFLECTION = 0.4  # 8 dB: with ripples below this, a filter is tuned well enough to show its band
_SPURIOUS_GAP = 0.15  # a gap of this share of the frequency separates a passband from a spurious one
_CLOSE_FIT = 0.02  # the rms error of a rational fit that has found the filter
_CLOSE_TRANSMISSION = 0.03  # the relative rms error of an S21 that has all its zeros
_FARTHEST_ZERO = 10  # in |ω|; one beyond this is only couplings changing with frequency


def estimate_passband(measurement: Measurement) -> tuple[float, float]:
    """The equiripple band of a tuned filter, and otherwise where it transmits; in Hz, rounded."""
    hz, s21 = measurement.hz, np.abs(measurement.s[:, 1, 0])
    spans = [span for drop_db in (20, 10, 3) if (span := _transmitting(hz, s21, drop_db))]
    if s21.max() < _MIN_PEAK or not spans:
        raise SpecError("passband: the sweep shows no passband with a skirt on each side; give the passband")
    low, high = _ripple_band(measurement, spans[-1]) or (hz[spans[0].start], hz[spans[0].stop - 1])
    decimals = 2 - math.floor(math.log10(high - low))
    return round(float(low), decimals), round(float(high), decimals)


def estimate_order(window: Window) -> int:
    """The last order that halves the error of a rational fit with a resonance near the band."""
    window = window.thinned(RATIONAL_POINTS)
    best, error = 0, math.inf
    for order in range(1, _HIGHEST_ORDER + 1):
        if len(window.omega) < min_points(order) or (error < _CLOSE_FIT and order > best + 2):
            break
        fit = rational_fit(window, order, tries=2)
        near = order <= 2 or (np.abs(fit.poles.real).max() < REACH and fit.poles.imag.max() < REACH)
        gain = 2 if error > _CLOSE_FIT / 10 else 4  # a spare pole can reduce an error that is already small
        if near and fit.rms < error / gain and error > 1e-9:
            best, error = order, fit.rms
    if error > max(_CLOSE_FIT, 2 * window.noise.max()):
        raise SpecError(
            f"order: no filter of up to {_HIGHEST_ORDER} resonators fits the data; give the order"
        )
    return best


def estimate_reach(wide: Window, order: int) -> float:
    """How far in |ω| to fit: further than usual, if resonators that are far off tune resonate there."""
    poles = rational_fit(wide.thinned(RATIONAL_POINTS), order, tries=1).poles.real
    return float(np.clip(np.abs(poles).max() + 0.6, REACH, MAX_REACH))


def estimate_zero_count(window: Window, order: int) -> int:
    """The degree that the numerator of S21 needs, less its roots that are too far out to be real zeros."""
    fit = rational_fit(window.thinned(RATIONAL_POINTS), order)
    s21 = transmission(window, fit)
    weights = 1 / (np.abs(s21) + 30 * window.noise[1] + 1e-5)
    errors, numerators = [], []
    for count in range(order + 1):
        basis = transmission_basis(window.omega, fit.poles, count) * weights[:, None]
        numerators.append(np.linalg.lstsq(basis, s21 * weights)[0])
        errors.append(max(rms(basis @ numerators[-1] - s21 * weights), 1e-6))
    close = next(k for k, error in enumerate(errors) if error <= math.hypot(errors[-1], _CLOSE_TRANSMISSION))
    degree = max([close, *(k for k in range(1, order + 1) if errors[k] < errors[k - 1] / 2)])
    return int((np.abs(np.roots(numerators[degree])) < _FARTHEST_ZERO).sum())


def _transmitting(hz: np.ndarray, s21: np.ndarray, drop_db: float) -> slice | None:
    """The lowest passband, out to this far below the peak. None if the sweep ends before that."""
    above = np.flatnonzero(s21 >= s21.max() * 10 ** (-drop_db / 20))
    parted = (np.diff(above) > 1) & (np.diff(hz[above]) > _SPURIOUS_GAP * hz[above[1:]])
    groups = np.split(above, np.flatnonzero(parted) + 1)
    group = next(group for group in groups if s21[group].max() >= 0.7 * s21.max())
    return slice(group[0], group[-1] + 1) if 0 < group[0] < group[-1] < len(hz) - 1 else None


def _ripple_band(measurement: Measurement, span: slice) -> tuple[float, float] | None:
    """Where the reflection, beyond its outermost dips, rises through its highest ripple."""
    hz, s11 = measurement.hz[span], np.abs(measurement.s[span, 0, 0])
    noise = np.median(noise_rms(hz, measurement.s[span, 0, 0]))
    dips = find_peaks(-s11, prominence=0.003 + 6 * noise)[0]
    if len(dips) < 2 or (ripple := s11[dips[0] : dips[-1]].max()) > _TUNED_REFLECTION:
        return None
    below = np.flatnonzero(s11 <= ripple)
    if below[0] == 0 or below[-1] == len(hz) - 1:
        return None
    low, high = ([below[0], below[0] - 1], [below[-1], below[-1] + 1])
    return np.interp(ripple, s11[low], hz[low]), np.interp(ripple, s11[high], hz[high])
