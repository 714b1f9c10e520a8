"""Keep XLA's CPU code vectorised when the arrays of one design are short and the batch is long."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

_UNROLLED = 17
_CHUNK = 128


def fold(operation: Any, rows: Array) -> Array:
    """Reduce over the first axis. A short one is unrolled, since XLA's own reductions run scalar."""
    if len(rows) <= _UNROLLED:
        return functools.reduce(
            operation, [lax.index_in_dim(rows, i, keepdims=False) for i in range(len(rows))]
        )
    reducers = {jnp.add: jnp.sum, jnp.multiply: jnp.prod, jnp.minimum: jnp.min, jnp.maximum: jnp.max}
    return reducers[operation](rows, axis=0)


def batch_last(function: Callable[..., Array]) -> Callable[..., Array]:
    """Under `vmap`, call the function once, with the batch as a last axis of every argument.

    That is the axis that vector instructions run along. A long batch goes in chunks that stay in
    the cache, and whose loops do not wait for each other. The result cannot be differentiated.
    """
    batched = custom_vmap(function)

    @batched.def_vmap
    def rule(size: int, mapped: list[bool], *arguments: Array) -> tuple[Array, bool]:
        def rows(start: Any, count: int) -> Array:
            columns = [
                jnp.moveaxis(lax.dynamic_slice_in_dim(x, start, count), 0, -1)
                if has_batch
                else jnp.broadcast_to(x[..., None], (*x.shape, count))
                for x, has_batch in zip(arguments, mapped, strict=True)
            ]
            return jnp.moveaxis(function(*columns), -1, 0)

        def chunk(index: Array, result: Array) -> Array:
            # Both slices clamp, so the last chunk overlaps the one before.
            return lax.dynamic_update_slice_in_dim(result, rows(index * _CHUNK, _CHUNK), index * _CHUNK, 0)

        def chunked() -> Array:
            return lax.fori_loop(0, -(-size // _CHUNK), chunk, jnp.zeros_like(jax.eval_shape(whole)))

        def whole() -> Array:
            return rows(0, size)

        return whole() if size <= _CHUNK else lax.platform_dependent(cpu=chunked, default=whole), True

    return functools.wraps(function)(lambda *arguments: batched(*arguments))
