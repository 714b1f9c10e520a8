"""The best zeros at a fixed order and count, as a differentiable function of the requirements."""

import operator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from gcheb_jax.filter.arguments import is_traced, nan_unless, order_array, real_array, real_scalar
from gcheb_jax.filter.margin import Mask
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import broadcasting
from gcheb_jax.search.exchange.derivatives import with_derivatives, with_slope_of
from gcheb_jax.search.exchange.solver import demands_of, rounded, rounded_margin, solve
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import bandpass_omega
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.zeros import checked_order


class Optimum(NamedTuple):
    """What `best_zeros` returns."""

    zeros: Float[Array, " k"]  # prototype, ascending; inf, at the end, for one that is better at infinity
    margin_db: Float[Array, ""]
    converged: Bool[Array, ""]


def best_zeros(
    stopbands: Float[ArrayLike, "bands 3"],
    order: Int[ArrayLike, ""],
    zero_count: int,
    return_loss_db: Float[ArrayLike, ""],
    passband: Float[ArrayLike, " 2"] | None = None,
) -> Optimum:
    """The zeros with the largest worst-case margin, and that margin, in the precision of the arguments.

    It works under `jit`, `grad` and `vmap`. The optimum gives every arc between zeros the same
    margin μ, and its derivatives come from those equations, never from the iterations. Where more
    points bind than there are equations, as on a symmetric mask, they share the derivative equally.

    Args:
        stopbands: One row of (from, to, attenuation in dB) a band. An open end is infinite, or 0 for DC.
        order: N, from `zero_count` up to 40.
        zero_count: The number of finite zeros, k. It sets a shape, so it must be static under `jit`.
        return_loss_db: The least return loss in the passband.
        passband: Its edges, in the unit of the stopbands. Without it, they are prototype frequencies.

    Returns:
        An `Optimum`: `zeros` (always prototype), `margin_db` and `converged`.

    Raises:
        SpecError: For arguments out of range. Traced values cannot raise, and give NaN.
    """
    mask, valid = checked_mask(stopbands, return_loss_db, passband)
    try:
        count = operator.index(zero_count)
    except TypeError:
        raise SpecError("zero_count: must be a whole number, and static under jit") from None
    if not 0 <= count <= (MAX_ORDER if is_traced(order) else checked_order(order)):
        raise SpecError(f"zero_count: must be from 0 to the order, not {count}")
    return _optimum(mask, order_array(order), valid, count)


@jax.jit(static_argnums=3)
@broadcasting
def _optimum(mask: Mask, order: Array, valid: Array, count: int) -> Optimum:
    valid &= (count <= order) & (order >= 1) & (order <= MAX_ORDER)
    none_fixed, no = jnp.full(max(count, 1), jnp.inf, mask.bands.dtype), jnp.bool(False)
    # Under `shard_map`, a loop needs all that it starts from to vary between devices alike, as `valid` does.
    inputs = lax.stop_gradient(mask), order, count
    held, order, free = jax.tree.map(lambda x: jnp.where(valid, x, 0), inputs)
    best = solve(demands_of(held, none_fixed), order, free, wanted=valid)
    best = with_derivatives(best, mask, none_fixed)
    zeros = jnp.sort(rounded(best.notches, mask, paired=no, needed=no))
    margin, resolved = rounded_margin(best.lower_db, zeros, best, mask)
    margin = nan_unless(valid, with_slope_of(margin, best.lower_db))
    return Optimum(nan_unless(valid, zeros[:count]), margin, valid & resolved & best.converged)


@broadcasting
def checked_mask(stopbands: Any, return_loss_db: Any, passband: Any) -> tuple[Mask, Bool[Array, ""]]:
    """The caller's arrays as a mask on the prototype axis, and whether their traced values are valid."""
    dtype = floats.working_dtype(stopbands, return_loss_db)
    rows = real_array("stopbands", stopbands, dtype)
    if rows.ndim != 2 or rows.shape[1] != 3 or not rows.size:
        raise SpecError(f"stopbands: must be rows of (from, to, attenuation_db), not of shape {rows.shape}")
    level = real_scalar("return_loss_db", return_loss_db, dtype)
    valid = level > 0
    if passband is not None:
        edges = real_array("passband", passband, dtype)
        if edges.shape != (2,):
            raise SpecError(f"passband: must be two frequencies, not of shape {edges.shape}")
        rows, valid = _on_prototype(rows, edges), valid & (edges[0] > 0) & (edges[0] < edges[1])
    low, high, demand = rows.T
    valid &= jnp.all((low <= high) & ((low > 1) | (high < -1)) & jnp.isfinite(demand))
    if not is_traced(valid) and not np.asarray(valid):
        raise SpecError(
            "stopbands: each must have ascending edges and a finite level, and lie clear of the passband, "
            "whose edges ascend and whose return loss is above 0"
        )
    return Mask(rows, level), valid


def _on_prototype(rows: Float[Array, "bands 3"], passband: Float[Array, " 2"]) -> Float[Array, "bands 3"]:
    """Band-pass rows on the prototype axis. An open end stays out of the gradient."""
    edges = rows[:, :2]
    closed = ~((edges <= 0) | (edges == jnp.inf))
    omega = bandpass_omega(jnp.where(closed, edges, passband[1]), *passband)
    return rows.at[:, :2].set(jnp.where(closed, omega, jnp.where(edges > 0, jnp.inf, -jnp.inf)))
