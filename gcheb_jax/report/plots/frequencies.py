"""Which frequencies a plot opens on, and where its curves are sampled. All are in the spec's unit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gcheb_jax.report.plots.findings import ends_of, panel_name, place_of
from gcheb_jax.report.plots.panel import Axis, Range
from gcheb_jax.spec.bands import distance_from, finite_edges
from gcheb_jax.spec.mask import passband_map, passband_of, passbands_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.verdict.judge import Verdict

# How far from the passband a plot opens, in its widths. Wide skirts take the reach from the one to the other.
_LEAST_REACH, _MOST_REACH = 5, 12
_SKIRT_OMEGA = 3  # how far a plot follows a skirt that has no landmark within reach
_HIGHPASS_REACH = 4  # how many times its edge a plot follows a passband that has no end
_OPEN_OMEGA = 8  # how far it follows one of several that has no end


class Views(NamedTuple):
    shown: Range  # of the response: its first view, unless it is held on another
    first: Range
    whole: Range | None  # all the mask, if the first view leaves some out
    passband: Range
    landmarks: list[float]  # which a curve must not miss: edges, zeros and worst points


def views_of(spec: Spec, verdict: Verdict, zeros: list[float], held: Range | None) -> Views:
    mask = ends_of(spec, [each for each in verdict.findings if panel_name(each.kind) == "response"])
    limits = ends_of(spec, [each for each in verdict.findings if panel_name(each.kind) != "response"])
    landmarks = [*mask, *limits, *zeros, *map(place_of, verdict.findings)]
    first, whole = _filter_view(spec, landmarks), None
    edges = [edge for edge in finite_edges(passbands_of(spec)) if edge]
    if any(not first[0] <= end <= first[1] for end in mask + edges):
        low, high = _with_room(spec, mask + limits)
        whole = min(low, first[0]), max(high, first[1])
    return Views(held or first, first, whole, _passband_view(spec, limits), landmarks)


def frequency_axis(unit: str | None, ends: Range, whole: Range | None = None) -> Axis:
    return Axis(f"Frequency ({unit})" if unit else "Prototype frequency ω", ends, whole=whole)


def _filter_view(spec: Spec, landmarks: list[float]) -> Range:
    """The passbands or the notch, with the landmarks that are near enough not to make a sliver of that."""
    low, high, _ = mapping = passband_map(spec)
    if mapping.highpass:
        return 0.0, 2 * low
    shown, passbands = [low, high], passbands_of(spec)
    landmarks = [mark for mark in landmarks if distance_from(passbands, mark, mark) > 0]
    for side, edge in ((-1, low), (1, high)):
        gaps = [side * (mark - edge) / (high - low) for mark in landmarks if side * (mark - edge) > 0]
        reach = np.clip(1.5 * min(gaps, default=0), _LEAST_REACH, _MOST_REACH)
        near = [edge + side * gap * (high - low) for gap in gaps if gap <= reach]
        shown += near or [mapping.frequency(side * _SKIRT_OMEGA)]
    return _with_room(spec, shown)


def _passband_view(spec: Spec, ends: list[float]) -> Range:
    """The ranges of the passbands' requirements, with a little of each skirt."""
    mapping = passband_map(spec)
    if mapping.highpass:
        return 0.8 * min(ends), max(_HIGHPASS_REACH * mapping.low, 1.1 * max(ends))
    outermost = [mapping.omega(edge) for edge in passband_of(spec)]
    open_ends = [
        mapping.frequency(math.copysign(_OPEN_OMEGA, each)) for each in outermost if math.isinf(each)
    ]
    return _with_room(spec, [0.0] * mapping.lowpass + ends + open_ends)


def _with_room(spec: Spec, frequencies: Sequence[float]) -> Range:
    """Only a prototype's range goes below DC."""
    low, high = min(frequencies), max(frequencies)
    room = 0.1 * (high - low)
    return low - room if spec.unit is None else max(low - room, 0.0), high + room


def frequency_grid(spec: Spec, views: Views, points: int) -> np.ndarray:
    """So many across the view that is shown, fewer across the others, and more where a curve turns."""
    ranges = list(dict.fromkeys([views.shown, views.first, views.whole or views.first, views.passband]))
    mapping, low, high = passband_map(spec), np.min(ranges), np.max(ranges)
    marks = np.unique([mark for mark in views.landmarks if low <= mark <= high])
    # Between neighbouring landmarks, points gather towards both, as the notches need.
    shares = (1 - np.cos(np.linspace(0, np.pi, np.clip(2 * points // len(marks), 6, 40))[1:-1])) / 2
    between = marks[:-1, None] + np.diff(marks)[:, None] * shares
    ripples = _across_passbands(spec, points // 2)
    even = [np.linspace(*view, points // 4 if index else points) for index, view in enumerate(ranges)]
    decimals = math.ceil(7 - math.log10(np.ptp(views.passband)))  # fewer digits make a smaller page
    grid = np.union1d(np.r_[*even, between.ravel(), ripples].round(decimals), np.append(marks, ranges))
    return grid[(low <= grid) & (grid <= high) & ((grid > 0) | (not mapping.bandpass))]


def _across_passbands(spec: Spec, points: int) -> list[float]:
    """They gather towards the edges of each, as its ripples do."""
    mapping = passband_map(spec)
    edges = [(-1.0, 1.0)] if mapping.has_one_edge else mapping.omegas(np.ravel(passbands_of(spec)))
    low, high = np.clip(edges, -_OPEN_OMEGA, _OPEN_OMEGA).reshape(-1, 2).T
    cosines = np.cos(np.linspace(0, np.pi, points // len(low)))[:, None]
    omegas = (low + high) / 2 + (high - low) / 2 * cosines
    return [mapping.frequency(omega) for omega in omegas.ravel().tolist()]
