"""A filter with several passbands as the optimiser's variables, and its variables as a filter again."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.search.constrained.encoding import Q_RANGE, Variables
from gcheb_jax.search.constrained.general_trial import GAIN, RootSlots
from gcheb_jax.search.multiband.mask import mask_of
from gcheb_jax.search.multiband.roots import filter_of_roots
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, is_band_stop, passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros, without_nearest

_ORDER_SIZES = (12, 24, MAX_ORDER)  # each is compiled once
_ANGLE_REACH = math.pi  # how far a root may go either way
_SQUARE_RANGE = (-9.0, 2.0)  # of the d of a pair
_LEAST_SQUARE = 1e-14  # of its start, since √d has no slope at 0
_CLOSE = 0.3  # two real roots are a pair if their distance is below this share of that to the next
_GAIN_REACH = 100.0  # in nepers
_PROBE = np.array([0.3 + 0.7j])  # a frequency that is no root


class _Slot(NamedTuple):
    """One root's variable, and its entries in `RootSlots`. The defaults are those of padding."""

    value: float = 0.0
    lower: float = 0.0
    upper: float = 0.0
    side: float = 0.0
    is_finite: bool = False


def general_start_of(
    spec: Spec, filter_: GeneralFilter, move_zeros: bool, move_q: bool, may_pair: bool = True
) -> Variables:
    """`may_pair` lets real roots that are close together leave the axis."""
    size = next(size for size in _ORDER_SIZES if size >= filter_.order)
    at_infinity = (math.inf,) * (filter_.order - len(filter_.reflection_zeros))
    real, fixed = real_zeros(filter_.zeros), fixed_omegas(spec)
    # Resonators on a line need real zeros, so those of a band-stop stay real.
    zeros_may_pair = may_pair and move_zeros and spec.max_complex_pairs is None and not is_band_stop(spec)
    f = _slots([*at_infinity, *filter_.reflection_zeros], may_pair)
    p = _slots([*without_nearest(real, fixed), *filter_.zeros[len(real) :]], zeros_may_pair)
    p = _held(_slots(fixed, may_pair=False)) + (p if move_zeros else _held(p))
    slots = f + [_Slot()] * (size - len(f)) + p + [_Slot()] * (size - len(p))
    x, lower, upper, side, is_finite = map(np.array, zip(*slots, strict=True))
    layout = RootSlots._make([np.int32(filter_.order), np.arange(2 * size) - (side < 0), side, is_finite])
    log_gain = _log_size(filter_) - _log_size_at(layout, np.append(x, [0, 0]))
    gain = log_gain, log_gain - _GAIN_REACH, log_gain + _GAIN_REACH
    q = 0.0, *(Q_RANGE if move_q else (0.0, 0.0))
    return Variables(layout, *np.column_stack([[x, lower, upper], gain, q]))


def _slots(roots: Sequence[Any], may_pair: bool) -> list[_Slot]:
    pairs = [cmath.atan(root) for root in roots if root.imag > 0]
    slots = [slot for angle in pairs for slot in _pair(angle.real, -(angle.imag**2))]
    angles = sorted(math.atan(root) for root in real_zeros(roots))
    gaps, index = np.diff(angles, prepend=-np.inf, append=np.inf), 0
    while index < len(angles):
        before, own, *after = gaps[index : index + 3]
        if may_pair and own < _CLOSE * min([before, *after]):
            slots += _pair(angles[index] + own / 2, (own / 2) ** 2)
        else:
            slots.append(_angle(angles[index], side=0.0))
        index += 2 if slots[-1].side else 1
    return slots


def _angle(angle: float, side: float) -> _Slot:
    return _Slot(angle, angle - _ANGLE_REACH, angle + _ANGLE_REACH, side, True)


def _pair(centre: float, square: float) -> list[_Slot]:
    start = math.copysign(max(abs(square), _LEAST_SQUARE), square)
    return [
        _angle(centre, side=1.0),
        _Slot(float(np.clip(start, *_SQUARE_RANGE)), *_SQUARE_RANGE, -1.0, True),
    ]


def _held(slots: list[_Slot]) -> list[_Slot]:
    return [slot._replace(lower=slot.value, upper=slot.value) for slot in slots]


def general_filter_at(spec: Spec, layout: RootSlots, x: np.ndarray) -> GeneralFilter:
    f, p = (np.tan(own[~np.isnan(own)]) for own in _angles(layout, x))
    found = filter_of_roots(mask_of(spec), passband_map(spec), f, p)
    return found._replace(gain=math.exp(_log_size_at(layout, x) - _log_size(found)))


def _angles(layout: Any, x: np.ndarray) -> np.ndarray:
    """A row for F and one for P, with NaN for what is no finite root."""
    return np.where(layout.is_finite, layout.angles(x), np.nan).reshape(2, -1)


def _log_size_at(layout: RootSlots, x: np.ndarray) -> float:
    """ln |K| at the probe."""
    angles = _angles(layout, x)
    f, p = np.nansum(np.log(np.abs(_PROBE * np.cos(angles) - np.sin(angles))), axis=1)
    return float(x[GAIN] + f - p)


def _log_size(filter_: GeneralFilter) -> float:
    return float(filter_.characteristic(filter_.order).log_size(_PROBE)[0])
