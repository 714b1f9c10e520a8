"""Raise the least of many margins with Optax, through a smoothing that sharpens as it goes.

The optimiser sees the soft minimum −τ ln Σ exp(−margin / τ), which lies within τ ln n of the true one.
It runs in rounds. Each round starts it afresh, in coordinates centred on the point in hand and scaled
to suit τ, so that one learning rate serves from the first round to the last. A pass is the rounds from
the largest τ to the smallest. Nothing here knows what the margins or the parameters stand for.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.numerics import lbfgs
from gcheb_jax.search.exchange.solver import TOLERANCE_DB

TAUS_DB = (2.0, 0.4, 0.08, 0.015, 3e-3, 5e-4, 1e-4)
CONVERGED_DB = 1e-2  # a gap to the upper bound that counts as closed
MOST_ROUNDS = 80
_STEPS_A_ROUND = 60
_WORTHWHILE_GAIN = 0.05  # in units of τ: a round that gains this much is repeated before τ falls
_SETTLED = 3e-3  # the slope at which a round ends, in dB for a move of one reach


class Score(NamedTuple):
    """What an objective says of one point."""

    margins_db: Float[Array, " n"]  # the least is to be raised; inf stands for one that is absent
    reach: Float[Array, " p"]  # how far each parameter moves to change a margin by several dB; 0 holds it
    bound_db: Float[Array, ""]  # no parameters have a higher margin; inf if that is not known


Objective = Callable[[Float[Array, " p"]], Score]


def soft_minimum(margins_db: Float[Array, " n"], tau_db: Array) -> Float[Array, ""]:
    return -tau_db * jax.nn.logsumexp(-jnp.minimum(margins_db, 1e6) / tau_db)


class Best(NamedTuple):
    """What all the points scored so far have shown."""

    params: Float[Array, " p"]  # the one with the highest true margin
    margin_db: Float[Array, ""]
    bound_db: Float[Array, ""]

    def after(self, params: Array, score: Score) -> "Best":
        margin = score.margins_db.min()
        best = jnp.where(margin > self.margin_db, params, self.params)
        return Best(best, jnp.fmax(margin, self.margin_db), jnp.fmin(score.bound_db, self.bound_db))

    def is_within(self, gap_db: Array | float, sign_only: Array) -> Bool[Array, ""]:
        """Whether the margin is so close to the bound, or its sign is known and that is all that is asked."""
        signed = (self.margin_db > TOLERANCE_DB) | (self.bound_db < -TOLERANCE_DB)
        return (sign_only & signed) | (self.bound_db <= self.margin_db + gap_db)


class _Round(NamedTuple):
    descent: lbfgs.Descent  # in x, where the parameters are centre + scale x
    scale: Float[Array, " p"]
    params: Float[Array, " p"]  # the iterate
    soft_db: Float[Array, ""]  # its soft minimum
    first_soft_db: Float[Array, ""]
    settled: Bool[Array, ""]
    best: Best
    history_db: Float[Array, " steps"]  # the best margin after each step; −inf after the last


def _round(
    objective: Objective, optimizer: Any, centre: Array, tau_db: Array, best: Best, sign_only: Array
) -> _Round:
    """Optimiser steps at one τ, until the slope vanishes, the answer is known or the round is over."""
    # The soft minimum's curvature grows as 1/τ, and this keeps it the same in x.
    shrink = jnp.sqrt(tau_db) / 4

    def loss(params: Array) -> tuple[Array, Score]:
        score = objective(params)
        return -soft_minimum(score.margins_db, tau_db), score

    def step(old: _Round) -> _Round:
        params, first = centre + old.scale * old.descent.trial, old.descent.steps == 0
        (value, score), grad = jax.value_and_grad(loss, has_aux=True)(params)
        scale = jnp.where(first, score.reach * shrink, old.scale)
        descent = lbfgs.advanced(
            old.descent, value, grad * scale, lambda x: loss(centre + scale * x)[0], optimizer
        )
        best = old.best.after(params, score)
        return _Round(
            descent,
            scale,
            params=jnp.where(descent.accepted, params, old.params),
            soft_db=jnp.where(descent.accepted, -value, old.soft_db),
            first_soft_db=jnp.where(first, -value, old.first_soft_db),
            settled=descent.accepted & (jnp.abs(grad * scale).max() <= _SETTLED * shrink),
            best=best,
            history_db=old.history_db.at[old.descent.steps].set(best.margin_db),
        )

    def going(state: _Round) -> Array:
        over = state.settled | state.descent.stuck | (state.descent.steps >= _STEPS_A_ROUND)
        return ~over & ~state.best.is_within(TAUS_DB[-1], sign_only)

    x, low = jnp.zeros_like(centre), jnp.full((), -jnp.inf, centre.dtype)
    descent, history = lbfgs.starting_at(x, optimizer), jnp.full(_STEPS_A_ROUND, low)
    return lax.while_loop(going, step, _Round(descent, x, centre, low, low, jnp.bool(False), best, history))


class Ascent(NamedTuple):
    best: Best
    centre: Float[Array, " p"]  # of the next round
    tau_index: Int[Array, ""]
    passes: Int[Array, ""]  # that have ended
    rounds: Int[Array, ""]
    evaluations: Int[Array, ""]
    history_db: Float[Array, "rounds steps"]  # the best margin after each step; −inf where there was none


def no_history() -> Float[Array, "rounds steps"]:
    return jnp.full((MOST_ROUNDS, _STEPS_A_ROUND), -jnp.inf, float)


def maximise_margin(
    objective: Objective,
    starts: Float[Array, "starts p"],
    optimizer: Any = None,
    *,
    sign_only: Array,
    most_rounds: Array | int = MOST_ROUNDS,
) -> Ascent:
    """Climb until the margin meets its upper bound, and keep the best point seen. `jit` and `vmap` accept it.

    Args:
        objective: Scores one point, differentiably.
        starts: Points to start from, one a row. A pass that ends short of the bound is followed by one
            from the best point, and that by one from the next start.
        optimizer: An Optax optimiser; L-BFGS if None.
        sign_only: Stop as soon as the margin is positive, or the bound shows that it cannot be.
        most_rounds: At most `MOST_ROUNDS`. With 0 nothing is scored.
    """

    def one_round(ascent: Ascent) -> Ascent:
        tau_db = jnp.asarray(TAUS_DB)[ascent.tau_index]
        last = _round(objective, optimizer, ascent.centre, tau_db, ascent.best, sign_only)
        gaining = ~last.settled & (last.soft_db > last.first_soft_db + _WORTHWHILE_GAIN * tau_db)
        tau_index = ascent.tau_index + ~gaining
        pass_ended = tau_index == len(TAUS_DB)
        passes = ascent.passes + pass_ended
        next_start = jnp.where(passes & 1, last.best.params, starts[passes >> 1])
        return Ascent(
            last.best,
            centre=jnp.where(pass_ended, next_start, last.params),
            tau_index=jnp.where(pass_ended, 0, tau_index),
            passes=passes,
            rounds=ascent.rounds + 1,
            evaluations=ascent.evaluations + last.descent.evaluations,
            history_db=ascent.history_db.at[ascent.rounds].set(last.history_db),
        )

    def going(ascent: Ascent) -> Array:
        # A small slope can be a saddle, so only the bound shows convergence.
        gap_db = jnp.where(ascent.passes > 0, CONVERGED_DB, TAUS_DB[-1])
        spent = (ascent.rounds >= most_rounds) | (ascent.passes == 2 * len(starts))
        return ~spent & ~ascent.best.is_within(gap_db, sign_only)

    high, none = jnp.full((), jnp.inf, starts.dtype), jnp.int32(0)
    first = Ascent(Best(starts[0], -high, high), starts[0], none, none, none, none, no_history())
    return lax.while_loop(going, one_round, first)
