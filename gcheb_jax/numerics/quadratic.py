"""A small dense convex quadratic programme, by Mehrotra's predictor-corrector interior-point method.

    minimise ½ xᵀ H x + cᵀ x    subject to    A x + b ≥ 0

Its shapes are fixed and it takes about the same number of steps whatever binds, so it suits `vmap`. Repeated
and dependent rows, which stall an active-set method, do it no harm (Nocedal and Wright, section 16.6).
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jax.scipy.linalg import cho_solve
from jaxtyping import Array, Float, Int

_MAX_STEPS = 40
_GAP = 1e-11  # the duality measure, the mean of slack × multiplier, at which it stops
_RESIDUAL = 1e-10  # the share of the start's infeasibility that may be left


class InteriorPoint(NamedTuple):
    x: Float[Array, " n"]
    multipliers: Float[Array, " m"]
    slack: Float[Array, " m"]
    residual: Float[Array, ""]
    steps: Int[Array, ""]


def solve_quadratic(
    hessian: Float[Array, "n n"], cost: Float[Array, " n"], a: Float[Array, "m n"], b: Float[Array, " m"]
) -> InteriorPoint:
    """The minimum, or the last point before rounding spoils the steps. The programme must be feasible."""
    columns = a.T

    def step(point: InteriorPoint) -> InteriorPoint:
        x, multipliers, slack = point[:3]
        weight = multipliers / slack
        factor = lax.linalg.cholesky(hessian + (columns * weight) @ a, symmetrize_input=False)
        slope, infeasibility = hessian @ x + cost, slack - (a @ x + b)

        def direction(target: Array | float) -> tuple[Array, Array, Array]:
            """Newton's step towards slack × multiplier = target, and the longest that keeps both positive."""
            right_side = target / slack + weight * infeasibility
            dx = cho_solve((factor, True), columns @ right_side - slope)
            d_slack = a @ dx - infeasibility
            changes = jnp.stack([target / slack - weight * d_slack - multipliers, d_slack])
            return dx, changes, 1 / jnp.maximum((-changes / jnp.stack([multipliers, slack])).max(), 1e-3)

        _, (d_multipliers, d_slack), longest = direction(0.0)
        alpha, gap = jnp.minimum(longest, 1), (slack * multipliers).mean()  # the affine step, and the gap
        predicted = ((slack + alpha * d_slack) * (multipliers + alpha * d_multipliers)).mean()
        target = jnp.maximum(gap * (predicted / gap) ** 3, _GAP / 10) - alpha * d_slack * d_multipliers
        dx, (d_multipliers, d_slack), longest = direction(target)
        length = jnp.minimum(0.995 * longest, 1)
        finite = jnp.isfinite(length)
        return InteriorPoint(
            jnp.where(finite, x + length * dx, x),
            jnp.where(finite, multipliers + length * d_multipliers, multipliers),
            jnp.where(finite, slack + length * d_slack, slack),
            point.residual * (1 - length),
            jnp.where(finite, point.steps + 1, _MAX_STEPS),
        )

    def unfinished(point: InteriorPoint) -> Array:
        unconverged = ((point.slack * point.multipliers).mean() > _GAP) | (point.residual > _RESIDUAL)
        return unconverged & (point.steps < _MAX_STEPS)

    slack = jnp.maximum(b, 0) + 1
    start = InteriorPoint(0 * cost, 1 / slack, slack, jnp.ones(()), jnp.int32(0))
    return lax.while_loop(unfinished, step, start)
