"""Nonlinear least squares, by the Levenberg-Marquardt method.

Optimistix has this method too, but it takes no Jacobian from the caller and steps only by addition, where
the search for a topology steps by rotation. On that search it takes six times as long, and fails from
some starts that this one solves (`experiments/own_solvers.py`).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import cho_solve
from jax.typing import ArrayLike

_INITIAL_DAMPING = 1e-2  # relative to the curvature


class Fit(NamedTuple):
    x: Array
    residual_norm: Array  # the root of the sum of squares, at x
    converged: Array  # False if the steps ran out, or the residual is not a number
    steps: Array


class _State(NamedTuple):
    x: Array
    residual: Array
    damping: Array
    growth: Array  # the damping's factor after a refused step; it doubles with each one in a row
    stalled: Array
    steps: Array


def levenberg_marquardt(
    residual: Callable[[Array], Array],
    start: Array,
    *,
    jacobian: Callable[[Array], Array] | None = None,
    move: Callable[[Array, Array], Array] = jnp.add,
    tolerance: ArrayLike = 0.0,
    ftol: ArrayLike = 1e-10,
    max_steps: ArrayLike = 100,
    scaled: bool = False,
) -> Fit:
    """Minimise the sum of squares of `residual(x)` from `start`. It works under `jit` and `vmap`.

    Each step solves (JᵀJ + damping · D) step = −Jᵀr, and is taken only if it lowers the sum. The
    damping follows Nielsen's rule. The result has no derivative: see `roots.implicit_root`.

    Args:
        residual: From x to a real vector. List the real and imaginary parts of a complex one.
        start: The first x: a real vector, or any array that `move` takes.
        jacobian: From x to J, the derivative of the residual with respect to a step. By default,
            `jacfwd(residual)`, which is right only for the default `move`.
        move: From x and a step to the next x.
        tolerance: Stop when the residual's norm is this small.
        ftol: Stop when a step promises less than this share of the sum: a local minimum.
        max_steps: Refused steps count too.
        scaled: Let D be the diagonal of JᵀJ, for unknowns in different units. Otherwise all its
            entries are the mean of that diagonal.
    """
    jacobian_at = jacobian or jax.jacfwd(residual)
    eps = jnp.finfo(start.dtype).eps

    def step(state: _State) -> _State:
        j = jacobian_at(state.x)
        gradient, curvature = state.residual @ j, j.T @ j
        diagonal = jnp.diag(curvature)
        floor = (eps if scaled else 1) * diagonal.mean() + jnp.finfo(start.dtype).tiny ** 0.5
        penalty = state.damping * jnp.maximum(diagonal if scaled else jnp.zeros_like(diagonal), floor)
        factor = lax.linalg.cholesky(curvature + jnp.diag(penalty), symmetrize_input=False)
        change = -cho_solve((factor, True), gradient)

        x = move(state.x, change)
        trial, total = residual(x), state.residual @ state.residual
        predicted = change @ (penalty * change - gradient)
        ratio = (total - trial @ trial) / predicted
        accepted = ratio > 0  # False for NaN, so a failed factorisation only raises the damping
        damping = state.damping * jnp.where(
            accepted, jnp.maximum(0.1, 1 - (2 * ratio - 1) ** 3), state.growth
        )
        return _State(
            x=jnp.where(accepted, x, state.x),
            residual=jnp.where(accepted, trial, state.residual),
            damping=jnp.maximum(damping, eps),
            growth=jnp.where(accepted, 2, 2 * state.growth),
            stalled=predicted <= jnp.maximum(ftol, eps) * total,
            steps=state.steps + 1,
        )

    def converged(state: _State) -> Array:
        return state.stalled | (jnp.linalg.norm(state.residual) <= tolerance)

    def unfinished(state: _State) -> Array:
        return ~converged(state) & (state.steps < max_steps) & jnp.isfinite(state.residual).all()

    damping, growth = jnp.asarray(_INITIAL_DAMPING, start.dtype), jnp.asarray(2, start.dtype)
    first = _State(start, residual(start), damping, growth, jnp.bool_(False), jnp.int32(0))
    end = lax.while_loop(unfinished, step, first)
    return Fit(end.x, jnp.linalg.norm(end.residual), converged(end), end.steps)
