"""Keep XLA's CPU code vectorised when the arrays of one design are short and the batch is long."""

import functools
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

_UNROLLED = 17
_CHUNK = 2048


def fold(operation: Any, array: Array) -> Array:
    """Reduce over the first axis. A short one is unrolled, since XLA's own reductions run scalar."""
    if len(array) > _UNROLLED:
        return operation.reduce(array, axis=0)
    return functools.reduce(
        operation, [lax.index_in_dim(array, i, keepdims=False) for i in range(len(array))]
    )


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

        def chunked() -> Array:
            # A slice clamps to the end, so the last chunk overlaps the one before.
            pieces = lax.map(lambda start: rows(start, _CHUNK), jnp.arange(0, size, _CHUNK))
            return jnp.concatenate([lax.collapse(pieces[:-1], 0, 2)[: size - _CHUNK], pieces[-1]])

        whole = functools.partial(rows, 0, size)
        return whole() if size <= _CHUNK else lax.platform_dependent(cpu=chunked, default=whole), True

    return functools.wraps(function)(lambda *arguments: batched(*arguments))
