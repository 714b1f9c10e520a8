"""The highest value of a sampled curve over a range, with what the readings can and cannot show."""

import math
from typing import NamedTuple, Self

import numpy as np

# In units of the rms noise: what a reading must clear to meet a limit, and to be sure of missing it.
_NOISE_TO_MEET, _NOISE_TO_MISS = 2, 4
_BETWEEN = np.array([0.25, 0.5, 0.75])  # where each step is looked into
_SAME_FREQUENCY = 1e-9  # relative; a file's frequencies are rounded

OUTSIDE, PARTLY_OUTSIDE, COARSE = "outside the sweep", "partly outside the sweep", "sweep too coarse"
NOISE, BETWEEN_READINGS = "within the noise", "too close to tell between readings"


class Trace(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    noise: np.ndarray  # rms, at each reading
    resolved: np.ndarray  # for each step: whether it is short enough that nothing can hide in it
    near_dc: float = 0.0  # a sweep that starts below this, or within a step of DC, has reached DC

    def negated(self) -> Self:
        return self._replace(y=-self.y)


class TraceExtreme(NamedTuple):
    """A curve's highest or lowest value. The truth lies between `floor` and `ceiling`."""

    value: float  # from the readings; NaN if there is none
    at: float
    floor: float
    ceiling: float
    doubt: str  # the main reason why they are apart


def highest(trace: Trace, low: float, high: float) -> TraceExtreme:
    x = trace.x
    low, high = (_snapped(x, edge) for edge in (low, high))
    if low == 0 and x[0] <= max(trace.resolved[0] * (x[1] - x[0]), trace.near_dc):
        low, high = x[0], max(high, x[0])
    if high < x[0] or low > x[-1]:
        return TraceExtreme(math.nan, math.nan, -math.inf, math.inf, OUTSIDE)

    edges = np.clip([low, high], x[0], x[-1])
    steps = np.flatnonzero((x[1:] > low) & (x[:-1] < high))
    usable = np.isin(edges, x) | trace.resolved[_step_of(x, edges)]
    read = np.concatenate([x[(low <= x) & (x <= high)], edges[usable]])
    if not read.size:
        return TraceExtreme(math.nan, math.nan, -math.inf, math.inf, COARSE)
    values, errors, noise = _interpolated(trace, read)
    found = TraceExtreme(
        values.max(), read[values.argmax()], (values - errors - _NOISE_TO_MISS * noise).max(), math.inf, ""
    )
    if low < x[0] or high > x[-1]:
        return found._replace(doubt=PARTLY_OUTSIDE)
    if not trace.resolved[steps].all():
        return found._replace(doubt=COARSE)

    between = np.clip(x[steps, None] + np.diff(x)[steps, None] * _BETWEEN, low, high).ravel()
    values, errors, noise = _interpolated(trace, np.concatenate([read, between]))
    ceilings = values + np.maximum(errors, _NOISE_TO_MEET * noise)
    top = ceilings.argmax()
    noisy = _NOISE_TO_MISS * noise[top] >= ceilings[top] - found.value
    return found._replace(ceiling=ceilings[top], doubt=NOISE if noisy else BETWEEN_READINGS)


def lowest(trace: Trace, low: float, high: float) -> TraceExtreme:
    found = highest(trace.negated(), low, high)
    return TraceExtreme(-found.value, found.at, -found.ceiling, -found.floor, found.doubt)


def _snapped(x: np.ndarray, edge: float) -> float:
    nearest = x[np.abs(x - edge).argmin()]
    return nearest if math.isclose(nearest, edge, rel_tol=_SAME_FREQUENCY) else edge


def _step_of(x: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.clip(np.searchsorted(x, places) - 1, 0, len(x) - 2)


def _interpolated(trace: Trace, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The curve, the error of interpolating it, and its noise.

    Each step has two parabolas: through the reading before it, and through the one after. The value is their
    mean, and the error their difference.
    """
    x, step = trace.x, _step_of(trace.x, places)
    bends = np.diff(np.diff(trace.y) / np.diff(x)) / (x[2:] - x[:-2])
    before, after = np.append(0, bends)[step], np.append(bends, 0)[step]
    bow = (places - x[step]) * (places - x[step + 1])
    values = np.interp(places, x, trace.y) + bow * (before + after) / 2
    return values, np.abs(bow * (before - after)), np.interp(places, x, trace.noise)
