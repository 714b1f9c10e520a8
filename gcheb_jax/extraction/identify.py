"""Estimate a filter's order, reach and number of zeros from its S-parameters."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from gcheb_jax.extraction.fitting import RATIONAL_POINTS
from gcheb_jax.extraction.polish import SIZES
from gcheb_jax.extraction.rational import rational_fit, rms, transmission, transmission_basis
from gcheb_jax.extraction.window import MAX_REACH, REACH, Window, min_points, window_of
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.spec.frequency_map import FrequencyMap

HIGHEST_ORDER = 20

_CLOSE_FIT = 0.02  # the rms error of a rational fit that has found the filter
_CLOSE_TRANSMISSION = 0.03  # the relative rms error of an S21 that has all its zeros
_FARTHEST_ZERO = 10  # in |ω|; one beyond this is only couplings changing with frequency
_SKIRT = 0.6  # in ω, that is fitted beyond the farthest pole
_SLOPE_MARGIN = 0.01  # beyond the fractional bandwidth, which is the slope of k in proportion to f²
_SLOPED_ERROR_RATIO = 1.5  # against the error with one more zero


def estimate_order(measurement: Measurement, band: FrequencyMap) -> int | None:
    """None if no order fits. Resonators that are far off tune need a wider window than others."""
    orders = (_order_in(window_of(measurement, band, 1, reach)) for reach in (REACH, MAX_REACH))
    return next(filter(None, orders), None)


def fitted_window(measurement: Measurement, band: FrequencyMap, order: int) -> Window:
    """It reaches further than usual, if resonators that are far off tune resonate there."""
    wide = window_of(measurement, band, order, MAX_REACH).thinned(RATIONAL_POINTS)
    farthest = np.abs(rational_fit(wide, order, tries=1).poles.real).max()
    return window_of(measurement, band, order, np.clip(farthest + _SKIRT, REACH, MAX_REACH)).thinned(
        SIZES[-1]
    )


def _order_in(window: Window) -> int | None:
    """The last order that halves the error of a rational fit with a resonance near the band, if one fits."""
    window = window.thinned(RATIONAL_POINTS)
    best, error, reach = 0, math.inf, max(REACH, np.abs(window.omega).max())
    for order in range(1, HIGHEST_ORDER + 1):
        if len(window.omega) < min_points(order) or (error < _CLOSE_FIT and order > best + 2):
            break
        fit = rational_fit(window, order, tries=2)
        near = order <= 2 or (np.abs(fit.poles.real).max() < reach and fit.poles.imag.max() < REACH)
        gain = 2 if error > _CLOSE_FIT / 10 else 4  # a spare pole can reduce an error that is already small
        if near and fit.rms < error / gain and error > 1e-9:
            best, error = order, fit.rms
    return best if error <= max(_CLOSE_FIT, 2 * window.noise.max()) else None


def estimate_zero_count(window: Window, band: FrequencyMap, order: int) -> int:
    """The degree that the numerator of S21 needs, less its roots that are too far out to be real zeros.

    Slopes multiply the numerator by (1 + s ω) for each coupling on the shortest path, which a polynomial
    imitates with zeros that the filter lacks. So slopes take the place of a zero, if they fit nearly as well.
    """
    fit = rational_fit(window.thinned(RATIONAL_POINTS), order)
    s21 = transmission(window, fit)
    weights = 1 / (np.abs(s21) + 30 * window.noise[1] + 1e-5)

    def numerator(count: int, slope: float = 0.0) -> tuple[float, np.ndarray]:
        """Its relative rms error, and its coefficients."""
        factors = weights * (1 + slope * window.omega) ** (order + 1 - count)
        basis = transmission_basis(window.omega, fit.poles, count) * factors[:, None]
        terms = np.linalg.lstsq(basis, s21 * weights)[0]
        return max(rms(basis @ terms - s21 * weights), 1e-6), terms

    errors, numerators = zip(*map(numerator, range(order + 1)), strict=True)
    tolerance = math.hypot(errors[-1], _CLOSE_TRANSMISSION)
    close = next(k for k, error in enumerate(errors) if error <= tolerance)
    degree = max([close, *(k for k in range(1, order + 1) if errors[k] < errors[k - 1] / 2)])
    count = int((np.abs(np.roots(numerators[degree])) < _FARTHEST_ZERO).sum())
    steepest = band.fractional_width + _SLOPE_MARGIN
    for fewer in range(count):
        sloped = minimize_scalar(lambda s, k=fewer: numerator(k, s)[0], bounds=(-steepest, steepest)).fun
        if sloped <= min(tolerance, _SLOPED_ERROR_RATIO * errors[fewer + 1]):
            return fewer
    return count
