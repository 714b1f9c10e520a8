"""Zeros as free parameters, u = atanh(1/ω): the objective and the starts for `maximise_margin`.

Every real u is a legal zero. The passband edges lie at u = ±∞, out of reach, and ω = ±∞ is the
ordinary point u = 0, through which a zero passes from one side to the other.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.margin import Candidates, Mask, arc_margins, candidates
from gcheb_jax.filter.stopband import Notches, in_pairs, theta
from gcheb_jax.search.exchange.reference import Support, resampled
from gcheb_jax.search.gradient.ascent import Score
from gcheb_jax.spec.levels import DB_PER_NEPER

_MOST_U = 15.0  # |ω| = 1 + 2e-13: nearer the passband than any stopband, and still apart from it in float64
_SKEWS = (0.0, -0.4)  # of the starts that are spread over the mask
_GAP_WEIGHT = 0.05  # of a stretch with no demand, against one of the same length that has one
_LEAST_SPACING = 1e-3  # between zeros, as a share of the mask's span over their number


class FreeZeros(NamedTuple):
    """What stays fixed while the free zeros move. They come first among the parameters, then padding."""

    order: Int[Array, ""]
    free_count: Int[Array, ""]
    paired: Bool[Array, ""]  # whether the first zero mirrors the last, and so on inward


def notches_of(u: Float[Array, " slots"], layout: FreeZeros) -> Notches:
    u = in_pairs(u, layout.free_count, layout.paired)
    used = jnp.arange(u.size) < layout.free_count
    v = jnp.where(used, jnp.tanh(jnp.clip(u, -_MOST_U, _MOST_U)), 0)
    return Notches(v, jnp.zeros_like(v), used, layout.order)


def lossless_score(u: Float[Array, " slots"], mask: Mask, fixed_v: Array, layout: FreeZeros) -> Score:
    """The exact margins of the zeros, as terms whose soft minimum has no jump.

    Args:
        u: The free zeros.
        mask: What they must meet.
        fixed_v: 1/ω of the fixed zeros in the last slots, and 0 in the others.
        layout: The order, and how many zeros are free.
    """
    free = notches_of(u, layout)
    points = candidates(mask, free.with_fixed(fixed_v), slope_only=True)
    free = lax.stop_gradient(free)
    margins = _continuous_margins(mask, free.with_fixed(fixed_v), points)

    points = lax.stop_gradient(points)
    arcs = arc_margins(free, points)
    worst = arcs.min(axis=1)
    bound = jnp.where(jnp.arange(worst.size) <= layout.free_count, worst, -jnp.inf).max()
    return Score(margins, _reach(free, points.v[arcs.argmin(axis=1)], worst), bound)


def _reach(
    free: Notches, worst_v: Float[Array, " k+1"], worst_db: Float[Array, " k+1"]
) -> Float[Array, " k"]:
    """Each zero's distance in u from the nearest worst point of an arc.

    Near a zero, attenuation goes as the logarithm of distance, so a point with margin to spare counts as
    that much further off.
    """
    apart = jnp.abs(jnp.arctanh(worst_v)[:, None] - jnp.arctanh(free.v))
    spare = jnp.exp(jnp.minimum((worst_db - worst_db.min()) / DB_PER_NEPER, 50))
    reach = jnp.where(jnp.isfinite(worst_db)[:, None], apart * spare[:, None], _MOST_U).min(axis=0)
    return jnp.where(free.used, reach, 0)


def _continuous_margins(mask: Mask, notches: Notches, points: Candidates) -> Float[Array, " n"]:
    """Every edge's margin, and one more for each stretch of a band between zeros.

    That one is the margin at the minimum of θ while the band holds it, and at the edge by which the
    minimum left after that. So no term appears or vanishes, except at a zero, where it is infinite.
    """
    edges = mask.omega.size
    _, slope = jax.jvp(lambda at: theta(notches, at), (points.v[:edges],), (jnp.ones(edges),))
    rises_inward = (slope > 0) == (jnp.arange(edges) < edges // 2)
    inner = points.attenuation_db[edges:] - mask.demand_db[:, None]
    at_minima = jnp.where(mask.holds(points.v[edges:]), inner, jnp.inf).ravel()
    at_edges = points.margin_db[:edges]
    return jnp.concatenate([at_edges, jnp.where(rises_inward, at_edges, jnp.inf), at_minima])


def starts_for(support: Support, held: Notches, count: Array) -> Float[Array, "starts slots"]:
    """`count` zeros, one start a row: first about where the ascending zeros `held` lie, then spread."""
    spreads = _spread(support, count, len(held.used))
    held_count = held.used_count
    alike = jnp.arctanh(jnp.where(count == held_count, held.v, resampled(held, count, held.order).v))
    usable = (count == held_count) | ((count >= 2) & (count < held_count))
    first = jnp.where(usable, _untangled(support, alike, count), spreads[0])
    return jnp.where(jnp.arange(first.size) < count, jnp.vstack([first, spreads]), 0)


def _spread(support: Support, count: Array, slots: int) -> Float[Array, "skews slots"]:
    """Zeros spread over the mask. A skew, down to −1/2, crowds them towards its two ends."""
    stretches = jnp.maximum(jnp.diff(support.weight), _GAP_WEIGHT * jnp.sqrt(jnp.diff(support.u)))
    weight = jnp.append(0, jnp.cumsum(stretches))
    even = (jnp.arange(slots) + 0.5) / jnp.maximum(count, 1)
    share = even + jnp.array(_SKEWS)[:, None] * jnp.sin(2 * jnp.pi * even) / jnp.pi
    return jnp.interp(share * weight[-1], weight, support.u)


def _untangled(support: Support, u: Float[Array, " slots"], count: Array) -> Float[Array, " slots"]:
    """The zeros moved out of the two places where the slope cannot guide them.

    Beyond the ends of the mask it fades, and a zero does better at the end. Zeros that coincide have
    one slope, and would never part.
    """
    low, high, slot = support.u[0], support.u[-1], jnp.arange(u.size)
    u = jnp.clip(u, low, high)
    tied = jnp.any((jnp.diff(u) <= 1e-9 * (high - low)) & (slot[1:] < count))
    offsets = (slot - (count - 1) / 2) * _LEAST_SPACING * (high - low) / count
    return jnp.where(tied, u + offsets, u)
