"""The highest or lowest value of a trace over a range.

Only a reading shows that the curve goes beyond a level. That it stays within one also takes steps that are
short enough, and its course between the readings.
"""

import math

import numpy as np

from gcheb_jax.response.protocol import Extreme, unknown
from gcheb_jax.response.samples.traces import Trace

# In units of the rms noise, which is itself known only to about a quarter.
NOISE_TO_MEET, NOISE_TO_MISS = 4, 6
_PARTS = 16  # into which a step is cut
_MOST_RISE = 5  # of a resonance above its readings, if it is a fifth of a step wide at 3 dB
_SAME_FREQUENCY = 1e-9  # relative; a file's frequencies are rounded

OUTSIDE, PARTLY_OUTSIDE, COARSE = "outside the sweep", "partly outside the sweep", "sweep too coarse"
NOISE, BETWEEN_READINGS = "within the noise", "too close to tell between readings"


def highest(trace: Trace, sign: int, low: float, high: float, x: np.ndarray, resolved: np.ndarray) -> Extreme:
    """Of sign × the trace. `resolved` says of each step of the sweep `x` whether nothing can hide in it."""
    low, high = (_snapped(x, edge) for edge in (low, high))
    if high < x[0] or low > x[-1]:
        return unknown(OUTSIDE)
    if low < x[0] or high > x[-1]:
        swept = highest(trace, sign, max(low, x[0]), min(high, x[-1]), x, resolved)
        return swept._replace(ceiling=math.inf, doubt=PARTLY_OUTSIDE)
    found = _highest_reading(trace, sign, low, high)
    steps = np.flatnonzero((x[1:] > low) & (x[:-1] < high))
    if not resolved[steps].all():
        return found
    ends = np.clip([x[steps], x[steps + 1]], low, high) if steps.size else np.full((2, 1), low)
    places = np.linspace(ends[0], ends[1], _PARTS + 1)
    values, errors = trace.between(places)
    noise, values = np.interp(places, trace.middle, trace.noise), sign * values
    ceilings = values + _rise_between(values) + np.hypot(errors, NOISE_TO_MEET * noise)
    estimates = values - np.maximum(errors - NOISE_TO_MEET * noise, 0)
    if not found.value >= estimates.max():
        found = found._replace(value=estimates.max(), at=places.flat[estimates.argmax()])
    if found.floor == -math.inf:
        # A spot has no reading of its own. The two on either side, and the curve between, must all agree.
        beside = sign * trace.value.take(np.searchsorted(trace.middle, low) + np.array([-1, 0]), mode="clip")
        found = found._replace(floor=np.minimum(beside.min(), estimates.max()) - NOISE_TO_MISS * noise.max())
    top = ceilings.argmax()
    is_noisy = 2 * NOISE_TO_MISS * noise.flat[top] >= ceilings.flat[top] - found.floor
    doubt = NOISE if is_noisy else BETWEEN_READINGS
    return found._replace(ceiling=max(ceilings.max(), found.value), doubt=doubt)


def resonance_peak(trace: Trace, low: float, high: float) -> float:
    """How high a spurious resonance may rise over a range."""
    is_near = (trace.start[2:] > low) & (trace.start[:-2] < high)
    return (trace.value[1:-1] * resonance_rises(trace))[is_near].max(initial=0)


def resonance_rises(trace: Trace) -> np.ndarray:
    """By what factor a resonance half a step away may top each inner reading; 0 where that is no peak.

    A resonance's 1 / |S21|² is a parabola.
    """
    inverse = np.maximum(trace.value, trace.noise + 1e-30) ** -2
    is_peak = inverse[1:-1] <= np.minimum(inverse[:-2], inverse[2:])
    dip = np.diff(inverse, 2) / inverse[1:-1] / 6  # an eighth would be exact, were there no other signal
    is_clear = trace.value[1:-1] > NOISE_TO_MISS * trace.noise[1:-1]
    return np.where(is_peak & is_clear, 1 / np.sqrt(np.maximum(1 - dip, _MOST_RISE**-2)), 0)


def _rise_between(values: np.ndarray) -> np.ndarray:
    """How far a peak or a cusp can rise above each column of even samples. A steady slope hides none."""
    slopes = np.diff(values, axis=0)
    turns = np.abs(np.diff(slopes, axis=0)) - np.minimum(np.abs(slopes[1:]), np.abs(slopes[:-1]))
    return turns.max(axis=0, initial=0) / 2


def _highest_reading(trace: Trace, sign: int, low: float, high: float) -> Extreme:
    (inside,) = np.nonzero((low <= trace.start) & (trace.end <= high) & ~np.isnan(trace.value))
    if not inside.size:
        return unknown(COARSE)
    values = sign * trace.value[inside]
    floor = (values - NOISE_TO_MISS * trace.noise[inside]).max()
    return Extreme(values.max(), trace.middle[inside[values.argmax()]], floor, math.inf, COARSE)


def _snapped(x: np.ndarray, edge: float) -> float:
    nearest = x[np.abs(x - edge).argmin()]
    return nearest if math.isclose(nearest, edge, rel_tol=_SAME_FREQUENCY) else edge
