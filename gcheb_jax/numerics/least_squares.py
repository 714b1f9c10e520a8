"""Nonlinear least squares, by the Levenberg-Marquardt method.

Optimistix has this method too, but it takes no Jacobian from the caller and steps only by addition, where
the search for a topology steps by rotation. On that search it takes six times as long, and fails from
some starts that this one solves (`experiments/own_solvers.py`).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import cho_solve
from jax.typing import ArrayLike

_INITIAL_DAMPING = 1e-2  # μ over the mean diagonal entry of JᵀJ


class Fit(NamedTuple):
    x: Array
    converged: Array  # False if the steps ran out, or the residual is not a number


class _State(NamedTuple):
    x: Array
    residual: Array
    damping: Array
    growth: Array  # the damping's factor after a rejected step; it doubles with each one in a row
    stalled: Array
    steps: Array


def levenberg_marquardt(
    residual: Callable[[Array], Array],
    start: Array,
    *,
    jacobian: Callable[[Array], Array],
    move: Callable[[Array, Array], Array] = jnp.add,
    tolerance: ArrayLike = 0.0,
    ftol: ArrayLike = 1e-10,
    max_steps: ArrayLike = 100,
) -> Fit:
    """Minimise the sum of squares of `residual(x)` from `start`. It works under `jit` and `vmap`.

    Each step solves (JᵀJ + μ I) step = −Jᵀr, and is accepted only if it lowers the sum. The damping μ
    follows Nielsen's rule (Madsen, Nielsen and Tingleff, Methods for Non-Linear Least Squares Problems).
    It is the same for all unknowns, so give them like scales. For derivatives, see `roots.implicit_root`.

    Args:
        residual: From x to a real vector. List the real and imaginary parts of a complex one.
        start: The first x: a real vector, or any array that `move` takes.
        jacobian: From x to J, the derivative of the residual with respect to a step.
        move: From x and a step to the next x.
        tolerance: Stop when the residual's norm is this small.
        ftol: Stop when a step is predicted to remove less than this share of the sum: a local minimum.
        max_steps: Rejected steps count too.
    """
    eps = jnp.finfo(start.dtype).eps

    def step(state: _State) -> _State:
        j = jacobian(state.x)
        gradient, curvature = state.residual @ j, j.T @ j
        mu = state.damping * (jnp.diag(curvature).mean() + jnp.finfo(start.dtype).tiny ** 0.5)
        damped = curvature + jnp.diag(jnp.full_like(gradient, mu))
        factor = lax.linalg.cholesky(damped, symmetrize_input=False)
        change = -cho_solve((factor, True), gradient)

        x = move(state.x, change)
        trial, total = residual(x), state.residual @ state.residual
        predicted = change @ (mu * change - gradient)
        ratio = (total - trial @ trial) / predicted
        accepted = ratio > 0  # False for NaN, so a failed factorisation only raises the damping
        damping_factor = jnp.where(accepted, jnp.maximum(0.1, 1 - (2 * ratio - 1) ** 3), state.growth)
        return _State(
            x=jnp.where(accepted, x, state.x),
            residual=jnp.where(accepted, trial, state.residual),
            damping=jnp.maximum(state.damping * damping_factor, eps),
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
    return Fit(end.x, converged(end))
