"""A spec and a starting filter as the optimiser's arrays, and its variables as a filter again."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.search.constrained import variables
from gcheb_jax.search.constrained.filter import Filter, delay_scale
from gcheb_jax.search.constrained.requirement import Demand, Requirement
from gcheb_jax.search.constrained.requirements import requirements
from gcheb_jax.search.constrained.slack import FARTHEST_OMEGA, Demands, Problem
from gcheb_jax.search.constrained.variables import Layout
from gcheb_jax.search.gradient.starts import without_nearest
from gcheb_jax.spec.axis import Axis
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.limits import MAX_BANDS, MAX_LEVEL_DB, MAX_ORDER, MAX_PASSBAND_LIMITS
from gcheb_jax.spec.mask import axis_of, is_mirrored, passband_middle, pinned_zeros, segments
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.zeros import real_zeros

# What keeps the answer a filter that someone would build.
MOST_INSET = 0.05  # of a ripple edge inside the passband, as a share of the passband's width
MOST_RETURN_LOSS_DB = 40.0
_LEAST_RETURN_LOSS_DB = 1.0
_OPEN_SIDE = math.log(2)  # with no stopband on a side, its ripple edge may go an octave out
_PAIR_REAL_PART, _PAIR_IMAGINARY_PART = (-3.0, 3.0), (0.02, 50.0)
_NEAREST_ZERO = 12.0  # as atanh(1/Ω)
_AT_INFINITY = 1e-7  # the 1/ω below which a zero is dropped
_PLAIN_SCALE_H = 1e-6  # where the passband is no band-pass, any small h will do

# There are few sizes of array, since each is compiled once.
_SLOT_SIZES = (12, 22, MAX_ORDER)
_BAND_SIZES = (8, 32, 2 * MAX_BANDS)
_LIMIT_SIZES = (0, 4, 16, MAX_PASSBAND_LIMITS)


def _size(sizes: Iterable[int], needed: int) -> int:
    return next(size for size in sizes if size >= needed)


def problem_of(spec: Spec) -> Problem:
    axis = axis_of(spec)
    stated = [kind.demands(spec) for kind in requirements()]
    limits = _size(_LIMIT_SIZES, max(sum(each.entry is not None for each in own) for own in stated))

    def room(kind: Requirement, own: list[Demand]) -> int:
        if kind.in_stopband:
            return _size(_BAND_SIZES, len(own))
        return limits * (kind.key in LIMIT_KEYS) + (kind.key in Spec.model_fields)

    demands = [_arrays(axis, own, room(kind, own)) for kind, own in zip(requirements(), stated, strict=True)]
    middle = passband_middle(spec)
    fields: list[Any] = [
        np.float64(_half_width(axis)),
        np.float64(1 / (spec.unloaded_q or math.inf)),
        np.array([axis.omega(middle - spec.drift), axis.omega(middle + spec.drift)]),
        type(scale := delay_scale(axis, spec.unit))._make(map(np.asarray, scale)),
    ]
    return Problem(tuple(demands), *fields)


def _arrays(axis: Axis, demands: list[Demand], size: int) -> Demands:
    rows = [(*sorted(map(axis.omega, each[:2])), each.limit, each.relative) for each in demands]
    table = np.array(rows + [(0.0, 0.0, 1.0, False)] * (size - len(rows))).reshape(size, 4)
    edges = np.clip(table[:, :2], -FARTHEST_OMEGA, FARTHEST_OMEGA)
    return Demands._make([edges, table[:, 2], table[:, 3] > 0, np.arange(size) < len(rows)])


def _half_width(passband: Axis) -> float:
    return passband.fractional_width / 2 if passband.bandpass else _PLAIN_SCALE_H


def edge_bounds(spec: Spec, held: Iterable[float] = ()) -> np.ndarray:
    """The least and the most of both edge variables. `held` are zeros on the passband's axis that stay put."""
    passband = axis_of(spec)
    h = _half_width(passband)
    if passband.bandpass:
        inset = MOST_INSET * (passband.width - 2 * spec.drift) * (1 - 1e-9)
        inner = [-passband.omega(passband.low + inset), passband.omega(passband.high - inset)]
    else:
        inner = [1 - MOST_INSET] * 2 if not passband.highpass else [1 / (1 + MOST_INSET)] * 2
    marks = [edge for segment in segments(spec) for edge in segment[:2]] + [*pinned_zeros(spec), *held]
    nearest = [min((side * mark for mark in marks if side * mark > 0), default=math.inf) for side in (-1, 1)]
    outer = np.minimum(np.arcsinh(h * np.array(nearest)), math.asinh(h) + _OPEN_SIDE)
    bounds = np.log(np.array([np.arcsinh(h * np.array(inner)), outer]) / math.asinh(h))
    tied = is_mirrored(spec) or not passband.bandpass
    return np.array([[bounds[0].max()] * 2, [bounds[1].min()] * 2]) if tied else bounds


def ripple_axis_at(spec: Spec, edges: Iterable[float]) -> Axis:
    """The ripple band for these values of the two edge variables."""
    passband, (below, above) = axis_of(spec), np.exp(list(edges)).tolist()
    if passband.bandpass:
        y = math.asinh(_half_width(passband))
        return Axis(passband.low * math.exp(y - y * below), passband.high * math.exp(y * above - y), True)
    if passband.highpass:
        return passband._replace(low=passband.low / above)
    return passband._replace(low=passband.low * above, high=passband.high * above)


def edges_of(spec: Spec, axis: Axis) -> np.ndarray:
    """The inverse of `ripple_axis_at`."""
    passband = axis_of(spec)
    h = _half_width(passband)
    omega = np.abs([passband.omega(axis.frequency(side)) for side in (-1, 1)])
    return np.log(np.arcsinh(h * omega) / math.asinh(h))


def return_loss_bounds(spec: Spec) -> tuple[float, float]:
    """Up to 40 dB, or to what the spec's match, loss or flatness takes if that is more."""
    ripples = [spec.insertion_loss_db]
    ripples += [
        level for each in spec.passband_limits for level in (each.insertion_loss_db, each.flatness_db)
    ]
    asked = max([spec.return_loss_db, *(complement_db(level) for level in ripples if level is not None)])
    most = min(max(MOST_RETURN_LOSS_DB, asked + 1e-4), MAX_LEVEL_DB)
    return min(_LEAST_RETURN_LOSS_DB, spec.return_loss_db / 2), most


class Start(NamedTuple):
    layout: Layout
    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class _Slots:
    """Hands each zero a slot, and the variables that it needs."""

    def __init__(self, size: int) -> None:
        self.taken: list[tuple[int, float, int, float]] = []  # the rows of a `Layout`
        self.variables: list[tuple[float, float, float]] = []  # value, lower bound, upper bound
        self.size = size

    def variable(self, value: float, bounds: Iterable[float] | None) -> int:
        lower, upper = (value, value) if bounds is None else bounds
        self.variables.append((min(max(value, lower), upper), lower, upper))
        return len(self.variables) - 1

    def add_real(self, passband_omega: float, signs: tuple[int, ...], free: bool) -> None:
        u = self.variable(math.atanh(1 / passband_omega), (-_NEAREST_ZERO, _NEAREST_ZERO) if free else None)
        self.taken += [(u, sign, 0, 0) for sign in signs]

    def add_pair(self, zero: complex, signs: tuple[int, ...], free: bool) -> None:
        real = self.variable(zero.real, _PAIR_REAL_PART if free else None)
        imaginary = self.variable(math.log(zero.imag), map(math.log, _PAIR_IMAGINARY_PART) if free else None)
        self.taken += [(real, sign, imaginary, half) for sign in signs for half in (1, -1)]


def start_of(spec: Spec, filter_: Filter, move_zeros: bool = True, move_q: bool = False) -> Start:
    """The variables of a filter. On a mirrored spec, zeros that start as mirror images stay so."""
    passband, slots = axis_of(spec), _Slots(_size(_SLOT_SIZES, filter_.order))
    paired = is_mirrored(spec) and move_zeros and _are_mirror_images(filter_.zeros)
    real = [_on_passband_axis(zero, filter_.axis, passband) for zero in real_zeros(filter_.zeros)]
    pinned = pinned_zeros(spec) if move_zeros else ()
    for zero in pinned:
        slots.add_real(zero, (1,), free=False)
    free = sorted(without_nearest(real, pinned))
    for zero in free[len(free) // 2 * paired :]:
        slots.add_real(zero, (1, -1) if paired else (1,), move_zeros)
    for zero in filter_.zeros:
        if zero.imag > 0 and not (paired and zero.real < 0):
            slots.add_pair(zero, (1,) if not paired else (1, -1) if zero.real else (0,), move_zeros)

    slots.variables += [(0.0, 0.0, 0.0)] * (slots.size - len(slots.variables))
    bounds = edge_bounds(spec, () if move_zeros else real)
    for edge, own in zip(edges_of(spec, filter_.axis), bounds.T, strict=True):
        slots.variable(edge, own)
    slots.variable(math.log(filter_.return_loss_db), map(math.log, return_loss_bounds(spec)))
    slots.variable(0.0, (0.0, 25.0) if move_q else None)
    taken = np.array(slots.taken + [(0, 0, 0, 0)] * (slots.size - len(slots.taken)), float).T
    tied = np.bool(paired or not passband.bandpass)
    layout = Layout._make(
        [np.int32(filter_.order), taken[0].astype(int), taken[1], taken[2].astype(int), taken[3], tied]
    )
    return Start(layout, *np.array(slots.variables).T)


def _are_mirror_images(zeros: Iterable[Any]) -> bool:
    v = np.sort_complex([1 / zero for zero in zeros if zero.imag >= 0])
    return np.allclose(v.real, -v.real[::-1], rtol=0.05, atol=1e-9) and len(real_zeros(zeros)) % 2 == 0


def _on_passband_axis(zero: float, own: Axis, passband: Axis) -> float:
    omega = passband.omega(own.frequency(zero)) if math.isfinite(zero) else zero
    # A zero between the ripple band and the passband's edge starts just outside the passband.
    return math.copysign(max(abs(omega), 1 + 1e-9), zero)


def filter_at(spec: Spec, layout: Layout, x: np.ndarray) -> Filter:
    """The filter that the variables stand for. Zeros that have gone to infinity stay in it, as inf."""
    passband, tied = axis_of(spec), bool(layout.tied_edges)
    axis = ripple_axis_at(
        spec, x[[variables.UPPER_EDGE if tied else variables.LOWER_EDGE, variables.UPPER_EDGE]]
    )
    real, pairs = [], []
    for source, sign, imaginary, half in zip(
        *(np.asarray(part).tolist() for part in layout[1:5]), strict=True
    ):
        if half > 0:
            pairs.append(complex(sign * x[source] + 0.0, math.exp(x[imaginary])))
        elif sign and not half:
            v = math.tanh(x[source])
            omega = axis.omega(passband.frequency(1 / v)) if abs(v) > _AT_INFINITY else math.inf
            real.append(sign * math.copysign(omega, v))
    complex_zeros = [
        half for zero in sorted(pairs, key=lambda z: z.real) for half in (zero, zero.conjugate())
    ]
    return Filter(
        int(layout.order), (*sorted(real), *complex_zeros), axis, math.exp(x[variables.RETURN_LOSS])
    )
