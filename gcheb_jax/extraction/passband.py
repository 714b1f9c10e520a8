"""Estimate the passband of a filter, tuned or not, from its S-parameters."""

import math

import numpy as np
from scipy.signal import find_peaks

from gcheb_jax.extraction.confidence import MAX_RMS_ERROR
from gcheb_jax.extraction.fitting import folded_fit
from gcheb_jax.extraction.identify import estimate_order, estimate_zero_count, fitted_window
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.response.samples.noise import noise_rms
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.synthesis.coupling_matrix import coupling_matrix

_MIN_PEAK = 0.01  # of |S21| in a passband
_TUNED_REFLECTION = 0.4  # 8 dB: with ripples below this, a filter is tuned well enough to show its band
_SPURIOUS_GAP = 0.15  # a gap of this share of the frequency separates a passband from a spurious one
_LEAST_RIPPLE_SHARE = 0.78  # of the filter's width; a narrower band is only the part that is matched
_WIDENINGS = (1, 2, 4, 8)  # of the band that transmits, until a fit has the whole filter
_USUAL_RETURN_LOSS_DB = 20


def estimate_passband(measurement: Measurement, order: int | None) -> tuple[float, float]:
    """The equiripple band of a tuned filter, and otherwise the band that its couplings are for; in Hz."""
    hz, s21 = measurement.hz, np.abs(measurement.s[:, 1, 0])
    spans = [span for drop_db in (20, 10, 3) if (span := _transmitting(hz, s21, drop_db))]
    if s21.max() < _MIN_PEAK or not spans:
        raise SpecError("passband: the sweep shows no passband with a skirt on each side; give the passband")
    wide, narrow = (FrequencyMap(hz[span.start], hz[span.stop - 1], "Hz") for span in (spans[0], spans[-1]))
    matched = _ripple_band(measurement, spans[-1])
    if matched and matched.width >= _LEAST_RIPPLE_SHARE * narrow.width:
        return _rounded(matched)
    coupled = _band_of_couplings(measurement, wide, order)
    return _rounded(matched if matched and matched.width >= _LEAST_RIPPLE_SHARE * coupled.width else coupled)


def _rounded(band: FrequencyMap) -> tuple[float, float]:
    decimals = 2 - math.floor(math.log10(band.width))
    return round(float(band.low), decimals), round(float(band.high), decimals)


def _band_of_couplings(
    measurement: Measurement, transmitting: FrequencyMap, order: int | None
) -> FrequencyMap:
    """It is centred on the resonators, and as wide as a Chebyshev filter with couplings of this strength."""
    for widening in _WIDENINGS:
        band = _within_sweep(measurement, transmitting, 0, widening)
        if (matrix := _folded_matrix(measurement, band, order)) is not None:
            break
    else:
        raise SpecError(
            "passband: no band-pass filter was found in the data; give the passband and the order"
        )
    if len(inner := matrix[1:-1, 1:-1]) == 1:
        return transmitting
    usual = np.asarray(coupling_matrix(len(inner), [], _USUAL_RETURN_LOSS_DB))[1:-1, 1:-1]
    half_width = float(np.linalg.norm(np.triu(inner, 1)) / np.linalg.norm(np.triu(usual, 1)))
    return _within_sweep(measurement, band, -np.diag(inner).mean(), half_width)


def _folded_matrix(measurement: Measurement, band: FrequencyMap, order: int | None) -> np.ndarray | None:
    try:
        if (order := order or estimate_order(measurement, band)) is None:
            return None
        window = fitted_window(measurement, band, order)
    except SpecError:  # too few readings in so narrow a band
        return None
    fit = folded_fit(window, order, estimate_zero_count(window, band, order))
    return fit.model.matrix if fit.rms < 2 * MAX_RMS_ERROR else None


def _within_sweep(
    measurement: Measurement, axis: FrequencyMap, centre: float, half_width: float
) -> FrequencyMap:
    """The band about this ω of the axis."""
    edges = [axis.frequency(centre + side * half_width) for side in (-1, 1)]
    low, high = np.clip(edges, measurement.hz[1], measurement.hz[-2]).tolist()
    return FrequencyMap(low, high, "Hz")


def _transmitting(hz: np.ndarray, s21: np.ndarray, drop_db: float) -> slice | None:
    """The lowest passband, out to this far below the peak. None if the sweep ends before that."""
    above = np.flatnonzero(s21 >= s21.max() * 10 ** (-drop_db / 20))
    parted = (np.diff(above) > 1) & (np.diff(hz[above]) > _SPURIOUS_GAP * hz[above[1:]])
    groups = np.split(above, np.flatnonzero(parted) + 1)
    group = next(group for group in groups if s21[group].max() >= 0.7 * s21.max())
    return slice(group[0], group[-1] + 1) if 0 < group[0] < group[-1] < len(hz) - 1 else None


def _ripple_band(measurement: Measurement, span: slice) -> FrequencyMap | None:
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
    edges = [float(np.interp(ripple, s11[side], hz[side])) for side in (low, high)]
    return FrequencyMap(edges[0], edges[1], "Hz")
