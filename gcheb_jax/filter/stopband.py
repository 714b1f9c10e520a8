"""The stopband in the variable v = 1/ω, where both sides are one interval, joined at v = 0.

With zeros at p_i, m of them at infinity (p = 0), and d(v) = √(1 − v²):

    θ(v) = acosh |C_N| = Σ ln[ ((d(v) + d(p_i))² + (v − p_i)²) / (2 |v − p_i|) ]
    θ′(v) = −Σ d(p_i) / (v − p_i) / d(v)
    ∂θ/∂p_i = d(v) / (v − p_i) / d(p_i)

θ has exactly one minimum between neighbouring zeros and none elsewhere, so the least attenuation
over a band is at one of those minima or at an edge. No frequency grid is needed.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.attenuation import epsilon_squared
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import broadcasting, fold, row_numbers, take_rows
from gcheb_jax.numerics.secular import secular_roots
from gcheb_jax.spec.levels import DB_PER_NEPER


class Notches(NamedTuple):
    """A filter's transmission zeros, at v = anchor + offset.

    The two parts let a solver hold a zero closer to a spot frequency than one float resolves.
    """

    anchor: Float[Array, " k"]
    offset: Float[Array, " k"]
    used: Bool[Array, " k"]  # False in a padding slot
    order: Int[Array, ""]

    @classmethod
    def at(cls, v: Float[Array, " k"], order: Int[Array, ""]) -> "Notches":
        """Zeros at v, where 0 is padding."""
        return cls(v, jnp.zeros_like(v), v != 0, order)

    @property
    def v(self) -> Float[Array, " k"]:
        return self.anchor + self.offset

    @property
    def used_count(self) -> Int[Array, ""]:
        # Not `count_true`, which XLA would repeat inside every loop that needs the result.
        return self.used.sum(axis=0, dtype=jnp.int32)

    @property
    def at_infinity(self) -> Float[Array, ""]:
        return (self.order - self.used_count).astype(self.anchor.dtype)

    def distance(self, v: Float[Array, " n"]) -> Float[Array, "k n"]:
        """v − p_i."""
        return (v - self.anchor[:, None]) - self.offset[:, None]

    def with_fixed(self, v: Float[Array, " k"]) -> "Notches":
        """These zeros and fixed ones at v, which is 0 except in slots that are padding here."""
        return self._replace(anchor=jnp.where(v != 0, v, self.anchor), used=self.used | (v != 0))


def complement(v: Array) -> Array:
    """d(v) = √(1 − v²)."""
    return jnp.sqrt((1 - v) * (1 + v))


def in_pairs(zeros: Float[Array, " k"], count: Array, paired: Array) -> Float[Array, " k"]:
    """If `paired`, the first `count` zeros as exact mirror images: the first of the last, and so inward."""
    partners = take_rows(zeros, count - 1 - row_numbers(len(zeros), count))
    return jnp.where(paired, (zeros - partners) / 2, zeros)


@jax.custom_jvp
def theta(notches: Notches, v: Float[Array, " n"]) -> Float[Array, " n"]:
    """acosh |C_N| at v. It is inf, with gradient 0, on a zero."""
    d, distance = complement(v), notches.distance(v)
    factors = 2 * jnp.abs(distance) / ((d + complement(notches.v)[:, None]) ** 2 + distance**2)
    factors = jnp.where(notches.used[:, None], factors, 1)
    # A product of so many factors cannot underflow unless one of them is as good as a zero.
    size = 20 if v.dtype == jnp.float64 else 2
    groups = [fold(jnp.multiply, factors[start : start + size]) for start in range(0, len(factors), size)]
    count = notches.at_infinity
    terms = [(1, group) for group in groups] + [(count, jnp.where(count > 0, jnp.abs(v) / (1 + d), 1))]
    least = 1e3 * jnp.finfo(v.dtype).tiny
    logs = (jnp.where(x < least, jnp.inf, -times * floats.log(jnp.maximum(x, least))) for times, x in terms)
    return jnp.asarray(sum(logs))


@broadcasting
def _theta_jvp(primals: tuple[Notches, Array], tangents: tuple[Any, Any]) -> tuple[Array, Array]:
    """The formulas above. Through the products in `theta`, autodiff makes a program several times as long."""
    (notches, v), (moves, dv) = primals, tangents
    value = theta(notches, v)
    finite, d, d_zeros = value < jnp.inf, complement(v), complement(notches.v)[:, None]
    counted = notches.used[:, None] & finite
    inverse = jnp.where(counted, 1 / jnp.where(counted, notches.distance(v), 1), 0)
    change = jnp.zeros_like(value)
    for dp in (moves.anchor, moves.offset):
        if not isinstance(dp, SymbolicZero):
            change += d * (inverse * (dp[:, None] / d_zeros)).sum(axis=0)
    if not isinstance(dv, SymbolicZero):
        at_infinity = jnp.where(finite, notches.at_infinity, 0) / jnp.where(finite & (v != 0), v, 1)
        change -= ((inverse * d_zeros).sum(axis=0) + at_infinity) / d * dv
    return value, change


theta.defjvp(_theta_jvp, symbolic_zeros=True)


def attenuation_from_theta(theta: Array, return_loss_db: Array) -> Array:
    """10 log10(1 + ε² cosh² θ), without overflow."""
    on_zero = theta == jnp.inf
    theta = jnp.where(on_zero, 0, theta)
    fall = jnp.exp(-2 * theta)
    nepers = theta + floats.log(fall + epsilon_squared(return_loss_db) / 4 * (1 + fall) ** 2) / 2
    return jnp.where(on_zero, jnp.inf, DB_PER_NEPER * nepers)


def minima(notches: Notches) -> Float[Array, " k+1"]:
    """The minimum of θ just above each zero, and above infinity last.

    Where there is none, the entry is the passband's edge, at which no mask demands anything.
    """
    at_infinity = notches.at_infinity[None]
    poles = jnp.concatenate([notches.v, jnp.zeros_like(at_infinity)])
    weight = jnp.concatenate([jnp.where(notches.used, complement(notches.v), 0), at_infinity])
    above = fold(jnp.minimum, jnp.where((weight[:, None] > 0) & (poles[:, None] > poles), poles[:, None], 2))
    middle = (poles + above) / 2
    exists = (weight > 0) & (above < 2) & (poles < middle) & (middle < above)
    # Where there is none, an interval clear of every zero keeps the arithmetic finite.
    low, high = jnp.where(exists, poles, 2), jnp.where(exists, above, 3)
    roots = secular_roots(poles, weight, low, high)
    return jnp.where(roots < 1, roots, 1 - jnp.finfo(roots.dtype).epsneg)
