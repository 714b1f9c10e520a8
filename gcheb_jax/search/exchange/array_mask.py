"""A mask that the caller gives as arrays, so that it can be traced and differentiated."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from gcheb_jax.filter.arguments import is_traced, real_array
from gcheb_jax.filter.margin import Mask
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import broadcasting
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import bandpass_omega


@broadcasting
def checked_mask(stopbands: Any, return_loss_db: Any, passband: Any) -> tuple[Mask, Bool[Array, ""]]:
    """The mask on the prototype axis in the caller's precision, and whether its traced values are valid."""
    dtype = floats.working_dtype(stopbands, return_loss_db)
    rows, level = (
        real_array("stopbands", stopbands, dtype),
        real_array("return_loss_db", return_loss_db, dtype),
    )
    if rows.ndim != 2 or rows.shape[1] != 3 or not rows.size:
        raise SpecError(f"stopbands: must be rows of (from, to, attenuation_db), not of shape {rows.shape}")
    if level.ndim:
        raise SpecError(f"return_loss_db: must be one number, not of shape {level.shape}; use vmap for many")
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
