"""Check a caller's arguments: with an error where they are known, with a flag where they are traced."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Inexact, Int

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.zeros import PAIR_TOLERANCE, checked_order, checked_zeros

Zeros = Inexact[ArrayLike, " k"] | Sequence[complex]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def is_traced(*values: Any) -> bool:
    """Whether any is a tracer, or a list or tuple that holds one."""
    return any(
        is_traced(*value) if isinstance(value, list | tuple) else isinstance(value, jax.core.Tracer)
        for value in values
    )


def untraceable(instead: str) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Mark a function whose Python code needs the values of its arguments.

    Inside `jit`, `grad` or `vmap` it runs at once if its arguments are constants. A traced argument
    is refused, with `instead` as the advice, such as "use best_zeros".
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @functools.wraps(function)
        def on_constants(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            if is_traced(*arguments, *keywords.values()):
                name = function.__name__
                raise SpecError(f"{name} cannot take values that jit, grad or vmap trace; {instead}")
            with jax.core.eval_context(), jax.numpy_rank_promotion("allow"):
                return function(*arguments, **keywords)

        return on_constants

    return decorate


def inexact_array(name: str, value: Any, dtype: Any) -> Array:
    """Numbers of any type as an array in the precision of `dtype`. It is complex if any of them is.

    Integers go straight to floats. JAX would first cut them to 32 bits, and 5 GHz in Hz does not fit.
    """
    try:
        if any(np.iscomplexobj(leaf) for leaf in jax.tree.leaves(value)):
            dtype = jnp.promote_types(dtype, jnp.complex64)
        if is_traced(value) or isinstance(value, jax.Array):
            return jnp.asarray(jax.tree.map(lambda leaf: jnp.asarray(leaf, dtype), value))
        if np.asarray(value).dtype.kind not in "OSU":
            return jnp.asarray(np.asarray(value, dtype))
    except (TypeError, ValueError):
        pass
    raise SpecError(f"{name}: must be a number or an array of numbers")


def real_array(name: str, value: Any, dtype: Any) -> Array:
    """`inexact_array` for an argument that must be real."""
    array = inexact_array(name, value, dtype)
    if jnp.iscomplexobj(array):
        raise SpecError(f"{name}: must be real")
    return array


def real_scalar(name: str, value: Any, dtype: Any) -> Array:
    array = real_array(name, value, dtype)
    if array.ndim:
        raise SpecError(f"{name}: must be one number, not of shape {array.shape}; use vmap for many")
    return array


def order_array(order: Any) -> Int[Array, ""]:
    """The order as an int32, from an integer of any width. A traced one out of range stays out of range."""
    return count_array("order", order) if is_traced(order) else jnp.int32(checked_order(order))


def count_array(name: str, count: Any) -> Int[Array, ""]:
    """A count from 0 to 40 as an int32. A traced one out of that range becomes −1 or 41."""
    if not is_traced(count):
        if np.ndim(count) or np.asarray(count).dtype.kind not in "iu" or not 0 <= int(count) <= MAX_ORDER:
            raise SpecError(f"{name}: must be a whole number from 0 to {MAX_ORDER}, not {count!r}")
        return jnp.int32(int(count))
    if not hasattr(count, "dtype") or count.ndim or not jnp.issubdtype(count.dtype, jnp.integer):
        raise SpecError(f"{name}: must be one whole number, not {jax.typeof(jnp.asarray(count))}")
    return jnp.where(count < 0, -1, jnp.minimum(count, MAX_ORDER + 1).astype(jnp.int32))


def zeros_array(zeros: Zeros, order: Any, dtype: Any) -> Inexact[Array, " k"]:
    """The zeros in the order given, after whatever checks the known values allow."""
    if not is_traced(zeros):
        checked_zeros(zeros, MAX_ORDER if is_traced(order) else order)
    array = inexact_array("zeros", zeros, dtype)
    if array.ndim != 1:
        raise SpecError(f"zeros: must be one list, not of shape {array.shape}; use vmap for many designs")
    return array


def nan_unless(valid: Bool[Array, ""], values: Array) -> Array:
    """The values, or NaN. It is a factor, so that the derivatives are NaN too, and not a silent 0."""
    return values * jnp.where(valid, 1, jnp.nan).astype(values.dtype)


def is_valid_filter(zeros: Inexact[Array, " k"], order: Array) -> Bool[Array, ""]:
    """What `checked_zeros` checks, as a flag."""
    valid = (order >= 1) & (order <= MAX_ORDER) & (jnp.isfinite(zeros).sum() <= order)
    if not jnp.iscomplexobj(zeros):
        return valid & jnp.all(jnp.abs(zeros) > 1)
    off_axis = (zeros.imag != 0) & jnp.isfinite(zeros)
    rows, columns = zeros[:, None], zeros[None, :]
    near = PAIR_TOLERANCE * jnp.abs(rows.imag)
    copies, partners = (jnp.sum(jnp.abs(rows - other) <= near, axis=1) for other in (columns, columns.conj()))
    return valid & jnp.all(jnp.where(off_axis, copies == partners, jnp.abs(zeros) > 1))
