"""Any characteristic function K = gain · F / P with real F and P, from their roots: its poles and its curves.

Such a filter is the same from both ports, so it has an even and an odd mode. The roots of K = j above the
real axis are the poles of one mode. Those below it, mirrored, are the poles of the other.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Complex, Float

from gcheb_jax.filter.rational import Rational, with_loss
from gcheb_jax.numerics.aberth import aberth, reciprocal
from gcheb_jax.numerics.roots import implicit_root
from gcheb_jax.spec.levels import DB_PER_NEPER

_START_DISTANCE = 0.05  # of each pole's first guess from a reflection zero, in ω
_ON_A_ROOT = 1e-100j
_FARTHEST_START = 3.0
_GOLDEN_ANGLE = 2.4  # radians, by which each guess is turned from the last, so that no two coincide


class Polynomial(NamedTuple):
    """Π (slope ω − offset). A root at infinity has no slope, and nor has padding."""

    slope: Float[Array, " n"]
    offset: Complex[Array, " n"]

    def factors(self, omega: Any) -> Any:
        """A row for each frequency."""
        return self.slope[None] * omega[:, None] - self.offset[None]


def polynomial(roots: Any, size: int) -> tuple[Polynomial, Any]:
    """With factors of about one size, and the logarithm of its leading coefficient. An inf is no root."""
    xp = roots.__array_namespace__()
    roots = xp.pad(roots + 0j, (0, size - roots.size), constant_values=np.inf)
    is_finite = ~xp.isinf(roots)
    roots = xp.where(is_finite, roots, 0)
    scale = 1 / xp.sqrt(1 + roots.real**2 + roots.imag**2)
    return Polynomial(scale * is_finite, xp.where(is_finite, scale * roots, -1)), xp.log(scale).sum()


class GeneralCharacteristic(NamedTuple):
    f: Polynomial
    p: Polynomial
    log_gain: Float[Array, ""]
    used: Bool[Array, " n"]  # the first N entries

    def log_size(self, omega: Any) -> Any:
        """ln |K| at each frequency."""
        xp = omega.__array_namespace__()
        f, p = (xp.log(xp.abs(each.factors(omega)) + 1e-300).sum(axis=1) for each in (self.f, self.p))
        return self.log_gain + f - p

    @property
    def leading(self) -> tuple[Array, Array]:
        """The coefficients of ω^N in gain · F and in P."""
        f, p = (jnp.where(self.used, each.slope, 1).prod() for each in (self.f, self.p))
        return jnp.exp(self.log_gain) * f, p


def general_characteristic(reflection_zeros: Any, zeros: Any, gain: Any, order: int, size: int) -> Any:
    """That of monic F and P, padded to `size`. The arguments are NumPy or JAX arrays."""
    (f, f_leading), (p, p_leading) = polynomial(reflection_zeros, size), polynomial(zeros, size)
    log_gain = f.slope.__array_namespace__().log(gain) - f_leading + p_leading
    used: Any = np.arange(size) < order
    return GeneralCharacteristic(f, p, log_gain, used)


class Poles(NamedTuple):
    omega: Complex[Array, " n"]  # in the upper half plane, padded with j
    odd: Bool[Array, " n"]  # whether each is of the odd mode
    converged: Bool[Array, ""]


def general_poles(lossless: GeneralCharacteristic) -> Poles:
    """Their derivatives are implicit, and exist to any order."""
    constant, used = lax.stop_gradient(lossless), lossless.used
    found, converged = aberth(lambda omega: _value_and_slopes(constant, omega), 1j, _start(constant), used)
    roots = implicit_root(lambda omega: jnp.where(used, _value_and_slopes(lossless, omega)[0], omega), found)
    odd = used & (roots.imag < 0)
    poles = jnp.where(used, jnp.where(odd, roots.conj(), roots), 1j)
    return Poles(poles, odd, converged & (poles.imag > 0).all())


def _value_and_slopes(lossless: GeneralCharacteristic, omega: Array) -> tuple[Array, Array, Array]:
    """K, dK/dω and P′/P."""
    f, over_p = lossless.f.factors(omega), reciprocal(lossless.p.factors(omega))
    f += jnp.where(f == 0, _ON_A_ROOT, 0)  # a very narrow pole may round onto its reflection zero
    value = jnp.exp(lossless.log_gain) * (f * over_p).prod(axis=1)
    f_slope = (lossless.f.slope[None] * reciprocal(f)).sum(axis=1)
    p_slope = (lossless.p.slope[None] * over_p).sum(axis=1)
    return value, value * (f_slope - p_slope), p_slope


def _start(lossless: GeneralCharacteristic) -> Array:
    slope, offset = lossless.f
    near = (
        offset / jnp.maximum(jnp.abs(slope), jnp.abs(offset) / _FARTHEST_START) * jnp.where(slope < 0, -1, 1)
    )
    return near + _START_DISTANCE * np.exp(1j * (1 + _GOLDEN_ANGLE * np.arange(slope.size)))


def general_s21_and_s11(
    lossless: GeneralCharacteristic, poles: Array, delta: Any
) -> tuple[Rational, Rational]:
    """S21 = P / E and S11 = gain · F / E, with |E|² = P² + gain² F². Both have the loss δ."""
    e_db = DB_PER_NEPER * jnp.log(jnp.hypot(*lossless.leading))

    def rational(own: Polynomial, offset_db: Array) -> Rational:
        return with_loss(own.slope, own.offset.real, own.offset.imag, poles, lossless.used, delta, offset_db)

    return rational(lossless.p, e_db), rational(lossless.f, e_db - DB_PER_NEPER * lossless.log_gain)
