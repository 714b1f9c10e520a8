"""The frequencies at which a design is worth sampling."""

import math

import numpy as np
from jaxtyping import Float

from gcheb_jax.search.result import Design
from gcheb_jax.spec.mask import limit_edges, passband_of, widened
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judged_filter import map_of

Frequencies = Float[np.ndarray, " points"]  # in the spec's unit

_SKIRTS = 3  # the |ω| up to which a sweep is fine, and which it always reaches
_FAR_ZERO = 10  # the |ω| beyond which a zero does not widen a sweep
_MAX_EVEN_POINTS = 100_001


def default_sweep(design: Design) -> Frequencies:
    """Even steps over the mask, fine ones near the passband, and every edge and worst point."""
    mapping, (near_low, near_high) = map_of(design), _near_range(design)
    spacing = np.linspace if mapping.lowpass else np.geomspace
    fine = spacing(near_low, near_high, 601 + 30 * design.order)
    coarse = np.linspace(*_whole_range(design), 801)
    step = fine[1] - fine[0]
    grid = np.concatenate([fine, coarse[(coarse < near_low - step) | (coarse > near_high + step)]])
    worst = [band.worst_frequency for band in design.bands] + [x.worst_frequency for x in design.limits]
    # Points that nearly coincide would spoil a group delay that another tool takes by differences.
    marks = _physical([*_edges(design), *worst])
    marks = marks[np.diff(marks, prepend=0) > 1e-13 * marks]
    apart = np.abs(grid[:, None] - marks).min(axis=1) > step / 10
    return np.union1d(grid[apart | (grid == 0)], marks)


def even_sweep_hz(design: Design) -> Frequencies:
    """Whole multiples of one round step, over the range of `default_sweep`.

    The step is fine enough for the filter's ringing to die away within 1/step, so that a transform
    to the time domain does not alias. Where the mask would take too many such steps, the sweep keeps
    the step and stops short of the mask's far ends.
    """
    mapping, scale = map_of(design), map_of(design).hz_per_unit
    width_hz = scale * (mapping.low if mapping.highpass else mapping.width)
    step = _rounded_down(width_hz / (100 + design.order**2))
    first, last = (edge * scale / step for edge in _whole_range(design))
    steps = min(math.ceil(last) - math.floor(first), _MAX_EVEN_POINTS - 1)
    centred = (0 if mapping.has_one_edge else mapping.centre * scale / step) - steps / 2
    start = max(math.floor(first), min(math.floor(centred), math.ceil(last) - steps))
    return step * np.arange(start, start + steps + 1, dtype=float)


def _rounded_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * next((digit for digit in (5, 2) if digit * power <= value), 1)


def _edges(design: Design) -> list[float]:
    spec, mapping = design.spec, map_of(design)
    edges = [mapping.low, mapping.high, *passband_of(spec), *(spec.passband or ())]
    for band in spec.stopbands:
        edges += [band.low, band.high, *widened(spec, band.low, band.high)]
    for limit in spec.passband_limits:
        edges += limit_edges(spec, limit)
    return edges


def _near_range(design: Design) -> tuple[float, float]:
    """The passband and its skirts; of a high-pass, only the part near its edge."""
    mapping = map_of(design)
    if mapping.highpass:
        return mapping.low / _SKIRTS, mapping.low * _SKIRTS
    return 0.0 if mapping.lowpass else mapping.frequency(-_SKIRTS), mapping.frequency(_SKIRTS)


def _whole_range(design: Design) -> tuple[float, float]:
    """Every edge and near zero, with room to spare. A low-pass or high-pass starts at DC."""
    mapping = map_of(design)
    zeros = [mapping.frequency(zero) for zero in real_zeros(design.zeros) if abs(zero) < _FAR_ZERO]
    covered = _physical([*_edges(design), *zeros, *_near_range(design)])
    pad = max((covered[-1] - covered[0]) / 20, mapping.low if mapping.highpass else mapping.width)
    return 0.0 if mapping.has_one_edge else max(covered[0] - pad, covered[0] / 2), covered[-1] + pad


def _physical(frequencies: list[float]) -> Frequencies:
    return np.unique([frequency for frequency in frequencies if 0 < frequency < math.inf])
