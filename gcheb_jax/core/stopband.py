"""The stopband in the variable v = 1/ω, where both sides are one interval, joined at v = 0.

With zeros at p_i, m of them at infinity (p = 0), and d(v) = √(1 − v²):

    θ(v) = acosh |C_N| = Σ ln[ ((d(v) + d(p_i))² + (v − p_i)²) / (2 |v − p_i|) ]
    θ′(v) = −Σ d(p_i) / (v − p_i) / d(v)

θ has exactly one minimum between neighbouring zeros and none elsewhere, so the least attenuation
over a band is at one of those minima or at an edge. No frequency grid is needed.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core import floats
from gcheb_jax.core.attenuation import epsilon_squared
from gcheb_jax.spec.levels import DB_PER_NEPER

_MOST_STEPS = 60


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
    def at_infinity(self) -> Float[Array, ""]:
        return (self.order - self.used.sum()).astype(self.anchor.dtype)

    def distance(self, v: Float[Array, " n"]) -> Float[Array, "k n"]:
        """v − p_i."""
        return (v - self.anchor[:, None]) - self.offset[:, None]


def complement(v: Array) -> Array:
    """d(v) = √(1 − v²)."""
    return jnp.sqrt((1 - v) * (1 + v))


def theta(notches: Notches, v: Float[Array, " n"]) -> Float[Array, " n"]:
    """acosh |C_N| at v. It is inf, with gradient 0, on a zero."""
    d, distance = complement(v), notches.distance(v)
    factors = 2 * jnp.abs(distance) / ((d + complement(notches.v)[:, None]) ** 2 + distance**2)
    factors = jnp.where(notches.used[:, None], factors, 1)
    # A product of so many factors cannot underflow unless one of them is as good as a zero.
    size = 20 if v.dtype == jnp.float64 else 2
    groups = [factors[start : start + size].prod(axis=0) for start in range(0, len(factors), size)]
    count = notches.at_infinity
    terms = [(1, group) for group in groups] + [(count, jnp.where(count > 0, jnp.abs(v) / (1 + d), 1))]
    least = 1e3 * jnp.finfo(v.dtype).tiny
    total = sum(
        jnp.where(x < least, jnp.inf, -times * floats.log(jnp.maximum(x, least))) for times, x in terms
    )
    return jnp.asarray(total)


def decibels(theta: Array, return_loss_db: Array) -> Array:
    """10 log10(1 + ε² cosh² θ), without overflow."""
    on_zero = theta == jnp.inf
    theta = jnp.where(on_zero, 0, theta)
    fall = jnp.exp(-2 * theta)
    nepers = theta + floats.log(fall + epsilon_squared(return_loss_db) / 4 * (1 + fall) ** 2) / 2
    return jnp.where(on_zero, jnp.inf, DB_PER_NEPER * nepers)


def minima(notches: Notches) -> tuple[Float[Array, " k+1"], Bool[Array, " k+1"]]:
    """The minimum of θ just above each zero, and above infinity last; and whether there is one."""
    place = jnp.append(notches.v, 0)
    weight = jnp.append(jnp.where(notches.used, complement(notches.v), 0), notches.at_infinity)
    above = jnp.where((weight[:, None] > 0) & (place[:, None] > place), place[:, None], 2).min(axis=0)
    middle = (place + above) / 2
    exists = (weight > 0) & (above < 2) & (place < middle) & (middle < above)
    # Where there is none, an interval clear of every zero keeps the arithmetic finite.
    low, high = jnp.where(exists, place, 2), jnp.where(exists, above, 3)
    return jnp.where(exists, _secular_roots(place, weight, low, high), 0), exists


def _secular_sums(place: Array, weight: Array, v: Array) -> tuple[Array, Array, Array]:
    """f = Σ w / (v − p), and the parts of −f′ that come from the poles below and above v."""
    inverse = 1 / jnp.where(weight[:, None] > 0, v - place[:, None], 1)
    term = weight[:, None] * inverse
    slope = term * inverse
    below, above = jnp.where(inverse > 0, slope, 0), jnp.where(inverse > 0, 0, slope)
    return term.sum(axis=0), below.sum(axis=0), above.sum(axis=0)


class _Search(NamedTuple):
    v: Array
    moving: Array
    steps: Array


@jax.custom_jvp
def _secular_roots(place: Array, weight: Array, low: Array, high: Array) -> Array:
    """The root of f = Σ w / (v − p) between the neighbouring poles low and high.

    Each step solves a model with just those two poles and a constant, fitted to f and to the slope
    of either side (Li's "middle way"). It cannot leave the interval, and converges quadratically.
    """
    eps = jnp.finfo(place.dtype).eps

    def step(search: _Search) -> _Search:
        f, below, above = _secular_sums(place, weight, search.v)
        x, y = search.v - low, high - search.v
        constant = f - below * x + above * y
        b, e = below * x * x + above * y * y - constant * (y - x), x * y * f
        move = 2 * e / (b + jnp.sqrt(jnp.maximum(b * b + 4 * constant * e, 0)))
        v = search.v + move
        taken = search.moving & (low < v) & (v < high)
        # θ is flat at the root: after a relative step t, its error is of the order of t⁴.
        large = jnp.abs(move) > jnp.maximum(4 * eps**0.25 * jnp.minimum(x, y), 2 * eps * jnp.abs(v))
        return _Search(jnp.where(taken, v, search.v), taken & large, search.steps + 1)

    start = _Search((low + high) / 2, low < 2, jnp.int32(0))
    return lax.while_loop(lambda search: search.moving.any() & (search.steps < _MOST_STEPS), step, start).v


@_secular_roots.defjvp
def _secular_roots_jvp(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    v = _secular_roots(*primals)
    (_, below, above), (change, _, _) = jax.jvp(
        lambda place, weight: _secular_sums(place, weight, v), primals[:2], tangents[:2]
    )
    return v, change / (below + above)
