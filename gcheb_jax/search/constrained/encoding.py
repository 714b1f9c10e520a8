"""A filter as the optimiser's variables, and its variables as a filter again."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.model import Filter, moved_zero
from gcheb_jax.search.constrained import bounds, variables
from gcheb_jax.search.constrained.variables import ZeroSlots
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored, passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros, without_nearest

_SLOT_SIZES = (12, 22, MAX_ORDER)  # each is compiled once
_ZERO_RANGE = (-12.0, 12.0)  # as atanh(1/Ω)
Q_RANGE = (0.0, 25.0)  # as the logarithm of the Q over the spec's
_AT_INFINITY = 1e-7  # the 1/Ω below which a zero is no longer finite


class Variables(NamedTuple):
    layout: Any  # which variables each root takes: `ZeroSlots` or `RootSlots`
    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class _Slot(NamedTuple):
    """One zero's entries in a `ZeroSlots`. The defaults are those of a zero at infinity."""

    source: int = 0
    sign: float = 0.0
    imaginary_source: int = 0
    imaginary_sign: float = 0.0
    nearest: float = 0.0


class _Encoder:
    """Hands each zero a slot, and the variables that it needs."""

    def __init__(self) -> None:
        self.slots: list[_Slot] = []
        self.variables: list[tuple[float, float, float]] = []  # value, lower bound, upper bound

    def variable(self, value: float, limits: Iterable[float] | None) -> int:
        """Its index. Without limits it is held at its value."""
        lower, upper = (value, value) if limits is None else limits
        self.variables.append((min(max(value, lower), upper), lower, upper))
        return len(self.variables) - 1

    def held_zero(self, passband_omega: float, nearest: float) -> None:
        self.slots.append(_Slot(self.variable(math.atanh(1 / passband_omega), None), 1.0, nearest=nearest))

    def free_zero(self, passband_omega: float, signs: Iterable[float], nearest: float) -> None:
        source = self.variable(math.atanh(1 / passband_omega), _ZERO_RANGE)
        self.slots += [_Slot(source, sign, nearest=nearest) for sign in signs]

    def complex_pair(self, zero: complex, signs: Iterable[float], free: bool) -> None:
        real = self.variable(zero.real, bounds.PAIR_REAL_PART if free else None)
        height = self.variable(math.log(zero.imag), np.log(bounds.PAIR_IMAGINARY_PART) if free else None)
        self.slots += [_Slot(real, sign, height, half) for sign in signs for half in (1.0, -1.0)]

    def fill(self, size: int) -> None:
        self.slots += [_Slot()] * (size - len(self.slots))
        self.variables += [(0.0, 0.0, 0.0)] * (size - len(self.variables))


def start_of(spec: Spec, filter_: Filter, move_zeros: bool = True, move_q: bool = False) -> Variables:
    """The variables of a filter. On a mirrored spec, zeros that start as mirror images stay so."""
    passband, encoder = passband_map(spec), _Encoder()
    paired = is_mirrored(spec) and move_zeros and _are_mirror_images(filter_.zeros)
    real = [_on_passband_axis(zero, filter_.mapping, passband) for zero in real_zeros(filter_.zeros)]
    held = fixed_omegas(spec) if move_zeros else real
    for zero in held:
        encoder.held_zero(zero, bounds.nearest_zero(spec, zero))
    free = sorted(without_nearest(real, held))
    for zero in free[len(free) // 2 :] if paired else free:
        encoder.free_zero(zero, (1.0, -1.0) if paired else (1.0,), bounds.nearest_zero(spec))
    for zero in filter_.zeros:
        if zero.imag > 0 and not paired:
            encoder.complex_pair(zero, (1.0,), move_zeros)
        elif zero.imag > 0 and zero.real >= 0:
            encoder.complex_pair(zero, (1.0, -1.0) if zero.real else (0.0,), move_zeros)
    encoder.fill(next(size for size in _SLOT_SIZES if size >= filter_.order))

    edges = bounds.edges_of(spec, filter_.mapping)
    for edge, limits in zip(edges, bounds.edge_bounds(spec, held).T, strict=True):
        encoder.variable(edge, limits)
    encoder.variable(math.log(filter_.return_loss_db), np.log(bounds.return_loss_bounds(spec)))
    encoder.variable(0.0, Q_RANGE if move_q else None)
    tied = np.bool(paired or not passband.bandpass)
    columns = map(np.array, zip(*encoder.slots, strict=True))
    layout = ZeroSlots._make([np.int32(filter_.order), tied, *columns])
    return Variables(layout, *np.array(encoder.variables).T)


def _are_mirror_images(zeros: tuple[Any, ...]) -> bool:
    v = np.sort([(1 / zero).real for zero in zeros])
    return np.allclose(v, -v[::-1], rtol=0.05, atol=1e-9) and len(zeros) % 2 == 0


def _on_passband_axis(zero: float, ripple: FrequencyMap, passband: FrequencyMap) -> float:
    """A zero that lies in the passband, outside a narrow ripple band, starts just beyond the passband."""
    return math.copysign(max(abs(moved_zero(zero, ripple, passband)), 1 + 1e-9), zero)


def filter_at(spec: Spec, layout: ZeroSlots, x: np.ndarray) -> Filter:
    """The filter that the variables stand for. Zeros that have gone to infinity stay in it, as inf."""
    lower_edge = x[variables.UPPER_EDGE if layout.tied_edges else variables.LOWER_EDGE]
    ripple = bounds.ripple_map_at(spec, [lower_edge, x[variables.UPPER_EDGE]])
    real, upper_halves = [], []
    for slot in map(_Slot._make, zip(*(np.asarray(column).tolist() for column in layout[2:]), strict=True)):
        value = slot.sign * float(x[slot.source])
        if slot.imaginary_sign > 0:
            upper_halves.append(complex(value + 0.0, math.exp(x[slot.imaginary_source])))
        elif slot.sign and not slot.imaginary_sign:
            real.append(_real_zero(math.tanh(value), passband_map(spec), ripple, bool(layout.tied_edges)))
    pairs = [half for zero in sorted(upper_halves, key=lambda z: z.real) for half in (zero, zero.conjugate())]
    return Filter(int(layout.order), (*sorted(real), *pairs), ripple, math.exp(x[variables.RETURN_LOSS]))


def _real_zero(passband_v: float, passband: FrequencyMap, ripple: FrequencyMap, tied_edges: bool) -> float:
    if abs(passband_v) < _AT_INFINITY:
        return math.copysign(math.inf, passband_v)
    # With tied edges, both sides take the same arithmetic, so that mirror images stay exact.
    omega = 1 / (abs(passband_v) if tied_edges else passband_v)
    return math.copysign(moved_zero(omega, passband, ripple), passband_v)
