"""The exchange solver: the best zeros at a fixed order and count, between two bounds.

The k finite zeros cut the stopband into k + 1 arcs. For any zeros at all,

    least arc margin ≤ best margin of any k zeros at this order ≤ greatest arc margin.

Each iteration takes the worst point of every arc as the reference, and makes a Newton step towards
equal margins on it. Both bounds hold at every iteration, whether or not the solve converges.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core.margin import Mask, arc_margins, candidates
from gcheb_jax.core.stopband import Notches, complement, decibels, in_pairs
from gcheb_jax.numerics import floats

TOLERANCE_DB = 1e-8  # the gap between the bounds at which a solve stops, and the slack in every verdict
_MOST_ITERATIONS = 300
_CONTINUUM = 1 << 20  # stands for the number of points in a mask that holds a range


class Support(NamedTuple):
    """The mask's distinct edges in u = atanh v, with the stretches between them weighed."""

    v: Float[Array, " edges"]  # ascending; repeats are moved to the end
    u: Float[Array, " edges"]
    weight: Float[Array, " edges"]  # of all the mask that lies below each edge
    spots: Int[Array, ""]  # how many points the mask holds


def support_of(mask: Mask) -> Support:
    v = jnp.sort(1 / mask.omega)
    v = jnp.sort(jnp.where(v == jnp.append(-1, v[:-1]), 1, v))
    count = (v < 1).sum()
    v = jnp.minimum(v, v[count - 1])
    u = jnp.arctanh(v)
    covered = mask.holds((v[1:] + v[:-1]) / 2).any(axis=0)
    weight = jnp.where(covered, jnp.sqrt(jnp.diff(u)), 0)
    only_spots = (mask.bands[:, 0] == mask.bands[:, 1]).all()
    return Support(v, u, jnp.append(0, jnp.cumsum(weight)), jnp.where(only_spots, count, _CONTINUUM))


def first_reference(support: Support, count: Array, slots: int) -> Float[Array, " slots+1"]:
    """count + 1 points of the mask, ascending and evenly spread by weight."""
    share = jnp.minimum(jnp.arange(slots + 1, dtype=support.v.dtype) / jnp.maximum(count, 1), 1)
    target = support.weight[-1] * jnp.clip(share, 1e-6, 1 - 1e-6)
    above = (support.weight[:, None] < target).sum(axis=0)
    below = above - 1
    part = (target - support.weight[below]) / (support.weight[above] - support.weight[below])
    spread = jnp.tanh(support.u[below] + part * (support.u[above] - support.u[below]))
    return jnp.where(
        support.spots < _CONTINUUM, support.v[jnp.round(share * (support.spots - 1)).astype(int)], spread
    )


def between(reference: Array, logit: Array, count: Array, order: Array) -> Notches:
    """One zero between each pair of reference points, anchored at the nearer."""
    used = jnp.arange(logit.size) < count
    offset = jnp.diff(reference) * jax.nn.sigmoid(-jnp.abs(logit))
    anchor = jnp.where(logit > 0, reference[1:], reference[:-1])
    return Notches(
        jnp.where(used, anchor, 0), jnp.where(used, jnp.where(logit > 0, -offset, offset), 0), used, order
    )


def levelling_step(notches: Notches, reference: Array, margin: Array, gain: Array) -> Float[Array, " k"]:
    """Newton's move of the zeros p towards one margin μ at all k + 1 reference points v.

    With gain = dA/dθ and ∂θ_j/∂p_i = d(v_j) / (d(p_i) (v_j − p_i)), the equations are

        Σ_i (δp_i / d(p_i)) / (v_j − p_i) = (μ − margin_j) / (gain_j d(v_j)).

    That is a Cauchy system, which partial fractions solve in O(k²) with no pivoting.
    """
    used, slot = notches.used, jnp.arange(notches.used.size)
    live = jnp.append(True, used)
    distance = notches.distance(reference)
    # λ_j = Π_i (v_j − p_i) / Π_{l≠j} (v_j − v_l), paired off so that each factor is in (0, 1).
    others = jnp.where(slot[:, None] < jnp.arange(live.size), reference[:-1, None], reference[1:, None])
    weight = jnp.where(used[:, None], distance / (reference - others), 1).prod(axis=0)
    weight = jnp.where(live, weight / (gain * complement(reference)), 0)
    # The weights span many decades: measured from the heaviest point, μ − margin_j does not cancel.
    margin = jnp.where(live, margin - margin[weight.argmax()], 0)
    residual = weight * ((weight * margin).sum() / weight.sum() - margin)
    # Π_j (p_i − v_j) / Π_{l≠i} (p_i − p_l), paired off in the same way.
    apart = notches.distance(notches.anchor) + notches.offset
    outer = jnp.where(slot[:, None] < slot, distance[:, :-1].T, distance[:, 1:].T)
    scale = jnp.where(used[:, None] & (slot[:, None] != slot), -outer / apart, 1).prod(axis=0)
    scale *= jnp.diagonal(distance) * jnp.diagonal(distance, 1)
    total = jnp.where(live, residual / distance, 0).sum(axis=1)
    return jnp.where(used, -complement(notches.v) * scale * total, 0)


class Solution(NamedTuple):
    notches: Notches  # the best zeros found, ascending in v
    lower_db: Float[Array, ""]  # their margin
    upper_db: Float[Array, ""]  # no zeros do better
    iterations: Int[Array, ""]

    @property
    def converged(self) -> Bool[Array, ""]:
        """Whether the bounds are as close as rounding leaves them on the steepest masks."""
        return self.upper_db <= self.lower_db + (1e-5 if self.lower_db.dtype == jnp.float64 else 1e-2)


class _State(NamedTuple):
    best: Solution
    notches: Notches
    trust: Float[Array, ""]
    last_db: Float[Array, ""]  # the margin that the next iterate must beat to count as progress


def solve(
    mask: Mask,
    support: Support,
    order: Array,
    count: Array,
    slots: int,
    *,
    sign_only: Bool[Array, ""],
    skip: Array,
) -> Solution:
    """Close the bounds on the best margin of `count` zeros, or just settle its sign."""
    dtype = mask.bands.dtype
    tolerance = max(TOLERANCE_DB, 2e3 * float(jnp.finfo(dtype).eps))
    widest = 0.8 * math.log(jnp.finfo(dtype).max)

    def unsettled(state: _State) -> Array:
        best = state.best
        signed = sign_only & ((best.lower_db > TOLERANCE_DB) | (best.upper_db < -TOLERANCE_DB))
        return (
            (best.upper_db - best.lower_db > tolerance)
            & ~signed
            & ~skip
            & (best.iterations < _MOST_ITERATIONS)
        )

    def iterate(state: _State) -> _State:
        notches, best = state.notches, state.best
        points = candidates(mask, notches)
        arcs = arc_margins(notches, points)
        worst, margin = arcs.argmin(axis=1), arcs.min(axis=1)
        lower, upper = margin.min(), jnp.where(jnp.append(True, notches.used), margin, -jnp.inf).max()
        better = lower > best.lower_db
        best = Solution(
            jax.tree.map(lambda new, old: jnp.where(better, new, old), notches, best.notches),
            jnp.fmax(lower, best.lower_db),
            jnp.fmin(upper, best.upper_db),
            best.iterations + 1,
        )
        reference = points.v[worst]
        _, gain = jax.jvp(
            lambda angle: decibels(angle, mask.return_loss_db),
            (points.theta[worst],),
            (jnp.ones_like(margin),),
        )
        move = levelling_step(notches, reference, margin, gain)
        distance = notches.distance(reference)
        left, right = -jnp.diagonal(distance), jnp.diagonal(distance, 1)
        logit = floats.log(left / right)
        step = jnp.where(notches.used, move * (1 / left + 1 / right), 0)
        # Long steps are compressed, and more so while nothing improves, which breaks cycles.
        progress = (lower > state.last_db) | (upper < state.best.upper_db)
        trust = jnp.clip(state.trust * jnp.where(progress, 1.3, 0.6), 0.02, 1)
        step = jnp.sign(step) * trust * floats.log(jnp.abs(step / trust) + jnp.sqrt(1 + (step / trust) ** 2))
        # A zero that crosses a gap in the mask gets worse before it gets better, so be patient at first.
        last = jnp.where(best.iterations < _MOST_ITERATIONS // 3, lower, best.lower_db)
        return _State(
            best, between(reference, jnp.clip(logit + step, -widest, widest), count, order), trust, last
        )

    start = between(first_reference(support, count, slots), jnp.zeros(slots, dtype), count, order)
    # With a zero for every spot, the margin has no bound.
    unbounded = count >= support.spots
    slot = jnp.arange(slots)
    on_spots = Notches.at(
        jnp.where(slot < support.spots, support.v[jnp.minimum(slot, support.v.size - 1)], 0), order
    )
    first = jax.tree.map(lambda a, b: jnp.where(unbounded, a, b), on_spots, start)
    highest = jnp.asarray(jnp.inf, dtype)
    best = Solution(first, jnp.where(unbounded, highest, -highest), highest, jnp.int32(0))
    return lax.while_loop(unsettled, iterate, _State(best, start, jnp.ones((), dtype), best.lower_db)).best


def rounded(notches: Notches, mask: Mask, paired: Array, needed: Array) -> Float[Array, " slots"]:
    """The solver's zeros as the floats omega that the user gets, and that are then judged."""
    spot = jnp.where(mask.bands[:, 0] == mask.bands[:, 1], mask.bands[:, 0], jnp.nan)[:, None]
    edges = 1 / mask.omega[:, None]
    # A zero this close to a spot goes exactly on it: rounding could otherwise move it away.
    room = jnp.where(edges == notches.anchor, 1, jnp.abs(edges - notches.anchor)).min(axis=0)
    on_spot = (1 / spot == notches.anchor).any(axis=0) & (jnp.abs(notches.offset) < 1e-9 * room)
    v = jnp.where(on_spot, notches.anchor, notches.v)
    v = in_pairs(v, notches.used.sum(), paired)
    # An odd count on a symmetric mask leaves one zero at infinity, to within the tolerance.
    finite = (
        notches.used
        & (v != 0)
        & (needed | (jnp.abs(v) > 1e-7 * jnp.where(edges == 0, 1, jnp.abs(edges)).min()))
    )
    exact = jnp.where(1 / spot == v, spot, -jnp.inf).max(axis=0)
    return jnp.where(finite, jnp.where(exact > -jnp.inf, exact, 1 / jnp.where(finite, v, 1)), jnp.inf)
