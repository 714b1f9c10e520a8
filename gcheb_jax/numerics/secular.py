"""The roots of a secular equation, Σ w / (v − p) = 0 with w ≥ 0: one between each pair of poles."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from gcheb_jax.numerics.lanes import batch_last, broadcasting, fold
from gcheb_jax.numerics.roots import implicit_root

_MAX_STEPS = 60


def _sums(poles: Array, weight: Array, v: Array) -> tuple[Array, Array, Array]:
    """f = Σ w / (v − p), and the parts of −f′ that come from the poles below and above v."""
    inverse = 1 / jnp.where(weight[:, None] > 0, v - poles[:, None], 1)
    term = weight[:, None] * inverse
    slope = term * inverse
    below, above = jnp.where(inverse > 0, slope, 0), jnp.where(inverse > 0, 0, slope)
    return fold(jnp.add, term), fold(jnp.add, below), fold(jnp.add, above)


class _Iterate(NamedTuple):
    v: Array
    moving: Array
    steps: Array


def secular_roots(poles: Array, weight: Array, low: Array, high: Array) -> Array:
    """The roots of f = Σ w / (v − p), with derivatives in the poles and the weights.

    Args:
        poles: The p.
        weight: Their weights w. A pole of weight 0 is padding.
        low: For each root, the pole below it. An entry of 2 or more asks for none.
        high: The next pole above that.
    """

    @broadcasting
    def residual(v: Array) -> Array:
        return (weight[:, None] / jnp.where(weight[:, None] > 0, v - poles[:, None], 1)).sum(axis=0)

    return implicit_root(residual, _middle_way(*lax.stop_gradient((poles, weight, low, high))))


@batch_last
def _middle_way(poles: Array, weight: Array, low: Array, high: Array) -> Array:
    """The "middle way" of R.-C. Li, Solving Secular Equations Stably and Efficiently (LAPACK note 89).

    Each step solves a model with a constant and the two neighbouring poles, fitted to f and to the slope of
    either side. It cannot leave the interval, and converges quadratically. `experiments/library_solvers.py`
    measures it against Newton's method and bisection.
    """
    eps = jnp.finfo(poles.dtype).eps

    def step(iterate: _Iterate) -> _Iterate:
        f, below, above = _sums(poles, weight, iterate.v)
        x, y = iterate.v - low, high - iterate.v
        constant = f - below * x + above * y
        b, e = below * x * x + above * y * y - constant * (y - x), x * y * f
        move = 2 * e / (b + jnp.sqrt(jnp.maximum(b * b + 4 * constant * e, 0)))
        v = iterate.v + move
        taken = iterate.moving & (low < v) & (v < high)
        # The root is an extremum of θ: after a relative step t, the error of θ is of the order of t⁴.
        large = jnp.abs(move) > jnp.maximum(4 * eps**0.25 * jnp.minimum(x, y), 2 * eps * jnp.abs(v))
        return _Iterate(jnp.where(taken, v, iterate.v), taken & large, iterate.steps + 1)

    start = _Iterate((low + high) / 2, low < 2, jnp.int32(0))
    return lax.while_loop(lambda iterate: iterate.moving.any() & (iterate.steps < _MAX_STEPS), step, start).v
