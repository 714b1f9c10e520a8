"""Floating-point tools that keep XLA's CPU loops vectorised.

XLA calls the C library once an element for a float64 logarithm, and that turns the whole fused loop
around it into scalar code. The logarithms here are plain arithmetic, good to a few units in the
last place.
"""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

LN2 = math.log(2)

# atanh(z) / z as a ratio of polynomials in z², highest power first: nine terms of the continued
# fraction 1 / (1 − z² / (3 − 4z² / (5 − …))), which is exact to rounding for |z| < 0.2.
_PADE_ABOVE: tuple[Any, ...] = (16384.0, -638055.0, 3738735.0, -6831825.0, 3828825.0)
_PADE_BELOW: tuple[Any, ...] = (99225.0, -1455300.0, 5675670.0, -8108100.0, 3828825.0)


def working_dtype(*values: Any) -> Any:
    """The real type of the caller's precision: that of the float arrays given, and at least float32."""
    arrays = [leaf for leaf in jax.tree.leaves(values) if hasattr(leaf, "dtype")]
    inexact = [array for array in arrays if jnp.issubdtype(array.dtype, jnp.inexact)]
    return jnp.finfo(jnp.promote_types(jnp.result_type(float, *inexact), jnp.float32)).dtype


def _layout(dtype: Any) -> tuple[Any, int, int]:
    """The integer type of the same width, the mantissa's bits and the exponent's bias."""
    info = jnp.finfo(dtype)
    return np.dtype(f"int{info.bits}").type, info.nmant, info.maxexp - 1


def binade(x: Array) -> tuple[Array, Array]:
    """n = floor(log2 |x|) and 2⁻ⁿ, both exact, both of the type of x, and neither with a derivative."""
    integer, bits, bias = _layout(x.dtype)
    field = lax.bitcast_convert_type(lax.stop_gradient(x), integer) & integer((2 * bias + 1) << bits)
    # Set in the mantissa of 2^bits, a small integer becomes a float with no conversion instruction.
    biased = lax.shift_right_logical(field, integer(bits)) | integer((bias + bits) << bits)
    n = lax.bitcast_convert_type(biased, x.dtype) - (2.0**bits + bias)
    return n, lax.bitcast_convert_type(integer(2 * bias << bits) - field, x.dtype)


def power_of_two(n: Array) -> Array:
    """2ⁿ exactly, for a whole number n within the range of its type."""
    integer, bits, bias = _layout(n.dtype)
    biased = lax.bitcast_convert_type(n + (2.0**bits + bias), integer)
    return lax.bitcast_convert_type(biased << bits, n.dtype)


def _log_ratio(x: Array, y: Array, difference: Array) -> Array:
    """ln(x / y) = n ln 2 + 2 atanh((m − y) / (m + y)) in float64, for y near 1, where x = 2ⁿ m.

    Everything goes over one denominator, because XLA will not fuse a division whose result is used twice.
    """
    bits_x, bits_y = (lax.bitcast_convert_type(value, jnp.int64) for value in (x, y))
    n, scale = binade(lax.bitcast_convert_type(bits_x - bits_y + (2047 << 51), jnp.float64))  # about √2 x / y
    m = x * scale
    s, t = jnp.where(n == 0, difference, m - y), m + y
    above, below, power = _PADE_ABOVE[0], _PADE_BELOW[0], jnp.ones_like(t)
    for upper, lower in zip(_PADE_ABOVE[1:], _PADE_BELOW[1:], strict=True):
        power = power * (t * t)
        above, below = above * (s * s) + upper * power, below * (s * s) + lower * power
    return (n * LN2 * (t * below) + 2 * s * above) / (t * below)


@jax.custom_jvp
@jax.jit
def log(x: Array) -> Array:
    """ln x, for 1e-300 < x < 1e300."""
    return _log_ratio(x, jnp.ones_like(x), x - 1) if x.dtype == jnp.float64 else jnp.log(x)


@jax.custom_jvp
def log1p_ratio(x: Array, y: Array) -> Array:
    """ln(1 + x / y), for 0 ≤ x < 1e300 and y near 1."""
    return _log_ratio(x + y, y, x) if x.dtype == jnp.float64 else jnp.log1p(x / y)


def _relative_change(change: Array, x: Array) -> Array:
    """change / x, scaled so that x is near 1. Unscaled, the x² in the next derivative could overflow."""
    _, scale = binade(x)
    return (change * scale) / (x * scale)


log.defjvps(lambda dx, _, x: _relative_change(dx, x))
log1p_ratio.defjvps(
    lambda dx, _, x, y: _relative_change(dx, x + y),
    lambda dy, _, x, y: -dy * (_relative_change(x, x + y) / y),
)
