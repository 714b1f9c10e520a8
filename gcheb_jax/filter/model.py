"""A generalized Chebyshev filter, whose ripple band and return loss need not be the spec's."""

import math
from typing import Any, NamedTuple

from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import checked_order, checked_zeros


class Filter(NamedTuple):
    """All that sets a characteristic function, and the map that places it in frequency."""

    order: int
    zeros: tuple[Any, ...]  # on the filter's own prototype axis: the real ones, and then conjugate pairs
    mapping: FrequencyMap  # of its ripple band
    return_loss_db: float  # without loss


def filter_for(spec: Spec, zeros: Any, order: Any) -> Filter:
    """The filter with these prototype zeros, and with the spec's own passband and return loss."""
    return Filter(checked_order(order), checked_zeros(zeros, order), passband_map(spec), spec.return_loss_db)


def moved_zero(zero: float, old: FrequencyMap, new: FrequencyMap) -> float:
    """A real zero's prototype frequency for another ripple band. It keeps its frequency and its side."""
    return math.copysign(new.omega(old.frequency(zero)), zero) if math.isfinite(zero) else zero
