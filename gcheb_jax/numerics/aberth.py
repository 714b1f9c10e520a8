"""All the roots of a rational equation at once, by Aberth's method (Mathematics of Computation 27, 1973).

It needs values and slopes alone, and so no polynomial coefficients.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

_MAX_STEPS = 100


class _State(NamedTuple):
    x: Array
    done: Array
    steps: Array


def aberth(
    ratio: Callable[[Array], tuple[Array, Array, Array]], target: Any, start: Array, used: Array
) -> tuple[Array, Array]:
    """The x at which a ratio of polynomials has this value, and whether all were found.

    Args:
        ratio: Its value and its slope at each x, and the slope of the logarithm of its denominator.
        target: The value, on the positive imaginary axis.
        start: A distinct guess for each root.
        used: False for an entry that is padding.
    """
    eps = jnp.finfo(start.dtype).eps

    def step(state: _State) -> _State:
        value, slope, denominator_slope = ratio(state.x)
        repulsion = jnp.where(used[None], reciprocal(state.x[:, None] - state.x[None]), 0).sum(axis=1)
        move = (target - value) / (slope + (value - target) * (denominator_slope - repulsion))
        # Convergence is cubic, so the step that follows a residual of √eps leaves only rounding.
        allowed = 0.1 * eps**0.5 * target.imag + 8 * eps * jnp.abs(state.x * slope)
        done = ~used | (jnp.abs(value - target) < allowed)
        return _State(jnp.where(used, state.x + move, state.x), done, state.steps + 1)

    def unfinished(state: _State) -> Array:
        return ~state.done.all() & jnp.isfinite(state.x).all() & (state.steps < _MAX_STEPS)

    end = lax.while_loop(unfinished, step, _State(start, ~used, jnp.int32(0)))
    return end.x, end.done.all()


def reciprocal(z: Array) -> Array:
    """1/z, and 0 for 0. XLA's own complex division guards against overflow, at several times the cost."""
    square = z.real * z.real + z.imag * z.imag
    scale = 1 / jnp.where(square == 0, 1, square)
    return lax.complex(z.real * scale, -z.imag * scale)
