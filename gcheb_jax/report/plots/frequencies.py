"""Which frequencies a plot opens on, and where its curves are sampled. All are in the spec's unit."""

import math
from collections.abc import Iterable

import numpy as np

from gcheb_jax.report.plots.panel import Axis, Range
from gcheb_jax.spec.mask import passband_map, passband_of
from gcheb_jax.spec.model import Spec

# How far from the passband a plot opens, in its widths. Wide skirts take the reach from the one to the other.
_LEAST_REACH, _MOST_REACH = 5, 12
_SKIRT_OMEGA = 3  # how far a plot follows a skirt that has no landmark within reach
_HIGHPASS_REACH = 4  # how many times its edge a plot follows a passband that has no end


def frequency_axis(unit: str | None, ends: Range, whole: Range | None = None) -> Axis:
    return Axis(f"Frequency ({unit})" if unit else "Prototype frequency ω", ends, whole=whole)


def filter_view(spec: Spec, landmarks: list[float]) -> Range:
    """The passband, with the landmarks that are near enough not to make a sliver of it."""
    (low, high), mapping = passband_of(spec), passband_map(spec)
    if mapping.highpass:
        return 0.0, 2 * low
    shown = [low, high]
    for side, edge in ((-1, low), (1, high)):
        gaps = [side * (mark - edge) / (high - low) for mark in landmarks if side * (mark - edge) > 0]
        reach = np.clip(1.5 * min(gaps, default=0), _LEAST_REACH, _MOST_REACH)
        near = [edge + side * gap * (high - low) for gap in gaps if gap <= reach]
        shown += near or [mapping.frequency(side * _SKIRT_OMEGA)]
    return with_room(spec, shown)


def passband_view(spec: Spec, landmarks: list[float]) -> Range:
    """The passband and these landmarks, with a little of each skirt."""
    low, high = passband_of(spec)
    if high < math.inf:
        return with_room(spec, [low, high, *landmarks])
    return 0.8 * min([low, *landmarks]), max(
        [_HIGHPASS_REACH * low, *(1.1 * f for f in landmarks if f < high)]
    )


def with_room(spec: Spec, frequencies: Iterable[float]) -> Range:
    """A range around those that are finite. Only a prototype's goes below DC."""
    finite = [each for each in frequencies if math.isfinite(each)]
    low, high = min(finite), max(finite)
    room = 0.1 * (high - low)
    return low - room if spec.passband is None else max(low - room, 0.0), high + room


def frequency_grid(spec: Spec, views: list[Range], landmarks: list[float], points: int) -> np.ndarray:
    """So many across the first view, fewer across the others, and more where the response turns quickly."""
    mapping, low, high = passband_map(spec), np.min(views), np.max(views)
    marks = np.unique([mark for mark in landmarks if low <= mark <= high])
    # Between neighbouring landmarks, points gather towards both, as the notches need.
    shares = (1 - np.cos(np.linspace(0, np.pi, np.clip(2 * points // len(marks), 6, 40))[1:-1])) / 2
    between = marks[:-1, None] + np.diff(marks)[:, None] * shares
    ripples = [mapping.frequency(omega) for omega in np.cos(np.linspace(0, np.pi, points // 2)).tolist()]
    even = [np.linspace(*view, points // 4 if index else points) for index, view in enumerate(views)]
    grid = np.unique(np.concatenate([*even, marks, between.ravel(), ripples]))
    return grid[(low <= grid) & (grid <= high) & ((grid > 0) | (not mapping.bandpass))]
