"""The noise on a trace, estimated from the trace itself."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

STENCIL = 9  # readings in an eighth difference, which all but removes a smooth response
_NEIGHBOURS = 41  # differences whose median gives the noise at one reading
_WITHOUT_PHASE = 2.7  # how many times less the magnitudes of a noise floor scatter than its complex readings
_SAME_READING, _COARSEST_DIGIT = 1e-13, 0.2  # the second is 1.7 dB, or 11°


def noise_rms(x: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """The rms of the complex noise near each reading. The steps in x need not be even.

    For complex Gaussian noise, the median magnitude is √(ln 2) times the rms.
    """
    from scipy.ndimage import median_filter

    if len(x) < STENCIL:
        return np.zeros(len(x))
    places = sliding_window_view(x, STENCIL)
    places = (places - places[:, :1]) / (places[:, -1:] - places[:, :1])
    weights = np.stack(
        [1 / np.delete(places[:, [k]] - places, k, axis=1).prod(axis=1) for k in range(STENCIL)], axis=1
    )
    differences = np.abs((weights * sliding_window_view(trace, STENCIL)).sum(axis=1))
    scatter = median_filter(differences / np.linalg.norm(weights, axis=1), _NEIGHBOURS, mode="mirror")
    scatter *= 1 if has_phase(trace) else _WITHOUT_PHASE
    rms = np.pad(scatter, STENCIL // 2, mode="edge") / math.sqrt(math.log(2))
    return np.maximum(rms, rounding_rms(trace))


def has_phase(trace: np.ndarray) -> bool:
    """A file of magnitudes alone gives every reading the same angle."""
    return bool(np.ptp(np.sin(2 * np.angle(trace[trace != 0] if trace.any() else trace))) > 1e-9)


def rounding_rms(trace: np.ndarray) -> np.ndarray:
    """Half the last digit, as RI, MA or DB. Few digits leave runs of equal readings, which do not scatter."""
    size = np.abs(trace)
    absolute = max(map(_last_digit, (trace.real, trace.imag, size)))
    return np.maximum(absolute, size * max(map(_last_digit, (np.log(size[size > 0]), np.angle(trace))))) / 2


def _last_digit(values: np.ndarray) -> float:
    digit = (gaps := np.diff(np.sort(values))).min(where=gaps > _SAME_READING, initial=math.inf)
    return digit if digit < _COARSEST_DIGIT and (np.abs(np.diff(values)) <= _SAME_READING).any() else 0.0
