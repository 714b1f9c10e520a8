"""The attenuation of a generalized Chebyshev filter at any real frequency.

C_N comes from Cameron's recursion (IEEE Trans. MTT 47, 1999), run on values and not on coefficients.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Inexact, Int

from gcheb_jax.filter import arguments
from gcheb_jax.filter.arguments import Zeros
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import broadcasting
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.limits import MAX_ORDER


def epsilon_squared(return_loss_db: ArrayLike) -> Array:
    """ε² = 1 / (10^(RL/10) − 1), for a characteristic function that is ±1 at the band edges."""
    log_power = return_loss_db * (-2 / DB_PER_NEPER)  # ln |S11|²; with this sign no derivative overflows
    return jnp.exp(log_power) / -jnp.expm1(log_power)


class _Product(NamedTuple):
    """C_N = 2^shift U / P so far. U + V √(ω² − 1) is the product of c + d √(ω² − 1) over the zeros."""

    u: Array
    v: Array
    p: Array
    shift: Array

    def times(self, c: Array, d: Array, p: Array, q: Array) -> "_Product":
        return _Product(self.u * c + self.v * (q * d), self.u * d + self.v * c, self.p * p, self.shift)

    def rescaled(self) -> "_Product":
        above, scale = floats.binade(jnp.abs(self.u) + jnp.abs(self.v))
        below, p_scale = floats.binade(jnp.abs(self.p))
        return _Product(self.u * scale, self.v * scale, self.p * p_scale, self.shift + (above - below))


def attenuation_db(
    omega: Float[ArrayLike, "*points"], zeros: Zeros, order: Int[ArrayLike, ""], return_loss_db: ArrayLike
) -> Float[Array, "*points"]:
    """The attenuation 10 log10(1 + ε² C_N(ω)²), in the precision of the arguments.

    It works under `jit`, `grad` and `vmap` in every argument. On a zero it is inf, with gradient 0.

    Args:
        omega: Prototype frequencies, of any shape. The passband is −1..1.
        zeros: The finite transmission zeros, in any order. Complex ones come in conjugate pairs. An
            infinite entry is padding.
        order: N, from the number of finite zeros up to 40.
        return_loss_db: The least return loss in the passband.

    Raises:
        SpecError: For a zero in the passband, an unpaired complex one, or an order or return loss out
            of range. Traced values cannot raise, and give NaN.
    """
    dtype = floats.working_dtype(omega, zeros, return_loss_db)
    omega = arguments.inexact_array("omega", omega, dtype)
    level = arguments.real_array("return_loss_db", return_loss_db, dtype)
    if jnp.iscomplexobj(omega):
        raise SpecError("omega: must be real; for loss, use s_parameters")
    if not arguments.is_traced(return_loss_db) and not np.all(np.asarray(return_loss_db) > 0):
        raise SpecError(f"return_loss_db: must be above 0, not {return_loss_db}")
    return _attenuation_db(
        omega, arguments.zeros_array(zeros, order, dtype), arguments.order_array(order), level
    )


@jax.jit
@broadcasting
def _attenuation_db(omega: Array, zeros: Array, order: Array, return_loss_db: Array) -> Array:
    # With ω = a / b and max(|a|, b) = 1, no factor exceeds 2, and infinity is an ordinary point.
    far = jnp.abs(omega) > 1
    a = jnp.where(far, jnp.sign(omega), omega)
    b = 1 / jnp.where(far, jnp.abs(omega), 1)
    # Beyond this, powers of b would underflow, and only the zeros at infinity add to the attenuation.
    least = 2.0 ** (-120 if omega.dtype == jnp.float64 else -60)
    remote = (b < least) & jnp.isfinite(omega)
    beyond, b = jnp.log(jnp.where(remote, jnp.abs(omega) * least, 1)), jnp.where(remote, least, b)
    q = (a - b) * (a + b)

    # Padding counts as a zero at infinity until the order is reached.
    padding = jnp.isinf(zeros)
    surplus = zeros.size - order
    slot = jnp.arange(zeros.size)
    idle = padding & ((padding[None, :] & (slot[:, None] <= slot[None, :])).sum(axis=1) <= surplus)
    product = _at_infinity(a, b, q, jnp.maximum(-surplus, 0))
    product = _with_zeros(product, a, b, q, jnp.where(padding, 0, 1 / jnp.where(padding, 1, zeros)), idle)

    # Past the cap, 1 + x² is x² to the last digit, so the rest of the shift is simply added.
    on_zero = product.p == 0
    shift = jnp.minimum(product.shift, jnp.finfo(omega.dtype).maxexp * 3 // 8)
    u, p = product.u * floats.power_of_two(shift), jnp.where(on_zero, 1, product.p)
    log_loss = floats.log1p_ratio(epsilon_squared(return_loss_db) * u * u, p * p)
    nepers = log_loss / 2 + (product.shift - shift) * floats.LN2
    nepers += beyond * (order - (~padding).sum()).astype(omega.dtype)
    valid = arguments.is_valid_filter(zeros, order) & (return_loss_db > 0)
    return jnp.where(on_zero, jnp.inf, nepers) * jnp.where(valid, DB_PER_NEPER, jnp.nan)


def _at_infinity(a: Array, b: Array, q: Array, count: Array) -> _Product:
    """The product over `count` zeros at infinity, by repeated squaring, so that `count` may be traced."""

    def square(x: _Product, bit: Array) -> tuple[_Product, None]:
        x = x.times(x.u, x.v, x.p, q)._replace(shift=2 * x.shift).rescaled()
        odd = (count >> bit) & 1 == 1
        return x.times(jnp.where(odd, a, 1), odd.astype(a.dtype), jnp.where(odd, b, 1), q).rescaled(), None

    one = _Product(jnp.ones_like(a), jnp.zeros_like(a), jnp.ones_like(a), jnp.zeros_like(a))
    return lax.scan(square, one, jnp.arange(MAX_ORDER.bit_length()), reverse=True)[0]


def _with_zeros(
    start: _Product, a: Array, b: Array, q: Array, v: Inexact[Array, " k"], idle: Bool[Array, " k"]
) -> _Product:
    """One step for each zero, with v = 1/ω_i: c = ω − v, d = √(1 − v²), and P gains 1 − ω v.

    Complex zeros make the steps complex, but the product over a conjugate pair is real.
    """
    if v.size == 0:
        return start
    size = min(v.size, 8 if v.dtype == jnp.float64 else 2)  # as many steps as cannot underflow
    unroll = 1 if jnp.iscomplexobj(v) else 8 // size
    fill = -v.size % size
    v, idle = jnp.pad(v, (0, fill)), jnp.pad(idle, (0, fill), constant_values=True)
    d = jnp.where(idle, 0, jnp.sqrt((1 - v) * (1 + v)))

    def block(x: _Product, slots: tuple[Array, Array, Array]) -> tuple[_Product, None]:
        for v, d, idle in zip(*slots, strict=True):
            x = x.times(jnp.where(idle, 1, a - b * v), d, jnp.where(idle, 1, b - a * v), q)
        return x.rescaled(), None

    blocks = v.reshape(-1, size), d.reshape(-1, size), idle.reshape(-1, size)
    zero = jnp.zeros_like(v, shape=())  # gives the start the type of v: complex, or varying under `shard_map`
    start = _Product(start.u + zero, start.v + zero, start.p + zero, start.shift + zero.real)
    return jax.tree.map(jnp.real, lax.scan(block, start, blocks, unroll=unroll)[0])
