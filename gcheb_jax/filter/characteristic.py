"""The characteristic function K = S11 / S21 by its roots, and the S-parameters that it gives."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float, Inexact

from gcheb_jax.filter.attenuation import epsilon_squared
from gcheb_jax.filter.poles import poles, reflection_zeros
from gcheb_jax.filter.rational import Rational, with_loss
from gcheb_jax.spec.levels import DB_PER_NEPER


class Characteristic(NamedTuple):
    """K by its roots and its gain, with the poles that follow. Entries from the order on are padding."""

    v: Inexact[Array, " n"]  # 1/ω of each transmission zero
    poles: Complex[Array, " n"]
    reflection_zeros: Float[Array, " n"]
    used: Bool[Array, " n"]
    return_loss_db: Float[Array, ""]  # at ω = 1, which sets the gain
    converged: Bool[Array, ""]


def chebyshev_characteristic(v: Array, order: Array, return_loss_db: Array) -> Characteristic:
    """That of a generalized Chebyshev filter. The arguments are those of `poles`."""
    found, nulls = poles(v, order, return_loss_db), reflection_zeros(v, order)
    used, converged = jnp.arange(v.size) < order, found.converged & nulls.converged
    return Characteristic(v, found.omega, nulls.omega, used, return_loss_db, converged)


def s21_and_s11(lossless: Characteristic, delta: Array) -> tuple[Rational, Rational]:
    """Both with the loss δ, and scaled so that without it they have the design's values at ω = 1."""

    def rational(slope: Any, root: Any, depth: Any, edge_db: Array) -> Rational:
        factors = slope, root, depth, lossless.poles, lossless.used
        return with_loss(*factors, delta, edge_db - with_loss(*factors, 0, 0).loss_db(jnp.ones(1))[0])

    # A real zero's factor is v ω − 1, which holds at infinity too. A complex one's is ω − 1/v.
    off_axis = jnp.imag(lossless.v) != 0
    zero = 1 / jnp.where(off_axis, lossless.v, 1)
    ripple_db = DB_PER_NEPER / 2 * jnp.log1p(epsilon_squared(lossless.return_loss_db))
    return (
        rational(jnp.where(off_axis, 1, jnp.real(lossless.v)), jnp.real(zero), jnp.imag(zero), ripple_db),
        rational(1.0, lossless.reflection_zeros, 0.0, lossless.return_loss_db),
    )
