"""Solve a constrained max-min problem by sequential quadratic programming.

    maximise  min goal_i(x)    subject to    constraint_j(x) ≥ 0,    lower ≤ x ≤ upper

A row is one goal or one constraint. Each iteration linearises every row, and solves a quadratic programme
(QP) within a trust region. The Hessian is a damped BFGS estimate. The merit function is the least goal less
a penalty on the worst violation, and a rejected step is retried with a second-order correction (Nocedal and
Wright, Numerical Optimization, chapter 18). An iteration evaluates the rows just once, which suits `vmap`.

Optax and Optimistix have no solver for inequality constraints, and SciPy's cannot run under `jit`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.numerics.lanes import select
from gcheb_jax.numerics.quadratic import solve_quadratic

ABSENT = 1e3  # the value of a row that is not there, and the most that any row counts for
FEASIBLE = 5e-7  # the usual tolerance
_TYPICAL_CHANGE = 8.0  # over which a row stays about linear
_ELASTIC_PENALTY = 1e3  # on the violation of a linearised constraint, which keeps every QP feasible
_CLOSING_STEPS = 14
_MIN_RADIUS = 1e-9
_MAX_INDEX_SHIFT = 3  # grid points by which an extremum may move and still be the same one


class Rows(NamedTuple):
    """The goals and the constraints at one point. Any NaN marks the point as out of bounds."""

    value: Float[Array, " m"]
    grid_index: Int[Array, " m"]  # of the extremum at which each row was evaluated


class Programme(NamedTuple):
    is_goal: Bool[Array, " m"]
    lower: Float[Array, " n"]  # equal bounds fix a variable
    upper: Float[Array, " n"]
    max_move: Float[Array, " n"]  # for a variable on which no row depends
    target: Float[Array, ""]  # the least goal at which to stop
    rtol: Float[Array, ""]  # stop once the predicted gain is this share of the least goal
    max_iterations: Any = 200
    tolerance: Any = FEASIBLE  # the violation that counts as none


class Result(NamedTuple):
    x: Float[Array, " n"]  # the best feasible point, or else the last
    level: Float[Array, ""]  # the least goal there
    violation: Float[Array, ""]
    converged: Bool[Array, ""]
    iterations: Int[Array, ""]


class _Point(NamedTuple):
    x: Float[Array, " n"]
    rows: Rows
    jacobian: Float[Array, "m n+auxiliaries"]
    level: Float[Array, ""]
    violation: Float[Array, ""]

    def merit(self, penalty: Array) -> Array:
        return self.level - penalty * self.violation


class _Step(NamedTuple):
    move: Float[Array, " n+auxiliaries"]
    multipliers: Float[Array, " m"]
    length: Float[Array, ""]  # on the scale of the trust region's radius
    gain: Float[Array, ""]  # of the merit, as the quadratic model predicts
    penalty: Float[Array, ""]
    corrected: Bool[Array, ""]


class _State(NamedTuple):
    point: _Point
    step: _Step
    hessian: Float[Array, "n n"]
    radius: Float[Array, ""]
    result: Result
    running: Bool[Array, ""]


def maximise(
    rows: Callable[[Array, Array], Rows],
    programme: Programme,
    start: Float[Array, " n"],
    auxiliaries: int,
    working_rows: int,
) -> Result:
    """Solve from `start`.

    Args:
        rows: The rows at `(x, auxiliaries)`. It is differentiated in its first two arguments.
        programme: Which rows are goals, the bounds, and when to stop.
        start: The first x.
        auxiliaries: The number of auxiliary variables. They enter the rows linearly, and `rows` sets them
            to their best values itself. It is given offsets from those, which are always 0.
        working_rows: How many of the lowest rows enter each quadratic programme.
    """
    size = start.size

    def evaluate(x: Array) -> _Point:
        def values(both: Array) -> tuple[Array, Rows]:
            found = rows(both[:size], both[size:])
            return found.value, found

        jacobian, found = jax.jacfwd(values, has_aux=True)(jnp.pad(x, (0, auxiliaries)))
        jacobian = jnp.where(found.value[:, None] < ABSENT, jacobian, 0)
        value = jnp.where(jnp.isfinite(jacobian.sum()), jnp.minimum(found.value, ABSENT), jnp.nan)
        level = jnp.where(programme.is_goal, value, ABSENT).min()
        violation = jnp.where(programme.is_goal, 0, -value).max(initial=0)
        return _Point(x, found._replace(value=value), jacobian, level, violation)

    def iterate(state: _State) -> _State:
        x = jnp.clip(state.point.x + state.step.move[:size], programme.lower, programme.upper)
        return _advance(state, evaluate(x), programme, working_rows)

    zero, no, blank = jnp.zeros(()), jnp.bool(False), jnp.zeros(programme.is_goal.size)
    move = jnp.zeros(size + auxiliaries)
    point = _Point(start, Rows(blank, blank.astype(int)), jnp.zeros((blank.size, move.size)), zero, zero)
    step = _Step(move, blank, zero, zero, zero + 1, no)
    result = Result(start, zero - jnp.inf, zero + jnp.inf, no, jnp.int32(0))
    first = _State(point, step, jnp.eye(size), zero + 1, result, ~no)
    return lax.while_loop(lambda state: state.running, iterate, first).result


def _advance(state: _State, trial: _Point, programme: Programme, working_rows: int) -> _State:
    """Accept or reject the trial point, and compute the next step."""
    old, last, first = state.point, state.step, state.result.iterations == 0
    ratio = (trial.merit(last.penalty) - old.merit(last.penalty)) / last.gain
    finite = jnp.isfinite(trial.level + trial.violation)
    accepted = first | (ratio > 0.01)
    correcting = finite & ~accepted & ~last.corrected
    point = select(accepted, trial, old)

    # Skip a row in the BFGS update if its extremum changed.
    same = _same_extrema(old.rows, trial.rows) & finite
    scale = _scale(point, programme)
    size = point.x.size
    change = (jnp.where(same[:, None], old.jacobian - trial.jacobian, 0).T @ last.multipliers)[:size]
    hessian = jnp.where(finite, _bfgs(state.hessian, last.move[:size], change), state.hessian)
    hessian = jnp.where(first, jnp.diag(1 / jnp.where(scale > 0, scale, 1)[:size] ** 2), hessian)
    radius = jnp.where(first | correcting, state.radius, _new_radius(state.radius, last.length, ratio))
    # Along a curved valley the points stay just outside the constraints. Shorter last steps bring them in.
    closing = state.result.iterations - (programme.max_iterations - _CLOSING_STEPS)
    radius = jnp.where(
        (closing > 0) & (point.violation > programme.tolerance), jnp.minimum(radius, 0.5**closing), radius
    )

    # The correction keeps the Jacobian, and moves each row by the curvature that the trial showed.
    value = jnp.where(correcting & same, trial.rows.value - old.jacobian @ last.move, point.rows.value)
    state = state._replace(point=point, hessian=hessian, radius=radius)
    step = _qp_step(state, value, scale, programme, working_rows)
    step = step._replace(gain=jnp.where(correcting, last.gain, step.gain), corrected=correcting)

    feasible = point.violation <= programme.tolerance
    interior = step.length < 0.5 * radius
    # What is gained by mending a violation that counts as none is no gain.
    least_gain = jnp.maximum(1e-6, programme.tolerance / 10 + step.penalty * point.violation)
    small = step.gain <= jnp.maximum(least_gain, programme.rtol * jnp.abs(point.level) * interior)
    converged = feasible & ((small & ~correcting) | (point.level >= programme.target))
    stalled = (radius < _MIN_RADIUS) | (first & ~finite) | ((step.gain <= 1e-9) & ~correcting)
    iterations = state.result.iterations + 1
    result = _better(state.result, point, programme.tolerance)._replace(
        converged=converged, iterations=iterations
    )
    running = ~converged & ~stalled & (iterations < programme.max_iterations)
    return state._replace(step=step, result=result, running=running)


def _same_extrema(old: Rows, new: Rows) -> Bool[Array, " m"]:
    near = jnp.abs(old.grid_index - new.grid_index) <= _MAX_INDEX_SHIFT
    return (old.value < ABSENT) & (new.value < ABSENT) & near


def _better(best: Result, point: _Point, tolerance: Any) -> Result:
    """A feasible point beats any other, and then the level decides."""
    feasible = point.violation <= tolerance
    wins = (best.violation > tolerance) | (feasible & (point.level > best.level))
    return select(wins, best._replace(x=point.x, level=point.level, violation=point.violation), best)


def _slack(point: _Point, value: Array, programme: Programme) -> Float[Array, " m"]:
    """How far each row is from binding."""
    return value - jnp.where(programme.is_goal, point.level, 0)


def _scale(point: _Point, programme: Programme) -> Float[Array, " n+auxiliaries"]:
    """The move of each variable that changes some row by a typical amount, beyond its slack."""
    slack = jnp.maximum(_slack(point, point.rows.value, programme), 0)
    steepest = (jnp.abs(point.jacobian) / (_TYPICAL_CHANGE + slack)[:, None]).max(axis=0)
    longest = jnp.where(programme.lower < programme.upper, programme.max_move, 0)
    longest = jnp.pad(longest, (0, steepest.size - longest.size), constant_values=_TYPICAL_CHANGE)
    return jnp.minimum(1 / steepest, longest)


def _new_radius(radius: Array, length: Array, ratio: Array) -> Array:
    kept = jnp.where(ratio > 0.6, jnp.maximum(radius, 2 * length), radius)
    return jnp.where(ratio > 0.01, kept, 0.3 * length)


def _bfgs(hessian: Array, move: Array, change: Array) -> Array:
    """The update for this move and this change of gradient, with Powell's damping to keep it positive."""
    expected = hessian @ move
    curvature, found = move @ expected, move @ change
    share = jnp.where(found < 0.2 * curvature, 0.8 * curvature / (curvature - found), 1)
    change = share * change + (1 - share) * expected
    removed, added = jnp.outer(expected, expected) / curvature, jnp.outer(change, change) / (move @ change)
    return jnp.where(curvature > 1e-20, hessian - removed + added, hessian)


def _qp_step(state: _State, value: Array, scale: Array, programme: Programme, working_rows: int) -> _Step:
    """Solve the QP in the scaled move, the rise of the least goal, and the elastic violation."""
    point, hessian, radius = state.point, state.hessian, state.radius
    size, count = point.x.size, scale.size
    slack = _slack(point, value, programme)
    chosen = lax.top_k(-slack, min(working_rows, slack.size))[1]
    is_goal = programme.is_goal[chosen]
    linearised = jnp.column_stack([point.jacobian[chosen] * scale, -1.0 * is_goal, 1.0 * ~is_goal])

    def box(distance: Array) -> Array:
        within = jnp.where(scale[:size] > 0, jnp.minimum(distance / scale[:size], radius), radius)
        return jnp.pad(within, (0, count - size), constant_values=ABSENT)

    # Each row of the identity bounds a variable from below, or from above. The violation is not negative.
    identity = jnp.eye(count + 2)
    a = jnp.concatenate([linearised, identity[:count], -identity[: count + 1], identity[-1:]])
    sides = [box(point.x - programme.lower), box(programme.upper - point.x), jnp.array([ABSENT, 0])]
    curvature = jnp.pad(hessian * jnp.outer(scale[:size], scale[:size]), (0, count + 2 - size))
    cost = jnp.pad(jnp.array([-1, _ELASTIC_PENALTY]), (count, 0))
    found = solve_quadratic(curvature + 1e-9 * identity, cost, a, jnp.concatenate([slack[chosen], *sides]))

    move, (rise, violation) = found.x[:count], found.x[count:]
    multipliers = found.multipliers[: chosen.size]
    needed = 1.5 * jnp.where(is_goal, 0, multipliers).sum() + 0.01
    penalty = jnp.maximum(needed, (state.step.penalty + needed) / 2)
    gain = rise + penalty * (point.violation - violation) - found.x @ curvature @ found.x / 2
    multipliers = jnp.zeros_like(slack).at[chosen].set(multipliers)
    return _Step(move * scale, multipliers, jnp.abs(move[:size]).max(), gain, penalty, jnp.bool(False))
