"""Raise the score under the finite-Q requirements: an augmented Lagrangian, minimised with Optax.

With slacks g ≥ 0 and multipliers λ, each round minimises

    −score + Σ max(0, λ − ρ g)² / (2ρ)

by L-BFGS, and then sets λ to max(0, λ − ρ g). A zero beside the passband is thousands of times as
sensitive as one far out, so each round works in variables whitened by the Gauss-Newton matrix.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import lax
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.search.constrained.lossy_slack import (
    UNLOADED_Q,
    Setting,
    Shape,
    Trial,
    Variables,
    slack,
    trial_of,
)

_ROUNDS = 24
_FIRST_STIFFNESS = 0.1
_STIFFENING = 1.6
_MOST_STIFFNESS = 1e3
_STEPS = 8  # of L-BFGS in a round
_LONGEST_MOVE = 0.3
_TOLERANCE_DB = 1e-5
_CONVERGED_DB = 1e-4  # ripples that all but tie can hold the last digit back for many rounds


class Ascent(NamedTuple):
    trial: Trial
    score: Float[Array, ""]
    violation_db: Float[Array, ""]  # the most by which a requirement fails
    converged: Bool[Array, ""]
    evaluations: Int[Array, ""]


class _Round(NamedTuple):
    x: Array
    multipliers: Array
    stiffness: Array  # ρ
    poles: Array
    violation_db: Array
    change: Array  # of the score in the last round
    number: Array
    evaluations: Array


def ascend(start: Variables, shape: Shape, setting: Setting) -> Ascent:
    first, unravel = ravel_pytree(start)

    def slacks(x: Array, guess: Array) -> tuple[Array, tuple[Array, Array]]:
        parts, poles = slack(unravel(x), shape, setting, guess)
        flat = jnp.concatenate(parts)
        return flat, (flat, poles)

    def play(state: _Round) -> _Round:
        jacobian, (g, poles) = jax.jacfwd(slacks, has_aux=True)(state.x, state.poles)
        # The first round starts from the score that its filter really has, and with no multipliers.
        per_score = jacobian[:, -1]
        lift = jnp.where(state.number == 0, jnp.where(per_score < 0, g, jnp.inf).min(), 0)
        lift = jnp.where(setting.goal == UNLOADED_Q, jnp.clip(lift, -100, 0), lift)
        x, g = state.x.at[-1].add(lift), jnp.where(setting.goal == UNLOADED_Q, g, g + per_score * lift)
        multipliers = jnp.where(state.number == 0, 0, _moved(state.multipliers, state.stiffness, g))
        stiffness = jnp.minimum(_FIRST_STIFFNESS * _STIFFENING**state.number, _MOST_STIFFNESS)

        near = jnp.where(multipliers > 0, 1, jnp.exp(-jnp.maximum(g, 0) * stiffness))
        ridge = jnp.full(x.size, 3.0).at[-1].set(0.01)  # bounds a move that no nearby requirement resists
        factor = jnp.linalg.cholesky(stiffness * (jacobian.T * near) @ jacobian + jnp.diag(ridge))
        whiten = jax.scipy.linalg.solve_triangular(factor, jnp.eye(x.size), lower=True).T

        def merit(y: Array) -> Array:
            point = x + whiten @ y
            value = (_moved(multipliers, stiffness, slacks(point, poles)[0]) ** 2).sum() / (
                2 * stiffness
            ) - point[-1]
            return jnp.where(jnp.isnan(value), jnp.inf, value)

        y, evaluations = _minimise(merit, whiten[:-1])
        step = whiten @ y
        violation = jnp.maximum(-g.min(), 0)
        return _Round(
            x + step,
            multipliers,
            stiffness,
            poles,
            violation,
            jnp.abs(step[-1]),
            state.number + 1,
            state.evaluations + evaluations + 1,
        )

    def settled(state: _Round, tolerance_db: float = _TOLERANCE_DB) -> Array:
        return (state.violation_db <= tolerance_db) & (state.change <= 10 * tolerance_db)

    def unfinished(state: _Round) -> Array:
        return (state.number < _ROUNDS) & ~settled(state) & ~jnp.isnan(state.violation_db)

    guess = jnp.full(shape.pinned.size, jnp.nan + 0j)
    size = jax.eval_shape(slacks, first, guess)[0].size
    one, zero = jnp.ones(()), jnp.int32(0)
    end = lax.while_loop(unfinished, play, _Round(first, jnp.zeros(size), one, guess, one, one, zero, zero))
    x = unravel(end.x)
    return Ascent(
        trial_of(x, shape, setting), x.score, end.violation_db, settled(end, _CONVERGED_DB), end.evaluations
    )


def _moved(multipliers: Array, stiffness: Array, g: Array) -> Array:
    return jnp.maximum(multipliers - stiffness * g, 0)


class _Descent(NamedTuple):
    y: Array  # the best point so far
    value: Array
    direction: Array
    slope: Array
    length: Array
    memory: Any
    steps: Array


def _minimise(merit: Any, moves: Array) -> tuple[Array, Array]:
    """L-BFGS from 0 with backtracking, one evaluation a step, so that the starts of a batch keep in step.

    `moves` turns a step into the change of the design variables, which is kept short: a long one can
    land among filters that reject nothing, where there is no slope to come back by.
    """
    start = jnp.zeros(moves.shape[1])
    lbfgs = optax.scale_by_lbfgs(memory_size=_STEPS, scale_init_precond=False)

    def step(state: _Descent) -> _Descent:
        y = state.y - state.length * state.direction
        value, gradient = jax.value_and_grad(merit)(y)
        direction, memory = lbfgs.update(gradient, state.memory, y)
        slope = gradient @ direction
        direction = jnp.where(slope > 0, direction, gradient)
        length = jnp.minimum(1, _LONGEST_MOVE / jnp.abs(moves @ direction).max())
        taken = _Descent(y, value, direction, gradient @ direction, length, memory, state.steps + 1)
        # The minimum of the parabola through the two values and the slope.
        fall = state.length * state.slope
        shorter = jnp.clip(jnp.nan_to_num(fall / (2 * (value - state.value + fall))), 0.1, 0.5)
        refused = state._replace(length=state.length * shorter, steps=state.steps + 1)
        enough = (value <= state.value - 1e-4 * fall) & jnp.isfinite(slope)
        return jax.tree.map(lambda a, b: jnp.where(enough, a, b), taken, refused)

    def unfinished(state: _Descent) -> Array:
        return (state.steps < 2 * _STEPS) & (state.slope > 1e-12)

    one = jnp.ones(())
    first = _Descent(start, one * jnp.inf, jnp.zeros_like(start), one, one, lbfgs.init(start), jnp.int32(0))
    end = lax.while_loop(unfinished, step, first)
    return end.y, end.steps


ascend_all = jax.jit(jax.vmap(ascend, in_axes=(0, 0, None)))
