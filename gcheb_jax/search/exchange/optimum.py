"""The best zeros at a fixed order and count, as a differentiable function of the requirements."""

import operator
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from gcheb_jax.core.arguments import is_traced
from gcheb_jax.core.margin import Mask, arc_margins, candidates
from gcheb_jax.numerics import floats
from gcheb_jax.search.exchange.solver import rounded, solve, support_of
from gcheb_jax.spec.axis import bandpass_omega
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.zeros import checked_order


class Optimum(NamedTuple):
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
        `zeros` (always prototype), `margin_db` and `converged`.

    Raises:
        SpecError: For arguments out of range. Traced values cannot raise, and give NaN.
    """
    rows = jnp.asarray(stopbands)
    edges = None if passband is None else jnp.asarray(passband)
    if rows.ndim != 2 or rows.shape[1] != 3 or not rows.size:
        raise SpecError(f"stopbands: must be rows of (from, to, attenuation_db), not of shape {rows.shape}")
    if edges is not None and edges.shape != (2,):
        raise SpecError(f"passband: must be two frequencies, not of shape {edges.shape}")
    try:
        count = operator.index(zero_count)
    except TypeError:
        raise SpecError("zero_count: must be a whole number, and static under jit") from None
    if not 0 <= count <= (MAX_ORDER if is_traced(order) else checked_order(order)):
        raise SpecError(f"zero_count: must be from 0 to the order, not {count}")

    dtype = floats.working_dtype(rows, return_loss_db)
    rows = rows.astype(dtype)
    mask = Mask(
        rows if edges is None else on_prototype(rows, edges.astype(dtype)), jnp.asarray(return_loss_db, dtype)
    )
    valid = _is_valid(mask) & (True if edges is None else (edges[0] > 0) & (edges[0] < edges[1]))
    if not is_traced(valid) and not np.asarray(valid):
        raise SpecError(
            "stopbands: each must have ascending edges and a finite level, and lie clear of the passband, "
            "whose edges ascend and whose return loss is above 0"
        )
    return _optimum(mask, order, valid, count)


def on_prototype(rows: Float[Array, "bands 3"], passband: Float[Array, " 2"]) -> Float[Array, "bands 3"]:
    """Band-pass rows on the prototype axis. An open end stays out of the gradient."""
    edges = rows[:, :2]
    closed = ~((edges <= 0) | (edges == jnp.inf))
    omega = bandpass_omega(jnp.where(closed, edges, passband[1]), *passband)
    return rows.at[:, :2].set(jnp.where(closed, omega, jnp.where(edges > 0, jnp.inf, -jnp.inf)))


def _is_valid(mask: Mask) -> Bool[Array, ""]:
    low, high, level = mask.bands.T
    return jnp.all((low <= high) & ((low > 1) | (high < -1)) & jnp.isfinite(level)) & (
        mask.return_loss_db > 0
    )


@partial(jax.jit, static_argnums=3)
def _optimum(mask: Mask, order: Array, valid: Array, count: int) -> Optimum:
    valid &= (count <= order) & (order >= 1) & (order <= MAX_ORDER)
    held, slots, no = lax.stop_gradient(mask), max(count, 1), jnp.bool(False)
    best = solve(
        held, support_of(held), jnp.asarray(order), jnp.int32(count), slots, sign_only=no, skip=~valid
    )
    bounded = jnp.isfinite(best.lower_db)
    live = jnp.append(True, best.notches.used) & bounded

    def equations(unknowns: Array) -> Array:
        """Each arc's margin, less μ. The unknowns are μ and the zeros' offsets."""
        notches = best.notches._replace(offset=unknowns[1:])
        arcs = arc_margins(notches, candidates(mask, notches))
        binding = live[:, None] & (arcs <= arcs.min(axis=1, keepdims=True) + 1e-6)
        margins = jnp.where(binding, arcs, 0).sum(axis=1) / jnp.maximum(binding.sum(axis=1), 1)
        return jnp.where(live, margins - unknowns[0], unknowns)

    found = jnp.append(jnp.where(bounded, best.lower_db, 0), best.notches.offset)
    root = lax.custom_root(
        equations, found, lambda _, x: x, lambda f, y: jnp.linalg.solve(jax.jacfwd(f)(y), y)
    )
    zeros = jnp.sort(rounded(best.notches._replace(offset=root[1:]), mask, paired=no, needed=no))[:count]
    margin = jnp.where(bounded, root[0], jnp.inf)
    return Optimum(
        jnp.where(valid, zeros, jnp.nan), jnp.where(valid, margin, jnp.nan), valid & best.converged
    )
