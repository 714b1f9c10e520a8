"""Attenuation, return loss and group delay with a uniform unloaded Q, from the poles and zeros alone.

Loss replaces ω by ω − jδ, where δ = f₀ / ((f₂ − f₁) Q). |S21|² and |S11|² are then products of real
quadratics in ω, and no matrix is needed. The curves take NumPy arrays as well as JAX ones.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float, Inexact

from gcheb_jax.filter.attenuation import epsilon_squared
from gcheb_jax.filter.poles import poles, reflection_zeros
from gcheb_jax.spec.levels import DB_PER_NEPER

FAR_OMEGA = 1e12  # stands for infinity
_FACTORS_A_LOGARITHM = 12  # a product of so many cannot overflow within FAR_OMEGA
_LEAST_PRODUCT = 1e-300  # stands for zero, on a lossless notch


def dissipation(unloaded_q: Any, fractional_bandwidth: Any) -> Any:
    """δ, the loss of a resonator on the prototype axis."""
    return 1 / (unloaded_q * fractional_bandwidth)


def _log_product(factors: Any) -> Any:
    """Σ ln over the first axis, with few logarithms."""
    xp, total = factors.__array_namespace__(), 0
    for first in range(0, len(factors), _FACTORS_A_LOGARITHM):
        product = factors[first : first + _FACTORS_A_LOGARITHM].prod(axis=0)
        total += xp.log(xp.maximum(product, _LEAST_PRODUCT))
    return total


# The derivative of a sum of logarithms is far shorter to compile than that of a product.
_traced_log_product = jax.custom_jvp(_log_product)
_traced_log_product.defjvps(lambda change, _, factors: (change / (factors + _LEAST_PRODUCT)).sum(axis=0))


class Rational(NamedTuple):
    """An S-parameter by its zeros and poles, with one factor for each entry of the arrays:

    S = 10^(−offset/20) Π (slope ω − root − j depth) / (ω − centre − j width)

    The slope is 0 for a zero at infinity. The frequencies `omega` below are one list.
    """

    slope: Any
    root: Any
    depth: Any
    centre: Any
    width: Any
    offset_db: Any

    def _squares(self, omega: Any) -> tuple[Any, Any]:
        """The squared magnitudes of the numerators and of the denominators, a row for each factor."""
        slope, root, depth, centre, width = (part[:, None] for part in self[:5])
        return (slope * omega - root) ** 2 + depth**2, (omega - centre) ** 2 + width**2

    def loss_db(self, omega: Any) -> Any:
        """−20 log10 |S|."""
        above, below = self._squares(omega)
        log_product = _log_product if isinstance(above, np.ndarray) else _traced_log_product
        return self.offset_db - DB_PER_NEPER / 2 * log_product(above / below)

    def delay(self, omega: Any) -> Any:
        """−d arg S / dω."""
        above, below = self._squares(omega)
        of_zeros = (self.slope * self.depth)[:, None] / (above + _LEAST_PRODUCT)
        return (self.width[:, None] / below - of_zeros).sum(axis=0)


class DelayScale(NamedTuple):
    """What turns a delay on the prototype axis into nanoseconds: dω/df over 2π, as a function of ω."""

    ns: Any  # at ω = 0, or at the edge of a high-pass
    half_width: Any  # half the fractional bandwidth of a band-pass, and otherwise 0
    highpass: Any

    def at(self, omega: Any) -> Any:
        xp, shift = omega.__array_namespace__(), omega * self.half_width
        centre_over_f = xp.sqrt(1 + shift**2) - shift
        return self.ns * xp.where(self.highpass, omega**2, (1 + centre_over_f**2) / 2)


class Curves(NamedTuple):
    """The curves on which a datasheet sets limits."""

    s21: Rational
    s11: Rational
    delay_scale: DelayScale

    def attenuation_db(self, omega: Any) -> Any:
        return self.s21.loss_db(omega)

    def return_loss_db(self, omega: Any) -> Any:
        return self.s11.loss_db(omega)

    def delay_ns(self, omega: Any) -> Any:
        return self.s21.delay(omega) * self.delay_scale.at(omega)


class Characteristic(NamedTuple):
    """A lossless generalized Chebyshev filter by its roots. Entries from the order on are padding."""

    v: Inexact[Array, " n"]  # 1/ω of each transmission zero
    poles: Complex[Array, " n"]
    reflection_zeros: Float[Array, " n"]
    used: Bool[Array, " n"]
    return_loss_db: Float[Array, ""]
    converged: Bool[Array, ""]


def chebyshev_characteristic(v: Array, order: Array, return_loss_db: Array) -> Characteristic:
    """The roots of a filter. The arguments are those of `poles`."""
    found, nulls = poles(v, order, return_loss_db), reflection_zeros(v, order)
    used = jnp.arange(v.size) < order
    return Characteristic(
        v, found.omega, nulls.omega, used, return_loss_db, found.converged & nulls.converged
    )


def s21_and_s11(lossless: Characteristic, delta: Array) -> tuple[Rational, Rational]:
    """Both with the loss δ, and scaled so that without it they have the design's values at ω = 1."""

    def rational(slope: Any, root: Any, depth: Any, edge_db: Array) -> Rational:
        def with_loss(delta: Any, offset_db: Any) -> Rational:
            parts = (slope, root, depth + slope * delta, lossless.poles.real, lossless.poles.imag + delta)
            unity = (1, 0, 1, 0, 1)
            padded = (jnp.where(lossless.used, *pair) for pair in zip(parts, unity, strict=True))
            return Rational._make([*padded, offset_db])

        return with_loss(delta, edge_db - with_loss(0, 0).loss_db(jnp.ones(1))[0])

    # A real zero's factor is v ω − 1, which holds at infinity too. A complex one's is ω − 1/v.
    off_axis = jnp.imag(lossless.v) != 0
    zero = 1 / jnp.where(off_axis, lossless.v, 1)
    ripple_db = DB_PER_NEPER / 2 * jnp.log1p(epsilon_squared(lossless.return_loss_db))
    return (
        rational(jnp.where(off_axis, 1, jnp.real(lossless.v)), jnp.real(zero), jnp.imag(zero), ripple_db),
        rational(1.0, lossless.reflection_zeros, 0.0, lossless.return_loss_db),
    )
