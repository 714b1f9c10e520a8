"""Newton's move of the free zeros p towards one margin μ at all k + 1 reference points v.

With gain = dA/dθ and ∂θ_j/∂p_i = d(v_j) / (d(p_i) (v_j − p_i)), the equations are

    Σ_i (δp_i / d(p_i)) / (v_j − p_i) = (μ − margin_j) / (gain_j d(v_j)).

That is a Cauchy system, which partial fractions solve in O(k²) with no pivoting.
"""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from gcheb_jax.filter.stopband import Notches, complement
from gcheb_jax.numerics.lanes import fold, row_numbers
from gcheb_jax.search.exchange.reference import gaps


def live_arcs(notches: Notches) -> Bool[Array, " k+1"]:
    """Which arcs exist: the first, and the one above each zero that is not padding."""
    return jnp.concatenate([jnp.ones_like(notches.used[:1]), notches.used])


def reference_weights(notches: Notches, reference: Array, gain: Array) -> Float[Array, " k+1"]:
    """The weights for which no small move of the zeros changes the mean margin. That mean is μ."""
    slot, point = row_numbers(len(notches.used), notches.order), row_numbers(len(reference), notches.order)
    # Π_i (v_j − p_i) / Π_{l≠j} (v_j − v_l), paired off so that each factor is in (0, 1).
    others = jnp.where(slot[:, None] < point, reference[:-1, None], reference[1:, None])
    factors = jnp.where(notches.used[:, None], notches.distance(reference) / (reference - others), 1)
    return jnp.where(live_arcs(notches), fold(jnp.multiply, factors) / (gain * complement(reference)), 0)


def weighted_mean(weight: Array, values: Array) -> Float[Array, ""]:
    return fold(jnp.add, jnp.where(weight > 0, weight * values, 0)) / fold(jnp.add, weight)


def levelling_step(notches: Notches, reference: Array, margin: Array, weight: Array) -> Float[Array, " k"]:
    """The move δp.

    Args:
        notches: The free zeros, ascending in v.
        reference: The points v, one in each arc.
        margin: The margin at each, in dB.
        weight: Their `reference_weights`.
    """
    used, live = notches.used, live_arcs(notches)
    slot = row_numbers(len(used), notches.order)
    # The weights span many decades: measured from the heaviest point, μ − margin_j does not cancel.
    margin = margin - fold(jnp.maximum, jnp.where(weight == fold(jnp.maximum, weight), margin, -jnp.inf))
    residual = weight * (weighted_mean(weight, margin) - margin)
    by_point = (reference[:, None] - notches.anchor) - notches.offset
    total = fold(jnp.add, jnp.where(live[:, None], residual[:, None] / by_point, 0))
    # Π_j (p_i − v_j) / Π_{l≠i} (p_i − p_l), paired off in the same way.
    apart = notches.distance(notches.anchor) + notches.offset
    outer = jnp.where(slot[:, None] < slot, by_point[:-1], by_point[1:])
    scale = fold(jnp.multiply, jnp.where(used[:, None] & (slot[:, None] != slot), -outer / apart, 1))
    below, above = gaps(notches, reference)
    return jnp.where(used, complement(notches.v) * scale * below * above * total, 0)
