"""Keep XLA's CPU code vectorised when the arrays of one design are short and the batch is long.

Vector instructions run along an array's last axis, but `vmap` puts the batch first. So the hot functions
are written to take any trailing axes, called lanes, after those that their annotations show. They index
and reduce only along leading axes, with the helpers here, and `batch_last` hands them the batch that way.
"""

import functools
from collections.abc import Callable
from itertools import compress
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

_UNROLLED = 17
_CHUNK = 2048

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Tree = TypeVar("_Tree")


def broadcasting(function: _Function) -> _Function:
    """Let the function broadcast as NumPy does, whatever the caller's `jax_numpy_rank_promotion`.

    JAX traces a derivative rule or a batching rule later than its function, so each needs this too.
    """

    @functools.wraps(function)
    def allowed(*arguments: Any, **keywords: Any) -> Any:
        with jax.numpy_rank_promotion("allow"):
            return function(*arguments, **keywords)

    return cast(_Function, allowed)


@jax.jit(static_argnums=0)  # so that each shape is traced once
def fold(operation: Any, array: Array) -> Array:
    """Reduce over the first axis. A short one is unrolled, since XLA's own reductions run scalar."""
    if not 0 < len(array) <= _UNROLLED:
        return operation.reduce(array, axis=0)
    rows = [lax.index_in_dim(array, i, keepdims=False) for i in range(len(array))]
    return functools.reduce(operation, rows)


def count_true(flags: Array) -> Array:
    """How many are true along the first axis."""
    return fold(jnp.add, flags.astype(jnp.int32)).astype(jnp.int32)


def row_numbers(count: int, lanes: Any) -> Array:
    """0 to count − 1 along a first axis, followed by axes that broadcast against `lanes`."""
    return lax.broadcasted_iota(jnp.int32, (count, *[1] * jnp.ndim(lanes)), 0)


def take_rows(array: Array, rows: Array) -> Array:
    """`array[rows]`, in each lane. A row out of range gives the nearest."""
    return jnp.take_along_axis(array, jnp.maximum(rows, 0), axis=0, mode="clip")


def select(flag: Array, if_true: _Tree, if_false: _Tree) -> _Tree:
    """One of two pytrees, in each lane."""
    return jax.tree.map(lambda a, b: a if a is b else jnp.where(flag, a, b), if_true, if_false)


def to_lanes(tree: _Tree) -> _Tree:
    """The batch moved from the first axis to the last."""
    return jax.tree.map(lambda array: jnp.moveaxis(array, 0, -1), tree)


def from_lanes(tree: _Tree) -> _Tree:
    """The batch moved from the last axis to the first."""
    return jax.tree.map(lambda array: jnp.moveaxis(array, -1, 0), tree)


def with_batch_rule(function: _Function, rule: Callable[..., Any]) -> _Function:
    """`function`, which under `vmap` becomes `rule`. That takes and gives arrays with the batch first.

    An array that the whole batch shares has one row. If the batch is split over an explicit axis of a mesh,
    each device applies the rule to its own share.
    """
    batched = custom_vmap(broadcasting(function))

    @batched.def_vmap
    @broadcasting
    def on_batch(_size: int, mapped: list[Any], *arguments: Any) -> tuple[Any, Any]:
        def on_rows(*arguments: Any) -> Any:
            leading = jax.tree.map(lambda x, own: x if own else jnp.asarray(x)[None], list(arguments), mapped)
            return rule(*leading)

        sharding = jax.typeof(next(compress(jax.tree.leaves(arguments), jax.tree.leaves(mapped)))).sharding
        if sharding.spec[0] is not None:
            mesh, rows = sharding.mesh, jax.P(sharding.spec[0])
            split = tuple(jax.tree.map(lambda has_batch: rows if has_batch else jax.P(), mapped))
            on_rows = jax.shard_map(on_rows, mesh=mesh, in_specs=split, out_specs=rows, check_vma=False)
        result = on_rows(*arguments)
        return result, jax.tree.map(lambda _: True, result)

    return cast(_Function, functools.wraps(function)(lambda *arguments: batched(*arguments)))


def batch_last(function: _Function) -> _Function:
    """Under `vmap`, call the function once, with the batch as the last axis of every array.

    On a CPU a long batch goes in chunks that stay in the cache, and whose loops do not wait for each
    other. The result cannot be differentiated.
    """

    def rule(*arguments: Any) -> Any:
        size = next((len(array) for array in jax.tree.leaves(arguments) if len(array) != 1), 1)

        def on_rows(start: Any, count: int) -> Any:
            def rows(array: Array) -> Array:
                if len(array) == 1:  # the whole batch shares it
                    return jnp.repeat(array, count, 0)
                return lax.dynamic_slice_in_dim(array, start, count)

            return from_lanes(function(*to_lanes(jax.tree.map(rows, arguments))))

        def joined(chunks: Array) -> Array:
            # A slice clamps to the end, so the last chunk overlaps the one before.
            return jnp.concatenate([lax.collapse(chunks[:-1], 0, 2)[: size - _CHUNK], chunks[-1]])

        def chunked() -> Any:
            chunks = lax.map(lambda start: on_rows(start, _CHUNK), jnp.arange(0, size, _CHUNK))
            return jax.tree.map(joined, chunks)

        whole = functools.partial(on_rows, 0, size)
        return whole() if size <= _CHUNK else lax.platform_dependent(cpu=chunked, default=whole)

    return with_batch_rule(function, rule)
