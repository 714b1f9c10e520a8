"""A design's response on its own frequency axis, and the frequencies worth sampling."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from jaxtyping import Complex, Float

from gcheb_jax.core.lossy import dissipation
from gcheb_jax.network.response import delay, scattering
from gcheb_jax.network.synthesis.rotations import Matrix
from gcheb_jax.search.result import Design, ripple_axis
from gcheb_jax.spec.axis import HZ_PER_UNIT
from gcheb_jax.spec.mask import axis_of, band_edges

Frequencies = Float[np.ndarray, " points"]  # in the spec's unit

_CHUNK = 256  # frequencies solved at once, which bounds the memory of a long sweep
_SKIRTS = 3  # the |ω| up to which a sweep is fine, and which it always reaches
_FAR_ZERO = 10  # the |ω| beyond which a zero does not widen a sweep


def swept_s_parameters(
    design: Design, matrix: Matrix, frequencies: Frequencies
) -> Complex[np.ndarray, "points 2 2"]:
    return _swept(scattering, design, matrix, frequencies)


def swept_delay(design: Design, matrix: Matrix, frequencies: Frequencies) -> Frequencies:
    """The group delay: in seconds for a band-pass, and −dφ/dω for a prototype."""
    axis, unit = ripple_axis(design), design.spec.unit
    normalised = _swept(delay, design, matrix, frequencies)
    if unit is None:
        return normalised / axis.high
    return normalised * (1 + (axis.centre / frequencies) ** 2) / (2 * np.pi * axis.width * HZ_PER_UNIT[unit])


def _swept(formula: Callable[..., Any], design: Design, matrix: Matrix, frequencies: Frequencies) -> Any:
    axis = ripple_axis(design)
    delta = (
        None if design.spec.unloaded_q is None else dissipation(design.spec.unloaded_q, axis.fractional_width)
    )
    omega = np.array([axis.omega(frequency) for frequency in frequencies.tolist()])
    chunks = np.split(omega, range(_CHUNK, omega.size, _CHUNK))
    return np.concatenate([formula(np, matrix, chunk, delta) for chunk in chunks])


def default_sweep(design: Design) -> Frequencies:
    """Even steps over a band-pass mask, fine ones near the passband, and every edge and worst point."""
    spec, axis = design.spec, ripple_axis(design)
    edges = [axis.low, axis.high, *axis_of(spec)[:2], *(spec.passband or ())]
    for band in spec.stopbands:
        edges += [band.low, band.high, *band_edges(spec, band)]
    near_low, near_high = axis.frequency(-_SKIRTS), axis.frequency(_SKIRTS)
    zeros = [axis.frequency(zero) for zero in design.zeros if abs(zero) < _FAR_ZERO]
    covered = _physical([*edges, *zeros, near_low, near_high])
    pad = max((covered[-1] - covered[0]) / 20, axis.width)
    low, high = max(covered[0] - pad, covered[0] / 2), covered[-1] + pad

    fine = np.geomspace(near_low, near_high, 601 + 30 * design.order)
    coarse = np.linspace(low, high, 801)
    step = fine[1] - fine[0]
    grid = np.concatenate([fine, coarse[(coarse < near_low - step) | (coarse > near_high + step)]])
    # Points that nearly coincide would spoil a group delay that another tool takes by differences.
    marks = _physical([*edges, *(band.worst_frequency for band in design.bands)])
    marks = marks[np.diff(marks, prepend=0) > 1e-13 * marks]
    apart = np.abs(grid[:, None] - marks).min(axis=1) > step / 10
    return np.union1d(grid[apart], marks)


def _physical(frequencies: list[float]) -> Frequencies:
    return np.unique([frequency for frequency in frequencies if 0 < frequency < math.inf])
