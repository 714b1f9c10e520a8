"""From a programme's solution to a filter that just holds every return loss."""

import math
from typing import Any

import numpy as np

from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.response.roots import filter_response
from gcheb_jax.search.multiband.mask import Mask
from gcheb_jax.search.multiband.programme import Solution
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.levels import passband_bound
from gcheb_jax.spec.requirements import TWO_PORT, Extremum
from gcheb_jax.spec.zeros import in_order

_FARTHEST = 1e6  # in ω, beyond which a root is as good as infinite
_CLEARANCE = 1e-9  # of the gain, so that rounding never takes a return loss below its limit
_SAMPLES = 40  # of each passband, for a first gain


def filter_of_solution(mask: Mask, mapping: FrequencyMap, solution: Solution) -> GeneralFilter:
    f, p = solution.roots()
    return with_largest_gain(mask, filter_of_roots(mask, mapping, f, np.append(p, mask.fixed_zeros)))


def filter_of_roots(mask: Mask, mapping: FrequencyMap, f: np.ndarray, p: np.ndarray) -> GeneralFilter:
    """With a gain of 1. Roots at infinity are left out, unless that would lower the order."""
    zeros = _finite(p) if mask.passes_infinity else p[np.abs(p) < _FARTHEST]
    reflection_zeros = f[np.abs(f) < _FARTHEST] if zeros.size == f.size else _finite(f)
    return GeneralFilter(f.size, _in_pairs(zeros), mapping, _in_pairs(reflection_zeros), 1.0)


def _in_pairs(roots: np.ndarray) -> tuple[Any, ...]:
    """In the order of a filter's zeros. Rounding may have left the lower of a pair off its place."""
    return in_order([*roots[roots.imag >= 0].tolist(), *roots[roots.imag > 0].conj().tolist()])


def _finite(roots: np.ndarray) -> np.ndarray:
    return np.where(np.abs(roots) < _FARTHEST, roots, np.copysign(_FARTHEST, roots.real))


def with_largest_gain(mask: Mask, filter_: GeneralFilter) -> GeneralFilter:
    """|K| is in proportion to the gain. So sample it for a first gain, and then scale by its exact peaks."""
    lossless: Any = filter_.characteristic(filter_.order)
    excess = [
        lossless.log_size(np.tan(np.linspace(band.low, band.high, _SAMPLES))).max()
        - math.log(passband_bound(band.level_db))
        for band in mask.passbands
    ]
    near = filter_._replace(gain=filter_.gain * math.exp(-max(excess)))
    reached = zip(mask.passbands, passband_return_losses_db(mask, near), strict=True)
    factors = (passband_bound(band.level_db) / passband_bound(own_db) for band, own_db in reached)
    return near._replace(gain=near.gain * min(factors) * (1 - _CLEARANCE))


def passband_return_losses_db(mask: Mask, filter_: GeneralFilter) -> list[float]:
    """The least over each passband, without loss."""
    response = filter_response(filter_._replace(mapping=FrequencyMap(-1.0, 1.0, None)), None)
    sought = (
        Extremum(Quantity.RETURN_LOSS, -1, math.tan(band.low), math.tan(band.high)) for band in mask.passbands
    )
    return [response.extreme(each, TWO_PORT).value for each in sought]
