"""Zeros as free parameters, u = atanh(1/ω), and their margins as an objective for `ascend`.

Every real u is a legal zero. The passband edges lie at u = ±∞, out of reach, and ω = ±∞ is the
ordinary point u = 0, through which a zero passes from one side to the other.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core.margin import Candidates, Mask, arc_margins, candidates
from gcheb_jax.core.stopband import Notches, in_pairs, theta
from gcheb_jax.search.gradient.ascent import Score
from gcheb_jax.search.trail import SLOT_SIZES
from gcheb_jax.spec.levels import DB_PER_NEPER

_MOST_U = 15.0  # |ω| = 1 + 2e-13: nearer the passband than any stopband, and still apart from it in float64
_LEAST_V = 1e-100  # keeps a zero that reaches infinity a finite number


class Layout(NamedTuple):
    """What stays fixed while the zeros move. The zeros come first among the parameters, then padding."""

    order: Int[Array, ""]
    zeros: Int[Array, ""]  # how many
    paired: Bool[Array, ""]  # whether the first zero mirrors the last, and so on inward


def layout_of(order: int, count: int, paired: bool) -> Layout:
    return Layout._make((np.int32(order), np.int32(count), np.bool(paired)))


def notches_of(u: Float[Array, " slots"], layout: Layout) -> Notches:
    u = in_pairs(u, layout.zeros, layout.paired)
    used = jnp.arange(u.size) < layout.zeros
    v = jnp.where(used, jnp.tanh(jnp.clip(u, -_MOST_U, _MOST_U)), 0)
    return Notches(v, jnp.zeros_like(v), used, layout.order)


def zeros_of(u: np.ndarray, layout: Layout) -> tuple[float, ...]:
    """The prototype zeros, ascending. Pairs are exact."""
    with jax.enable_x64(True):
        v = np.asarray(_notches_of(u, layout).anchor)[: int(layout.zeros)]
    zeros = np.sort(np.copysign(1 / np.maximum(np.abs(v), _LEAST_V), v))
    if layout.paired:
        outer = np.sort(np.abs(zeros))[::2]
        zeros = np.append(-outer[::-1], outer)
    return tuple(zeros.tolist())


_notches_of = jax.jit(notches_of)


def parameters_of(zeros: Sequence[float]) -> np.ndarray:
    """u for each zero, ascending."""
    return np.sort(np.arctanh(1 / np.asarray(zeros, float)))


def padded(rows: Sequence[np.ndarray], pinned_count: int = 0) -> np.ndarray:
    """Equally long sets of parameters, one a row, in the least compiled size with room for the pinned too."""
    count = len(rows[0])
    slots = next(size for size in SLOT_SIZES if size >= count + pinned_count)
    return np.pad(np.array(rows), ((0, 0), (0, slots - count)))


def lossless_score(u: Float[Array, " slots"], data: tuple[Mask, Array, Layout]) -> Score:
    """The exact margins of the zeros, as terms whose soft minimum has no jump.

    `data` is the mask, `Problem.pinned` and the layout of the free zeros.
    """
    mask, pinned, layout = data
    notches = notches_of(u, layout)
    every_zero = notches.with_pinned(1 / pinned[-u.size :])
    points = candidates(mask, every_zero)
    margins = _continuous_margins(mask, every_zero, points)

    notches, points = lax.stop_gradient((notches, points))
    arcs = arc_margins(notches, points)
    worst = arcs.min(axis=1)
    # A zero's reach is its distance from the nearest worst point of an arc. Near a zero, attenuation goes
    # as the logarithm of distance, so a point with margin to spare counts as that much further off.
    apart = jnp.abs(jnp.arctanh(points.v[arcs.argmin(axis=1)])[:, None] - jnp.arctanh(notches.v))
    spare = jnp.exp(jnp.minimum((worst - worst.min()) / DB_PER_NEPER, 50))
    reach = jnp.where(jnp.isfinite(worst)[:, None], apart * spare[:, None], _MOST_U).min(axis=0)
    bound = jnp.where(jnp.arange(worst.size) <= layout.zeros, worst, -jnp.inf).max()
    return Score(margins, jnp.where(notches.used, reach, 0), bound)


def _continuous_margins(mask: Mask, notches: Notches, points: Candidates) -> Float[Array, " n"]:
    """Every edge's margin, and one more for each stretch of a band between zeros.

    That one is the margin at the minimum of θ while the band holds it, and at the edge by which the
    minimum left after that. So no term appears or vanishes, except at a zero, where it is infinite.
    """
    edges = mask.omega.size
    v = lax.stop_gradient(points.v)
    _, slope = jax.jvp(lambda at: theta(lax.stop_gradient(notches), at), (v[:edges],), (jnp.ones(edges),))
    rises_inward = (slope > 0) == (jnp.arange(edges) < edges // 2)
    inner = points.attenuation_db[edges:] - mask.demand_db[:, None]
    return jnp.concatenate(
        [
            points.margin_db[:edges],
            jnp.where(rises_inward, points.margin_db[:edges], jnp.inf),
            jnp.where(mask.holds(v[edges:]), inner, jnp.inf).ravel(),
        ]
    )
