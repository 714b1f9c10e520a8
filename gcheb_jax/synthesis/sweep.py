"""The frequencies at which a design is worth sampling."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from jaxtyping import Float

from gcheb_jax.spec.bands import finest_width, finite_edges, gaps_between
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import Band, limit_edges, passbands_of, stated_passbands, widened
from gcheb_jax.spec.multiplexer import common_map
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judged_filter import JudgedFilter, map_of
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer, on_own_map, whole_verdict

Frequencies = Float[np.ndarray, " points"]  # in the spec's unit

_SKIRTS = 3  # the |ω| up to which a sweep is fine, and which it always reaches
_FAR_ZERO = 10  # the |ω| beyond which a zero does not widen a sweep
_WIDENING = 8  # from one range of even steps to the next, away from a narrow band
_OPEN_REACH = 2  # how many times its edge a sweep follows one of several passbands that has no end
_MAX_EVEN_POINTS = 100_001


def default_sweep(design: JudgedFilter) -> Frequencies:
    """Even steps over the mask, fine ones near each passband and notch, and every edge and worst point."""
    worst = [band.worst_frequency for band in design.bands] + [x.worst_frequency for x in design.limits]
    marks = [*_edges(design), *worst, *(zero for each in _inner_zeros(design) for zero in each)]
    return _graded(_whole_range(design), _fine_grids(design), marks)


def multiplexer_sweep(design: JudgedMultiplexer) -> Frequencies:
    """As a filter's, with fine steps near every channel."""
    channels = list(map(on_own_map, design.channels))
    fine = sorted((grid for each in channels for grid in _fine_grids(each)), key=lambda x: x[1] - x[0])
    worst = [each.worst_frequency for each in whole_verdict(design).findings]
    marks = [*(edge for each in channels for edge in _edges(each)), *_judged_edges(design), *worst]
    return _graded(_multiplexer_range(design), fine, marks)


def _fine_grids(design: JudgedFilter) -> list[Frequencies]:
    spacing = np.linspace if map_of(design).lowpass else np.geomspace
    return [spacing(*each, 601 + 30 * design.order) for each in _fine_ranges(design)]


def _graded(whole: Band, fine: list[Frequencies], landmarks: list[float]) -> Frequencies:
    """Even steps, but for these grids, of which the finest comes first, and these points."""
    grid = np.linspace(*whole, 801)
    for finer in reversed(fine):
        step = finer[1] - finer[0]
        grid = np.concatenate([finer, grid[(grid < finer[0] - step) | (grid > finer[-1] + step)]])
    grid = grid[(whole[0] <= grid) & (grid <= whole[1])]
    # Points that nearly coincide would spoil a group delay that another tool takes by differences.
    marks = _physical(landmarks)
    marks = marks[np.diff(marks, prepend=0) > 1e-13 * marks]
    apart = np.abs(grid[:, None] - marks).min(axis=1) > step / 10
    return np.union1d(grid[apart | (grid == 0)], marks)


def _judged_edges(design: JudgedMultiplexer) -> list[float]:
    stated = (each.requirement for each in whole_verdict(design).findings)
    return [edge for each in stated for edge in (each.low, each.high)]


def _multiplexer_range(design: JudgedMultiplexer) -> Band:
    ends = [end for each in design.channels for end in _whole_range(on_own_map(each))]
    covered = _physical([*ends, *_judged_edges(design)])
    return covered[0], covered[-1]


def checked_sweep(frequencies_hz: Any) -> np.ndarray:
    try:
        hz = np.atleast_1d(frequencies_hz).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError("frequencies_hz: must be a list of real numbers") from None
    if hz.ndim != 1 or not hz.size or not np.isfinite(hz).all() or hz[0] < 0 or (np.diff(hz) <= 0).any():
        raise SpecError("frequencies_hz: must be one list of finite frequencies, ascending and not negative")
    return hz


def even_sweep_hz(design: JudgedFilter | JudgedMultiplexer) -> Frequencies:
    """Whole multiples of one round step, over the range of `default_sweep`.

    The step is fine enough for the filter's ringing to die away within 1/step, so that a transform
    to the time domain does not alias. Where the mask would take too many such steps, the sweep keeps
    the step and stops short of the mask's far ends.
    """
    if isinstance(design, JudgedMultiplexer):
        filters = list(map(on_own_map, design.channels))
        mapping, whole = common_map(design.spec), _multiplexer_range(design)
    else:
        filters, mapping, whole = [design], map_of(design), _whole_range(design)
    scale = mapping.hz_per_unit
    step = _rounded_down(min(scale * finest_width(_bands(f)) / (100 + f.order**2) for f in filters))
    first, last = (edge * scale / step for edge in whole)
    steps = min(math.ceil(last) - math.floor(first), _MAX_EVEN_POINTS - 1)
    centred = (0 if mapping.has_one_edge else mapping.centre * scale / step) - steps / 2
    start = max(math.floor(first), min(math.floor(centred), math.ceil(last) - steps))
    return step * np.arange(start, start + steps + 1, dtype=float)


def _rounded_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * next((digit for digit in (5, 2) if digit * power <= value), 1)


def _bands(design: JudgedFilter) -> list[Band]:
    """The ripple band, or each of several passbands."""
    return passbands_of(design.spec) if design.spec.passbands else [map_of(design)[:2]]


def _inner_zeros(design: JudgedFilter) -> list[list[float]]:
    """Those in each gap between two passbands, ascending."""
    zeros = map_of(design).notches(design.zeros)
    return [[zero for zero in zeros if low < zero < high] for low, high in gaps_between(_bands(design))]


def _fine_ranges(design: JudgedFilter) -> list[Band]:
    """The narrowest first. With several passbands: round each, each gap and its zeros, and then wider."""
    mapping = map_of(design)
    if not design.spec.passbands:
        return [_near_range(mapping)]
    clusters = [(zeros[0], zeros[-1]) for zeros in _inner_zeros(design) if zeros]
    parts = [*pairwise(finite_edges(_bands(design))), *clusters]
    # Zeros that all but coincide are one, with no lobe between them.
    maps = [
        FrequencyMap(*part, mapping.unit) for part in parts if part[0] and np.ptp(part) > 1e-6 * mapping.width
    ]
    ranges = [_near_range(each, _SKIRTS * _WIDENING**k) for each in maps for k in range(3)]
    coarse = np.ptp(_whole_range(design))
    return sorted((each for each in ranges if np.ptp(each) < _SKIRTS * coarse), key=np.ptp)


def _edges(design: JudgedFilter) -> list[float]:
    spec, mapping = design.spec, map_of(design)
    edges = [mapping.low, mapping.high, *finite_edges(passbands_of(spec) + stated_passbands(spec))]
    for band in spec.stopbands:
        edges += [band.low, band.high, *widened(spec, band.low, band.high)]
    for limit in spec.passband_limits:
        edges += limit_edges(spec, limit)
    return edges


def _near_range(mapping: FrequencyMap, omega: float = _SKIRTS) -> Band:
    """A band and its skirts; of a high-pass, only the part near its edge."""
    if mapping.highpass:
        return mapping.low / omega, mapping.low * omega
    return 0.0 if mapping.lowpass else mapping.frequency(-omega), mapping.frequency(omega)


def _whole_range(design: JudgedFilter) -> tuple[float, float]:
    """Every edge and near zero, with room to spare. A low-pass or high-pass starts at DC."""
    mapping = map_of(design)
    zeros = [mapping.frequency(zero) for zero in real_zeros(design.zeros) if abs(zero) < _FAR_ZERO]
    covered = _physical([*_edges(design), *zeros, *_near_range(mapping), *_open_ends(design)])
    pad = max((covered[-1] - covered[0]) / 20, mapping.low if mapping.highpass else mapping.width)
    return 0.0 if mapping.has_one_edge else max(covered[0] - pad, covered[0] / 2), covered[-1] + pad


def _open_ends(design: JudgedFilter) -> list[float]:
    """Where a sweep leaves those of several passbands that reach DC or infinity."""
    bands = passbands_of(design.spec) if design.spec.passbands else []
    below = [high / _OPEN_REACH for low, high in bands if low == 0]
    return below + [low * _OPEN_REACH for low, high in bands if high == math.inf]


def _physical(frequencies: list[float]) -> Frequencies:
    return np.unique([frequency for frequency in frequencies if 0 < frequency < math.inf])
