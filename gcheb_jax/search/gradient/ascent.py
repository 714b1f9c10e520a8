"""Raise the least of many margins with Optax, through a smoothing that sharpens as it goes.

The optimiser sees the soft minimum −τ ln Σ exp(−margin / τ), which lies within τ ln n of the true one.
It runs in rounds. Each round starts it afresh, in coordinates centred on the point in hand and scaled
to suit τ, so that one learning rate serves from the first round to the last. Nothing here knows what
the margins or the parameters stand for.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.numerics.wolfe import Line
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.spec.errors import SpecError

_TAUS_DB = (2.0, 0.4, 0.08, 0.015, 3e-3, 5e-4, 1e-4)
_RETRIES = 2  # of the whole schedule, from where it ended short
_STEPS_A_ROUND = 60
_MOST_ROUNDS = 80
_WORTHWHILE_GAIN = 0.05  # in units of τ: a round that gains this much is repeated before τ falls
_SETTLED = 3e-3  # the slope at which a round ends, in dB for a move of one reach
CONVERGED_DB = 1e-2  # a gap to the upper bound that counts as closed
_LBFGS = optax.lbfgs(memory_size=15, linesearch=None)


class Score(NamedTuple):
    """What an objective says of one point."""

    margins_db: Float[Array, " n"]  # the least is to be raised; inf stands for one that is absent
    reach: Float[Array, " p"]  # how far each parameter moves to change a margin by several dB; 0 holds it
    bound_db: Float[Array, ""]  # no parameters have a higher margin; NaN from an objective that has no bound


# From the parameters and a pytree of arrays. Each function is compiled once, so do not pass a closure.
Objective = Callable[[Float[Array, " p"], Any], Score]


def soft_minimum(margins_db: Float[Array, " n"], tau_db: Array) -> Float[Array, ""]:
    return -tau_db * jax.nn.logsumexp(-jnp.minimum(margins_db, 1e6) / tau_db)


class _Round(NamedTuple):
    params: Float[Array, " p"]  # the last point that was scored
    soft_db: Float[Array, ""]  # its soft minimum
    first_soft_db: Float[Array, ""]
    settled: Bool[Array, ""]
    best: Float[Array, " p"]  # the point with the highest true margin
    history_db: Float[Array, " steps"]  # the true margin at each step; −inf after the last
    bound_db: Float[Array, ""]
    steps: Int[Array, ""]
    evaluations: Int[Array, ""]


class _Loop(NamedTuple):
    scale: Float[Array, " p"]  # the parameters are centre + scale x
    line: Line
    state: Any  # the optimiser's
    going: Bool[Array, ""]
    round: _Round


def _line_search_trials(state: Any) -> Array:
    counts = optax.tree.get_all_with_path(state, "num_linesearch_steps")
    return jnp.asarray(sum(count for _, count in counts), jnp.int32)


def _round(objective: Objective, optimizer: Any, data: Any, centre: Array, tau_db: Array) -> _Round:
    """Optimiser steps at one τ, until the slope vanishes or the round is over.

    The default optimiser takes one line-search trial in each pass of this loop, not a loop of its own.
    So the objective is compiled once, and under `vmap` no start waits for another's line search.
    """
    searched = optimizer is None
    optimizer = optax.with_extra_args_support(_LBFGS if searched else optimizer)
    # The soft minimum's curvature grows as 1/τ, and this keeps it the same in x.
    shrink = jnp.sqrt(tau_db) / 4

    def loss(params: Array) -> tuple[Array, Score]:
        score = objective(params, data)
        return -soft_minimum(score.margins_db, tau_db), score

    def step(loop: _Loop) -> _Loop:
        old, x = loop.round, loop.line.trial
        params, first = centre + loop.scale * x, old.steps == 0
        (value, score), grad = jax.value_and_grad(loss, has_aux=True)(params)
        scale = jnp.where(first, score.reach * shrink, loop.scale)
        grad, margin = grad * scale, score.margins_db.min()
        update, state = optimizer.update(
            grad, loop.state, x, value=value, grad=grad, value_fn=lambda x: loss(centre + scale * x)[0]
        )
        sound = jnp.isfinite(value) & jnp.isfinite(grad).all()
        accepted, retry = loop.line.tried(value, grad)
        taken = sound & (accepted | first | (not searched))
        new = _Round(
            jnp.where(taken, params, old.params),
            jnp.where(taken, -value, old.soft_db),
            jnp.where(first, -value, old.first_soft_db),
            taken & (jnp.abs(grad).max() <= _SETTLED * shrink),
            jnp.where(margin > old.history_db.max(), params, old.best),
            old.history_db.at[old.steps].set(jnp.fmax(margin, -jnp.inf)),
            jnp.fmin(old.bound_db, score.bound_db),
            old.steps + 1,
            old.evaluations + 1 + _line_search_trials(state),
        )
        line, state = optax.tree.where(
            taken, (Line.along(x, update, value, grad), state), (retry, loop.state)
        )
        going = (taken | (searched & ~first)) & ~new.settled & (new.steps < _STEPS_A_ROUND)
        return _Loop(scale, line, state, going, new)

    x, low, none = jnp.zeros_like(centre), jnp.full((), -jnp.inf, centre.dtype), jnp.int32(0)
    history = jnp.full(_STEPS_A_ROUND, low)
    blank = _Round(centre, low, low, jnp.bool(False), centre, history, jnp.nan * low, none, none)
    start = _Loop(x, Line.along(x, x, low, x), optimizer.init(x), jnp.bool(True), blank)
    return lax.while_loop(lambda loop: loop.going, step, start).round


@partial(jax.jit, static_argnums=(0, 1))
def _rounds(objective: Objective, optimizer: Any, data: Any, centres: Array, tau_db: Array) -> _Round:
    return jax.vmap(lambda centre: _round(objective, optimizer, data, centre, tau_db))(centres)


class Ascent(NamedTuple):
    params: np.ndarray  # the best point that was scored
    margin_db: float
    converged: bool
    history_db: tuple[float, ...]  # the best margin so far, at the start and after each step
    progress: tuple[tuple[int, float], ...]  # evaluations and the best margin, after each round


def check_optimizer(optimizer: Any) -> None:
    if optimizer is not None and not isinstance(optimizer, optax.GradientTransformation):
        kind = type(optimizer).__name__
        raise SpecError(f"optimizer: must be an Optax optimiser, such as optax.adam(0.05), not {kind}")


def ascend(
    objective: Objective, data: Any, starts: np.ndarray, optimizer: Any = None, *, sign_only: bool = False
) -> Ascent:
    """Climb from every start at once, in float64, and keep the best point seen.

    Args:
        objective: Scores one point, differentiably.
        data: The objective's second argument.
        starts: The points to start from, one a row.
        optimizer: Any Optax optimiser; L-BFGS if None.
        sign_only: Stop as soon as the margin is positive, or the bound shows that it cannot be.
    """
    best, margin, bound, spent = starts[0], -np.inf, np.nan, 0
    taus = list(_TAUS_DB)
    history: list[float] = []
    progress: list[tuple[int, float]] = []
    retries, converged = _RETRIES, False
    while taus and len(progress) < _MOST_ROUNDS:
        with jax.enable_x64(True):
            lanes = jax.device_get(_rounds(objective, optimizer, data, starts, np.float64(taus[0])))
        starts, spent = lanes.params, spent + int(lanes.evaluations.sum())
        peaks, lead = lanes.history_db.max(axis=1), lanes.soft_db.argmax()
        if peaks.max() > margin:
            best, margin = lanes.best[peaks.argmax()], float(peaks.max())
        bound = np.fmin.reduce(lanes.bound_db, initial=bound)
        history += lanes.history_db.max(axis=0)[bool(history) : lanes.steps.max()].tolist()
        progress.append((spent, margin))

        signed = sign_only and (margin > TOLERANCE_DB or bound < -TOLERANCE_DB)
        if signed or bound <= margin + _TAUS_DB[-1]:
            converged = True
            break
        gaining = lanes.soft_db[lead] > lanes.first_soft_db[lead] + _WORTHWHILE_GAIN * taus[0]
        if lanes.settled[lead] or not gaining:
            del taus[0]
        # A small slope can be a saddle, so where there is a bound, only the bound shows convergence.
        converged = bool(
            not taus and lanes.settled[lead] if np.isnan(bound) else bound <= margin + CONVERGED_DB
        )
        if not taus and not converged and retries:
            taus, retries = list(_TAUS_DB), retries - 1
    return Ascent(best, margin, converged, tuple(np.maximum.accumulate(history).tolist()), tuple(progress))
