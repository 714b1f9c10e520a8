"""A filter with several passbands as the optimiser's variables, and its variables as a filter again."""

import cmath
import math
from typing import Any

import numpy as np

from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.search.constrained.encoding import Q_RANGE, Variables
from gcheb_jax.search.constrained.general_trial import GAIN, RootSlots
from gcheb_jax.search.multiband.mask import mask_of
from gcheb_jax.search.multiband.roots import filter_of_roots
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros, without_nearest

_ORDER_SIZES = (12, 24, MAX_ORDER)  # each is compiled once
_ANGLE_REACH = math.pi  # how far a root may go either way
_LOG_HEIGHT_RANGE = (-12.0, 1.5)  # of a complex pair
_GAIN_REACH = 100.0  # in nepers
_PROBE = np.array([0.3 + 0.7j])  # a frequency that is no root


def general_start_of(spec: Spec, filter_: GeneralFilter, move_zeros: bool, move_q: bool) -> Variables:
    size = next(size for size in _ORDER_SIZES if size >= filter_.order)
    at_infinity = (math.inf,) * (filter_.order - len(filter_.reflection_zeros))
    real = real_zeros(filter_.zeros)
    free = [*without_nearest(real, fixed_omegas(spec)), *filter_.zeros[len(real) :]]
    f = _slots([*at_infinity, *filter_.reflection_zeros], can_move=True)
    p = _slots(fixed_omegas(spec), can_move=False) + _slots(free, move_zeros)
    padding = [(0.0, 0.0, 0.0, 0.0, False)]
    table = np.array(f + padding * (size - len(f)) + p + padding * (size - len(p)))
    imaginary_sign = table[:, 3]
    columns = np.arange(2 * size) - (imaginary_sign < 0), imaginary_sign, table[:, 4] > 0
    layout = RootSlots._make([np.int32(filter_.order), *columns])
    log_gain = _log_size(filter_) - _log_size_at(layout, np.append(table[:, 0], [0, 0]))
    last = [
        (log_gain, log_gain - _GAIN_REACH, log_gain + _GAIN_REACH),
        (0.0, *(Q_RANGE if move_q else (0, 0))),
    ]
    return Variables(layout, *np.vstack([table[:, :3], last]).T)


def _slots(roots: Any, can_move: bool) -> list[tuple[Any, ...]]:
    """For each root: its variable with both bounds, the sign of its imaginary part, and that it is finite."""
    slots = []
    for root in roots:
        angle = cmath.atan(root) if root.imag else complex(math.atan(root))
        if root.imag < 0:
            value, (lower, upper) = np.clip(math.log(-angle.imag), *_LOG_HEIGHT_RANGE), _LOG_HEIGHT_RANGE
        else:
            value, lower, upper = angle.real, angle.real - _ANGLE_REACH, angle.real + _ANGLE_REACH
        slots.append((value, *((lower, upper) if can_move else (value, value)), np.sign(root.imag), True))
    return slots


def general_filter_at(spec: Spec, layout: RootSlots, x: np.ndarray) -> GeneralFilter:
    f, p = (np.tan(own[~np.isnan(own)]) for own in _angles(layout, x))
    found = filter_of_roots(mask_of(spec), passband_map(spec), f, p)
    return found._replace(gain=math.exp(_log_size_at(layout, x) - _log_size(found)))


def _angles(layout: Any, x: np.ndarray) -> np.ndarray:
    """A row for F and one for P, with NaN for what is no finite root."""
    angles = x[layout.source] + 1j * layout.imaginary_sign * np.exp(x[layout.source + 1].clip(max=10))
    return np.where(layout.is_finite, angles, np.nan).reshape(2, -1)


def _log_size_at(layout: RootSlots, x: np.ndarray) -> float:
    """ln |K| at the probe."""
    angles = _angles(layout, x)
    f, p = np.nansum(np.log(np.abs(_PROBE * np.cos(angles) - np.sin(angles))), axis=1)
    return float(x[GAIN] + f - p)


def _log_size(filter_: GeneralFilter) -> float:
    return float(filter_.characteristic(filter_.order).log_size(_PROBE)[0])
