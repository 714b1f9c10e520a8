"""Starts for the optimiser: proven lossless designs, for several ripple bands and return losses."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gcheb_jax.filter.model import Filter, moved_zero
from gcheb_jax.filter.rational import delay_scale, dissipation_in
from gcheb_jax.search.constrained.bounds import (
    return_loss_bounds,
    ripple_limits_db,
    ripple_map_at,
    widening_room,
)
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.levels import DB_PER_NEPER, complement_db
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored, passband_map
from gcheb_jax.spec.model import Spec, most_complex_pairs
from gcheb_jax.spec.requirements import requirements_of
from gcheb_jax.spec.scope import plain_mask
from gcheb_jax.spec.zeros import real_zeros, without_nearest

_DELAY_A_RESONATOR = 0.6  # at the middle of the prototype passband, roughly


class Shape(NamedTuple):
    """What the optimiser cannot change."""

    order: int
    real_zeros: int  # the fixed ones included
    pairs: int = 0


class Recipe(NamedTuple):
    widening: float  # the share of its way to the stopband that each ripple edge takes
    more_return_loss_db: float
    pair_height: float  # the imaginary part of the complex zeros
    pair_spread: float  # about the range of their real parts, either way


RECIPES = (
    Recipe(0.0, 0.0, 0.8, 0.7),
    Recipe(0.5, 0.0, 0.6, 1.0),
    Recipe(0.0, 10.0, 1.1, 0.0),
)


def shapes(spec: Spec, order: int, zero_count: int) -> list[Shape]:
    """Every way that the spec allows to share so many zeros between real ones and complex pairs."""
    most = min(most_complex_pairs(spec), (zero_count - len(fixed_omegas(spec))) // 2)
    return [Shape(order, zero_count - 2 * pairs, pairs) for pairs in range(most + 1)]


def starts(spec: Spec, shape: Shape) -> Iterator[Filter]:
    """The likeliest first."""
    return (start(spec, shape, recipe) for recipe in RECIPES)


def reshaped(spec: Spec, filter_: Filter, shape: Shape) -> Filter:
    """A filter with as many pairs, at another order and count. The farthest free zeros go first."""
    fixed = [moved_zero(zero, passband_map(spec), filter_.mapping) for zero in fixed_omegas(spec)]
    free = without_nearest(real_zeros(filter_.zeros), fixed)
    kept = sorted(filter(math.isfinite, free), key=abs)[: shape.real_zeros - len(fixed)]
    real = _filled(kept + fixed, shape.real_zeros, is_mirrored(spec))
    return filter_._replace(order=shape.order, zeros=(*real, *(zero for zero in filter_.zeros if zero.imag)))


def start(spec: Spec, shape: Shape, recipe: Recipe) -> Filter:
    room = widening_room(spec)
    least = np.clip(math.log(_widening_needed(spec, shape.order)), 0, 0.85 * room)
    mapping = ripple_map_at(spec, least + recipe.widening * (room - least))
    level_db = min(
        least_return_loss_db(spec, spec.return_loss_db) + recipe.more_return_loss_db,
        return_loss_bounds(spec)[1],
    )
    passband = spec.passband and (mapping.low and mapping.low + spec.drift, mapping.high - spec.drift)
    lossless = plain_mask(
        spec,
        passband=passband,
        return_loss_db=level_db,
        order=max(shape.order - shape.pairs, 1),
        max_zeros=shape.real_zeros,
        min_infinite_zeros=0,
    )
    scale = 1.0 if spec.passband else (1 + spec.drift) / mapping.high
    placed = [zero * scale for zero in search_one(problem_of(lossless)).zeros if math.isfinite(zero)]
    real = _filled(placed, shape.real_zeros, is_mirrored(spec))
    return Filter(shape.order, (*real, *_pairs(shape.pairs, recipe)), mapping, level_db)


def _widening_needed(spec: Spec, order: int) -> float:
    """About how many times the passband the ripple band must be, for the limits to hold at its middle."""
    passband, factors = passband_map(spec), [1.0]
    delay = _DELAY_A_RESONATOR * order
    at_middle = {
        Quantity.DELAY: delay * delay_scale(passband).ns,
        Quantity.ENERGY: _DELAY_A_RESONATOR * delay_scale(passband).ns,
        Quantity.LOSS: DB_PER_NEPER * delay * dissipation_in(passband, spec.unloaded_q),
    }
    for each in requirements_of(spec):
        if each.kind.bound == "most" and each.kind.quantity in at_middle:
            factors.append(at_middle[each.kind.quantity] / each.curve_limit)
    return max(factors)


def least_return_loss_db(spec: Spec, stated_db: float) -> float:
    """The stated one, or more if its ripple would take over half of a limit on loss or flatness."""
    return max([stated_db, *(complement_db(limit / 2) for limit in ripple_limits_db(spec))])


def _filled(zeros: list[float], count: int, mirrored: bool) -> list[float]:
    """With further zeros far out, where the lossless design had no use for them all."""
    zeros = list(zeros)
    while len(zeros) < count:
        far = 3 * max(zeros, key=abs, default=10.0)
        zeros += [far, -far] if mirrored else [far]
    return sorted(zeros)


def _pairs(count: int, recipe: Recipe) -> list[complex]:
    """Conjugate pairs over the middle of the passband, as exact mirror images. No two coincide."""
    pairs = []
    for index in range(count):
        place = recipe.pair_spread * (2 * index - count + 1) / count
        height = recipe.pair_height * (1 if recipe.pair_spread else 0.7**index)
        pairs += [complex(place, height), complex(place, -height)]
    return pairs
