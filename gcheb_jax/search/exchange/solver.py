"""The exchange solver: the best zeros at a fixed order and count, between two bounds.

The k free zeros cut the stopband into k + 1 arcs. For any free zeros at all,

    least arc margin ≤ best margin of any k zeros at this order ≤ greatest arc margin.

Each iteration takes the worst point of every arc as the reference, and makes a Newton step towards
equal margins on it. Both bounds hold at every iteration, whether or not the solve converges. Fixed
zeros add to the attenuation, but are common to all the filters compared, and so cut no arc.

`start`, `step` and `is_settled` make up `solve`, and the order search runs them in a loop of its own.
All take lanes (see `numerics.lanes`).
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.margin import Mask, candidates, float64_margin_db, worst_of_arcs
from gcheb_jax.filter.stopband import Notches, attenuation_from_theta, in_pairs
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import fold, select, take_rows
from gcheb_jax.search.exchange.newton import levelling_step, live_arcs, reference_weights, weighted_mean
from gcheb_jax.search.exchange.reference import Support, gaps, support_of, zeros_between
from gcheb_jax.spec.levels import DB_PER_NEPER

TOLERANCE_DB = 1e-8  # the gap between the bounds at which a solve stops, and the slack in every verdict
_FLOAT32_SLACK_DB = 1e-2
_FLOAT32_LEAST_WIDTH = 1e-4  # of a band, over its ω; on a narrower one, rounding moves the bounds by more
_MOST_ITERATIONS = 300


def verdict_slack_db(dtype: Any) -> float:
    """How far from 0 dB a bound must be before its sign is trusted."""
    return TOLERANCE_DB if dtype == jnp.float64 else _FLOAT32_SLACK_DB


class Demands(NamedTuple):
    """What is the same in every solve for one spec."""

    mask: Mask
    fixed_v: Float[Array, " slots"]  # 1/ω of the fixed zeros in the last slots, and 0 in the others
    support: Support


def demands_of(mask: Mask, fixed: Float[Array, " slots"]) -> Demands:
    """`fixed` has a slot for every zero: inf for a free one, and then the ω of each fixed one."""
    return Demands(mask, 1 / fixed, support_of(mask, 1 / fixed))


class BoundedZeros(NamedTuple):
    notches: Notches  # the best free zeros found, ascending in v
    lower_db: Float[Array, ""]  # their margin
    upper_db: Float[Array, ""]  # no zeros do better
    iterations: Int[Array, ""]

    @property
    def converged(self) -> Bool[Array, ""]:
        """Whether the bounds are as close as rounding leaves them on the steepest masks."""
        return self.upper_db <= self.lower_db + max(1e-5, verdict_slack_db(self.lower_db.dtype))

    @property
    def meets_mask(self) -> Bool[Array, ""]:
        return self.lower_db > verdict_slack_db(self.lower_db.dtype)

    @property
    def cannot_meet_mask(self) -> Bool[Array, ""]:
        return self.upper_db < -verdict_slack_db(self.upper_db.dtype)


class State(NamedTuple):
    best: BoundedZeros
    notches: Notches  # the free zeros to score next
    damping: Float[Array, ""]  # steps in the logits are compressed beyond about this length
    last_db: Float[Array, ""]  # the margin that the next iterate must beat to count as progress
    predicted_order: Float[Array, ""]  # at which the best margin would be 0 dB; NaN if unknown


def spread_zeros(demands: Demands, order: Array, count: Array) -> Notches:
    """A cold start: `count` free zeros spread over the mask."""
    reference = demands.support.first_reference(count, len(demands.fixed_v))
    return zeros_between(reference, jnp.zeros_like(demands.fixed_v), count, order)


def start(demands: Demands, notches: Notches, wanted: Array) -> State:
    """The state before the first step.

    Args:
        demands: The mask and the fixed zeros.
        notches: The order, and the free zeros to start from. Each of their arcs holds some of the mask.
        wanted: False where there is no such filter. The solve is then settled, with both bounds at −inf.
    """
    infinity = jnp.full_like(demands.mask.return_loss_db, jnp.inf)
    # With a zero for every spot, the margin has no bound.
    unbounded = wanted & (notches.used_count >= demands.support.spots)
    best = BoundedZeros(
        select(unbounded, demands.support.zeros_on_spots(len(notches.used), notches.order), notches),
        lower_db=jnp.where(unbounded, infinity, -infinity),
        upper_db=jnp.where(wanted, infinity, -infinity),
        iterations=jnp.zeros_like(infinity, jnp.int32),
    )
    return State(best, notches, jnp.ones_like(infinity), -infinity, jnp.nan * infinity)


def is_settled(best: BoundedZeros, sign_only: Array | bool = False) -> Bool[Array, ""]:
    """Whether the solve is over: the bounds have met, or agree on the sign if only that is asked."""
    tolerance = max(TOLERANCE_DB, 2e3 * float(jnp.finfo(best.lower_db.dtype).eps))
    signed = sign_only & (best.meets_mask | best.cannot_meet_mask)
    return signed | (best.upper_db <= best.lower_db + tolerance) | (best.iterations >= _MOST_ITERATIONS)


def step(demands: Demands, state: State) -> State:
    """Score the zeros in hand, tighten the bounds, and move the zeros. A settled solution stays as it is."""
    free = state.notches
    points = candidates(demands.mask, free.with_fixed(demands.fixed_v))
    margin, worst = worst_of_arcs(free, points)
    reference, theta = take_rows(points.v, worst), take_rows(points.theta, worst)
    lower, upper = fold(jnp.minimum, margin), fold(jnp.maximum, jnp.where(live_arcs(free), margin, -jnp.inf))
    best = select(is_settled(state.best), state.best, _tightened(state.best, free, lower, upper))

    weight = reference_weights(free, reference, _gain(theta, demands.mask.return_loss_db))
    # The damping tightens while nothing improves, which breaks cycles.
    progress = (lower > state.last_db) | (upper < state.best.upper_db)
    damping = jnp.clip(state.damping * jnp.where(progress, 1.3, 0.6), 0.02, 1)
    moved = _moved(free, reference, levelling_step(free, reference, margin, weight), damping)
    # A zero that crosses a gap in the mask gets worse before it gets better, so be patient at first.
    last = jnp.where(best.iterations < _MOST_ITERATIONS // 3, lower, best.lower_db)
    # θ grows about in proportion to the order, and a neper of θ is a neper of margin.
    spare = weighted_mean(weight, margin) / (DB_PER_NEPER * weighted_mean(weight, theta))
    return State(best, moved, damping, last, free.order * (1 - spare))


def _tightened(best: BoundedZeros, notches: Notches, lower_db: Array, upper_db: Array) -> BoundedZeros:
    return BoundedZeros(
        select(lower_db > best.lower_db, notches, best.notches),
        jnp.fmax(lower_db, best.lower_db),
        jnp.fmin(upper_db, best.upper_db),
        best.iterations + 1,
    )


def _gain(theta: Array, return_loss_db: Array) -> Array:
    """dA/dθ, in dB."""
    _, gain = jax.jvp(lambda x: attenuation_from_theta(x, return_loss_db), (theta,), (jnp.ones_like(theta),))
    return gain


def _moved(free: Notches, reference: Array, move: Array, damping: Array) -> Notches:
    """The move, made in each zero's logit so that it stays between its reference points."""
    below, above = gaps(free, reference)
    change = jnp.where(free.used, move * (1 / below + 1 / above), 0) / damping
    change = jnp.sign(change) * damping * floats.log(jnp.abs(change) + jnp.sqrt(1 + change**2))  # asinh
    widest = 0.8 * math.log(jnp.finfo(move.dtype).max)
    logit = jnp.clip(floats.log(below / above) + change, -widest, widest)
    return zeros_between(reference, logit, free.used_count, free.order)


def solve(demands: Demands, order: Array, count: Array, wanted: Array) -> BoundedZeros:
    """Close the bounds on the best margin.

    Args:
        demands: The mask and the fixed zeros.
        order: N.
        count: The number of free zeros.
        wanted: False to skip the solve, as for arguments that are not valid.
    """
    first = start(demands, spread_zeros(demands, order, count), wanted)
    return lax.while_loop(lambda state: ~is_settled(state.best).all(), lambda s: step(demands, s), first).best


def rounded(notches: Notches, mask: Mask, paired: Array, needed: Array) -> Float[Array, " slots"]:
    """The solver's zeros as the floats omega that the user gets, and that are then judged.

    Args:
        notches: The free zeros.
        mask: What they were placed for.
        paired: Whether to make them exact ± pairs.
        needed: Whether fewer are known to fail. If not, one that is as good as at infinity goes there.
    """
    spot = jnp.where(mask.bands[:, 0] == mask.bands[:, 1], mask.bands[:, 0], jnp.nan)[:, None]
    edges = 1 / mask.omega[:, None]
    # A zero this close to a spot goes exactly on it: rounding could otherwise move it away.
    room = fold(jnp.minimum, jnp.where(edges == notches.anchor, 1, jnp.abs(edges - notches.anchor)))
    at_spot, apart = fold(jnp.logical_or, 1 / spot == notches.anchor), jnp.abs(notches.offset)
    # One farther off moves towards it, by more than rounding can take back.
    rounding = jnp.minimum(apart, 2 * jnp.finfo(apart.dtype).eps * jnp.abs(notches.anchor))
    nearer = jnp.where(apart < 1e-9 * room, 0, notches.offset - jnp.sign(notches.offset) * rounding)
    v = in_pairs(notches.anchor + jnp.where(at_spot, nearer, notches.offset), notches.used_count, paired)
    # An odd count on a symmetric mask leaves one zero at infinity, to within the tolerance.
    farthest_edge = fold(jnp.minimum, jnp.where(edges == 0, 1, jnp.abs(edges)))
    finite = notches.used & (v != 0) & (needed | (jnp.abs(v) > 1e-7 * farthest_edge))
    exact = fold(jnp.maximum, jnp.where(1 / spot == v, spot, -jnp.inf))
    return jnp.where(finite, jnp.where(exact > -jnp.inf, exact, 1 / jnp.where(finite, v, 1)), jnp.inf)


def rounded_margin(margin_db: Array, zeros: Array, best: BoundedZeros, mask: Mask) -> tuple[Array, Array]:
    """The margin of the `rounded` zeros, and whether the precision was enough to reach the solve's bound.

    In float32, rounding 1/ω can be worth several dB beside a narrow band, so `margin_db` is found again.
    """
    if margin_db.dtype == jnp.float64:
        return margin_db, jnp.bool(True)
    margin_db = float64_margin_db(*lax.stop_gradient((mask, zeros, best.notches.order)))
    low, high, _ = mask.bands.T
    too_narrow = jnp.any((low < high) & (high - low < _FLOAT32_LEAST_WIDTH * jnp.abs(low)))
    return margin_db, jnp.isclose(margin_db, best.upper_db, rtol=0, atol=_FLOAT32_SLACK_DB) & ~too_narrow
