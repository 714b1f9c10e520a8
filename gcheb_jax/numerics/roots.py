"""Find roots by a safeguarded Newton method, and differentiate them implicitly.

Optimistix has bisection, and a Newton method with no bracket, but not the two combined. On the resonances
of a filter its Newton method fails two times in three, and its bisection takes twice as long as
`bracketed_newton` (`experiments/own_solvers.py`).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

_MAX_STEPS = 200


class _Bracket(NamedTuple):
    x: Array
    low: Array
    high: Array
    done: Array
    steps: Array


def bracketed_newton(
    value_and_slope: Callable[[Array], tuple[Array, Array]],
    start: Array,
    low: Array,
    high: Array,
    tolerance: ArrayLike,
    wanted: ArrayLike = True,
) -> tuple[Array, Array]:
    """Solve many independent equations f(x) = 0, where each f rises through zero from `low` to `high`.

    A Newton step is cut to half the bracket, so it never leaves it, and one that overshoots halves it.
    The result has no derivative: see `implicit_root`.

    Args:
        value_and_slope: f and f′, entry by entry.
        start: The first x, within the bracket.
        low: An x at or below each root.
        high: An x at or above each root.
        tolerance: An entry stops one step after |f| falls to this, or when its step is lost in rounding.
        wanted: False for an entry that is to stay at its start.

    Returns:
        The roots, and whether each one converged.
    """
    eps = jnp.finfo(start.dtype).eps

    def step(state: _Bracket) -> _Bracket:
        value, slope = value_and_slope(state.x)
        low, high = jnp.where(value > 0, state.low, state.x), jnp.where(value > 0, state.x, state.high)
        move = jnp.clip(-value / slope, (low - high) / 2, (high - low) / 2)
        moving = (jnp.abs(value) > tolerance) & (jnp.abs(move) > eps * jnp.abs(state.x))  # False for NaN
        x = jnp.where(state.done, state.x, state.x + move)
        return _Bracket(x, low, high, state.done | ~moving, state.steps + 1)

    first = _Bracket(start, low, high, ~jnp.broadcast_to(wanted, start.shape), jnp.int32(0))
    end = lax.while_loop(lambda state: ~state.done.all() & (state.steps < _MAX_STEPS), step, first)
    return end.x, end.done & jnp.isfinite(end.x)


def solve_entrywise(linear: Callable[[Array], Array], right: Array) -> Array:
    """Solve linear(x) = right, where each equation holds only its own unknown."""
    return right / linear(jnp.ones_like(right))


def solve_dense(linear: Callable[[Array], Array], right: Array) -> Array:
    """Solve linear(x) = right, for a vector of as many real unknowns as equations."""
    return jnp.linalg.solve(jax.jacfwd(linear)(jnp.zeros_like(right)), right)


def implicit_root(
    residual: Callable[[Any], Any], root: Any, solve: Callable[[Callable, Any], Any] = solve_entrywise
) -> Any:
    """`root` as it is, with the derivatives that keep `residual(root)` constant, to any order.

    They are with respect to whatever `residual` closes over, by the implicit function theorem. So find
    the root from arguments that have been through `stop_gradient`, by any method, and then call this.

    Args:
        residual: The equations. Its result has the shape and type of `root`.
        root: Their solution.
        solve: Solves the linearised equations: `solve_entrywise`, `solve_dense`, or one that knows more.
    """
    return lax.custom_root(residual, lax.stop_gradient(root), lambda _, found: found, solve)
