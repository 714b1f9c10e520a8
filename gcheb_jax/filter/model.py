"""A filter on the host: a generalized Chebyshev one, or one with any roots."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import checked_order, checked_zeros

if TYPE_CHECKING:
    from gcheb_jax.filter.general import GeneralCharacteristic


class Filter(NamedTuple):
    """A generalized Chebyshev filter. Its ripple band and its return loss need not be the spec's."""

    order: int
    zeros: tuple[Any, ...]  # on the filter's own prototype axis: the real ones, and then conjugate pairs
    mapping: FrequencyMap  # of its ripple band
    return_loss_db: float  # without loss


class GeneralFilter(NamedTuple):
    """One with S11 / S21 = gain · F / P. Both are monic and real, and at least one is of degree N."""

    order: int
    zeros: tuple[Any, ...]  # the roots of P, as in `Filter`
    mapping: FrequencyMap
    reflection_zeros: tuple[Any, ...]  # those of F, likewise
    gain: float

    def characteristic(self, size: int) -> "GeneralCharacteristic":
        """As NumPy arrays, padded to this size."""
        import numpy as np

        from gcheb_jax.filter.general import general_characteristic

        roots = np.array(self.reflection_zeros), np.array(self.zeros)
        return general_characteristic(*roots, self.gain, self.order, size)


AnyFilter = Filter | GeneralFilter


def filter_for(spec: Spec, zeros: Any, order: Any) -> Filter:
    """The filter with these prototype zeros, and with the spec's own passband and return loss."""
    return Filter(checked_order(order), checked_zeros(zeros, order), passband_map(spec), spec.return_loss_db)


def moved_zero(zero: float, old: FrequencyMap, new: FrequencyMap) -> float:
    """A real zero's prototype frequency for another ripple band. It keeps its frequency and its side."""
    return math.copysign(new.omega(old.frequency(zero)), zero) if math.isfinite(zero) else zero
