"""Check an order and its zeros: with an error where they are known, with a flag where they are traced."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.zeros import checked_order, checked_zeros

Zeros = Float[ArrayLike, " k"] | Sequence[float]


def is_traced(*values: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def checked_filter(zeros: Zeros, order: Any) -> Float[Array, " k"]:
    """The zeros as an array, after whatever checks the known values allow."""
    if not is_traced(order):
        checked_order(order)
    if not is_traced(zeros):
        checked_zeros(zeros, MAX_ORDER if is_traced(order) else order)
    array = jnp.asarray(zeros)
    if array.ndim != 1:
        raise SpecError(f"zeros: must be one list, not of shape {array.shape}; use vmap for many designs")
    return array


def is_valid_filter(zeros: Float[Array, " k"], order: Array) -> Bool[Array, ""]:
    return jnp.all(jnp.abs(zeros) > 1) & (jnp.isfinite(zeros).sum() <= order) & (order <= MAX_ORDER)
