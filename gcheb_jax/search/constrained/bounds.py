"""How far the optimiser may move each variable, so that its answer is a filter that someone would build."""

import math
from collections.abc import Iterable

import numpy as np

from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored, limit_edges, passband_map, segments
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import requirements_of

PAIR_REAL_PART, PAIR_IMAGINARY_PART = (-2.0, 2.0), (0.1, 50.0)  # of a complex zero, in ω
_MOST_INSET = 0.05  # of a ripple edge inside the passband, as a share of the passband's width
_OPEN_SIDE = math.log(2)  # with no stopband on a side, its ripple edge may go an octave beyond every limit
_LEAST_RETURN_LOSS_DB, _MOST_RETURN_LOSS_DB = 1.0, 40.0
_PLAIN_SCALE_H = 1e-6  # where the passband is no band-pass, any small h will do


def half_width(passband: FrequencyMap) -> float:
    """The h of `variables`."""
    return passband.fractional_width / 2 if passband.bandpass else _PLAIN_SCALE_H


def nearest_zero(spec: Spec, held_at: float = math.inf) -> float:
    """The least |ω| of a real zero. On the ripple band's very edge, a zero would only cancel a resonator."""
    transition = min([abs(held_at), *(abs(edge) for segment in segments(spec) for edge in segment[:2])]) - 1
    return 1 + 0.1 * min(transition, 0.3)


def edge_bounds(spec: Spec, held: Iterable[float] = ()) -> np.ndarray:
    """The least and the most of both edge variables. `held` are zeros that stay put, in Ω."""
    passband = passband_map(spec)
    if passband.bandpass:
        inset = _MOST_INSET * (passband.width - 2 * spec.drift) * (1 - 1e-9)
        inner = [-passband.omega(passband.low + inset), passband.omega(passband.high - inset)]
    else:
        inner = [1 / (1 + _MOST_INSET)] * 2
    marks = [edge for segment in segments(spec) for edge in segment[:2]] + [*fixed_omegas(spec), *held]
    nearest = [min((side * mark for mark in marks if side * mark > 0), default=math.inf) for side in (-1, 1)]
    limited = [passband.omega(edge) for each in spec.passband_limits for edge in limit_edges(spec, each)]
    farthest = _edge_variables(passband, [min([-1, *limited]), max([1, *limited])])
    octave = np.log(np.exp(farthest) + _OPEN_SIDE / math.asinh(half_width(passband)))
    least = _edge_variables(passband, inner)
    most = np.where(np.isinf(nearest), octave, _edge_variables(passband, nearest))
    if is_mirrored(spec) or not passband.bandpass:
        return np.array([[least.max()] * 2, [most.min()] * 2])
    return np.array([least, most])


def widening_room(spec: Spec, held: Iterable[float] = ()) -> np.ndarray:
    """How far out a start may take each edge variable. One side goes little further than the other."""
    room = edge_bounds(spec, held)[1]
    return np.minimum(room, room.min() + 0.3)


def _edge_variables(passband: FrequencyMap, passband_omega: list[float]) -> np.ndarray:
    h = half_width(passband)
    return np.log(np.arcsinh(h * np.abs(passband_omega)) / math.asinh(h))


def edges_of(spec: Spec, ripple: FrequencyMap) -> np.ndarray:
    """The edge variables of a ripple band."""
    passband = passband_map(spec)
    return _edge_variables(passband, [passband.omega(ripple.frequency(side)) for side in (-1, 1)])


def ripple_map_at(spec: Spec, edges: Iterable[float]) -> FrequencyMap:
    """The ripple band for these values of the two edge variables."""
    passband, (below, above) = passband_map(spec), np.exp(list(edges)).tolist()
    if passband.bandpass:
        y = math.asinh(half_width(passband))
        low, high = passband.low * math.exp(y - y * below), passband.high * math.exp(y * above - y)
        return passband._replace(low=low, high=high)
    if passband.highpass:
        return passband._replace(low=passband.low / above)
    return passband._replace(low=passband.low * above, high=passband.high * above)


def ripple_limits_db(spec: Spec) -> list[float]:
    """The spec's limits on loss and flatness, which the ripple alone must not exceed."""
    on_loss = [each for each in requirements_of(spec) if each.kind.quantity is Quantity.LOSS]
    return [each.limit for each in on_loss if each.kind.bound != "least"]


def return_loss_bounds(spec: Spec) -> tuple[float, float]:
    """Up to 40 dB, or to what the spec's match, loss or flatness takes if that is more."""
    asked = max([spec.return_loss_db, *map(complement_db, ripple_limits_db(spec))])
    most = min(max(_MOST_RETURN_LOSS_DB, asked + 1e-4), MAX_LEVEL_DB)
    return min(_LEAST_RETURN_LOSS_DB, spec.return_loss_db / 2), most
