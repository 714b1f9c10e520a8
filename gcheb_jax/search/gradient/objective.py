"""Zeros as free parameters, u = atanh(1/ω), and their margins as an objective for `maximise_margin`.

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
from gcheb_jax.search.gradient.ascent import Score
from gcheb_jax.spec.levels import DB_PER_NEPER

_MOST_U = 15.0  # |ω| = 1 + 2e-13: nearer the passband than any stopband, and still apart from it in float64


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


def lossless_score(u: Float[Array, " slots"], mask: Mask, pinned_v: Array, layout: FreeZeros) -> Score:
    """The exact margins of the zeros, as terms whose soft minimum has no jump.

    Args:
        u: The free zeros.
        mask: What they must meet.
        pinned_v: 1/ω of the pinned zeros in the last slots, and 0 in the others.
        layout: The order, and how many zeros are free.
    """
    free = notches_of(u, layout)
    points = candidates(mask, free.with_fixed(pinned_v), slope_only=True)
    free = lax.stop_gradient(free)
    margins = _continuous_margins(mask, free.with_fixed(pinned_v), points)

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
    return jnp.concatenate(
        [
            points.margin_db[:edges],
            jnp.where(rises_inward, points.margin_db[:edges], jnp.inf),
            jnp.where(mask.holds(points.v[edges:]), inner, jnp.inf).ravel(),
        ]
    )
