"""The roots of a secular equation, Σ w / (v − p) = 0 with w ≥ 0: one between each pair of poles."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from gcheb_jax.numerics.lanes import batch_last, broadcasting, fold
from gcheb_jax.numerics.roots import implicit_root

_MOST_STEPS = 60


def _sums(place: Array, weight: Array, v: Array) -> tuple[Array, Array, Array]:
    """f = Σ w / (v − p), and the parts of −f′ that come from the poles below and above v."""
    inverse = 1 / jnp.where(weight[:, None] > 0, v - place[:, None], 1)
    term = weight[:, None] * inverse
    slope = term * inverse
    below, above = jnp.where(inverse > 0, slope, 0), jnp.where(inverse > 0, 0, slope)
    return fold(jnp.add, term), fold(jnp.add, below), fold(jnp.add, above)


class _Search(NamedTuple):
    v: Array
    moving: Array
    steps: Array


def secular_roots(place: Array, weight: Array, low: Array, high: Array) -> Array:
    """The roots of f = Σ w / (v − p), with derivatives in the places and the weights.

    Args:
        place: The poles p.
        weight: Their weights w. A pole of weight 0 is padding.
        low: For each root, the pole below it. An entry of 2 or more asks for none.
        high: The next pole above that.
    """

    @broadcasting
    def residual(v: Array) -> Array:
        return (weight[:, None] / jnp.where(weight[:, None] > 0, v - place[:, None], 1)).sum(axis=0)

    return implicit_root(residual, _middle_way(*lax.stop_gradient((place, weight, low, high))))


@batch_last
def _middle_way(place: Array, weight: Array, low: Array, high: Array) -> Array:
    """Li's "middle way": each step solves a model with just the two poles either side and a constant.

    The model is fitted to f and to the slope of either side. It cannot leave the interval, and converges
    quadratically. `experiments/library_solvers.py` measures it against Newton's method and bisection.
    """
    eps = jnp.finfo(place.dtype).eps

    def step(search: _Search) -> _Search:
        f, below, above = _sums(place, weight, search.v)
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
