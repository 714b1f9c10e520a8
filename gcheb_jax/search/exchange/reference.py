"""The exchange solver's reference: k + 1 points of the mask, with one free zero between each pair."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from gcheb_jax.filter.margin import Mask
from gcheb_jax.filter.stopband import Notches
from gcheb_jax.numerics.lanes import count_true, fold, row_numbers, take_rows

_CONTINUUM = 1 << 20  # stands for the number of points in a mask that holds a range


class Support(NamedTuple):
    """The mask's distinct edges in u = atanh v, with the stretches between them weighed."""

    v: Float[Array, " edges"]  # ascending; the highest is repeated to fill the array
    u: Float[Array, " edges"]
    weight: Float[Array, " edges"]  # of all the mask that lies below each edge
    spots: Int[Array, ""]  # how many points the mask holds

    def first_reference(self, count: Array, slots: int) -> Float[Array, " slots+1"]:
        """count + 1 points of the mask, ascending and evenly spread by weight."""
        point = row_numbers(slots + 1, count).astype(self.v.dtype)
        share = jnp.minimum(point / jnp.maximum(count, 1), 1)
        target = self.weight[-1] * jnp.clip(share, 1e-6, 1 - 1e-6)
        above = count_true(self.weight[:, None] < target)
        low_weight, high_weight = take_rows(self.weight, above - 1), take_rows(self.weight, above)
        low_u, high_u = take_rows(self.u, above - 1), take_rows(self.u, above)
        spread = jnp.tanh(low_u + (target - low_weight) / (high_weight - low_weight) * (high_u - low_u))
        spots = take_rows(self.v, jnp.round(share * (self.spots - 1)).astype(jnp.int32))
        return jnp.where(self.spots < _CONTINUUM, spots, spread)

    def zeros_on_spots(self, slots: int, order: Array) -> Notches:
        """A zero on each point of a mask that is only spots."""
        slot = row_numbers(slots, order)
        v = take_rows(self.v, jnp.minimum(slot, self.spots))
        return Notches.at(jnp.where(slot < self.spots, v, 0), order)


def support_of(mask: Mask, fixed_v: Float[Array, " slots"]) -> Support:
    """The points that can bind: all of the mask but the spots that have a fixed zero on them."""
    v, is_spot = 1 / mask.omega, mask.bands[:, 0] == mask.bands[:, 1]
    on_fixed = fold(jnp.logical_or, (fixed_v[:, None] == v) & (fixed_v[:, None] != 0))
    # An edge that does not count becomes 1, which no stopband reaches, and so sorts to the end.
    v = jnp.sort(jnp.where(on_fixed & jnp.concatenate([is_spot, is_spot]), 1, v), axis=0)
    v = jnp.sort(jnp.concatenate([v[:1], jnp.where(v[1:] == v[:-1], 1, v[1:])]), axis=0)
    count = count_true(v < 1)
    v = jnp.minimum(v, take_rows(v, count[None] - 1))
    u = jnp.arctanh(v)
    covered = fold(jnp.logical_or, mask.holds((v[1:] + v[:-1]) / 2))
    stretches = jnp.where(covered, jnp.sqrt(u[1:] - u[:-1]), 0)
    weight = jnp.cumsum(jnp.concatenate([jnp.zeros_like(u[:1]), stretches]), axis=0)
    return Support(v, u, weight, jnp.where(fold(jnp.logical_and, is_spot), count, _CONTINUUM))


def zeros_between(reference: Array, logit: Array, count: Array, order: Array) -> Notches:
    """One zero between each pair of reference points, anchored at the nearer.

    Its logit is ln(distance from the point below / distance from the point above).
    """
    used = row_numbers(len(logit), count) < count
    offset = (reference[1:] - reference[:-1]) * jax.nn.sigmoid(-jnp.abs(logit))
    anchor = jnp.where(logit > 0, reference[1:], reference[:-1])
    offset = jnp.where(logit > 0, -offset, offset)
    return Notches(jnp.where(used, anchor, 0), jnp.where(used, offset, 0), used, order)


def resampled(notches: Notches, count: Array, order: Array) -> Notches:
    """`count` zeros that lie as these do, from the same first to the same last. Both need two or more.

    Unlike zeros between reference points, they may leave an arc that holds none of the mask.
    """
    slot, last = row_numbers(len(notches.used), count), notches.used_count - 1
    place = (slot * last).astype(notches.anchor.dtype) / jnp.maximum(count - 1, 1)
    below = jnp.minimum(place.astype(jnp.int32), last - 1)
    low, high = take_rows(notches.v, below), take_rows(notches.v, below + 1)
    v = jnp.where(slot < count, low + (place - below) * (high - low), 0)
    return Notches(v, jnp.zeros_like(v), slot < count, order)


def gaps(notches: Notches, reference: Array) -> tuple[Float[Array, " k"], Float[Array, " k"]]:
    """Each zero's distance from the reference point below it, and from the one above."""
    below = notches.offset - (reference[:-1] - notches.anchor)
    return below, (reference[1:] - notches.anchor) - notches.offset
