"""Find where a rising margin crosses zero: by Goldstein's steps, or by a scan in fixed steps.

Under `vmap` a loop's body runs for the designs that have finished too. They pass `wanted=False`, so that
the loops inside do not hold the batch up on a search that means nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.search.exchange.solver import TOLERANCE_DB

GOLDSTEIN_C = 0.25
_MOST_TRIALS = 60  # as many halvings as float64 resolves
_MOST_STEPS = 60
_LONGEST_GUESS = 2.0
_MAX_TARGET_DB = 0.25

Scalar = Float[Array, ""]
Merit = Callable[[Scalar], tuple[Scalar, Array]]
Margin = Callable[[Scalar], Scalar]  # in dB, at a place


class Step(NamedTuple):
    length: Scalar
    extra: Float[Array, " n"]  # what the merit function returned beside its value there
    accepted: Bool[Array, ""]
    trials: Int[Array, ""]


class _Bracket(NamedTuple):
    short: Scalar
    long: Scalar
    next: Scalar
    last: Step


def goldstein_step(
    merit: Merit, value: Scalar, slope: Scalar, guess: Scalar, room: Scalar, wanted: Array | bool = True
) -> Step:
    """A length t in (0, room) that meets both of Goldstein's conditions, with c = 1/4:

        φ(0) + (1 − c) t φ′(0)  ≤  φ(t)  ≤  φ(0) + c t φ′(0)

    A step that breaks the left one is too short, and is doubled. One that breaks the right one is too
    long, and the bracket is halved.

    Args:
        merit: Gives φ(t), and any array that the caller wants back from the accepted trial.
        value: φ(0).
        slope: φ′(0), which is negative.
        guess: The first length to try.
        room: A length known to be too long.
        wanted: Whether to search at all.
    """

    def attempt(bracket: _Bracket) -> _Bracket:
        t = bracket.next
        phi, extra = merit(t)
        too_long = ~(phi <= value + GOLDSTEIN_C * t * slope)
        too_short = phi < value + (1 - GOLDSTEIN_C) * t * slope
        short, long = jnp.where(too_short, t, bracket.short), jnp.where(too_long, t, bracket.long)
        step = Step(t, extra, ~too_long & ~too_short, bracket.last.trials + 1)
        return _Bracket(short, long, jnp.minimum(2 * t, (short + long) / 2), step)

    def searching(bracket: _Bracket) -> Array:
        return wanted & ~bracket.last.accepted & (bracket.last.trials < _MOST_TRIALS)

    nothing = jnp.zeros_like(guess)
    blank = Step(nothing, jnp.zeros_like(jax.eval_shape(merit, guess)[1]), jnp.bool(False), jnp.int32(0))
    first = jnp.where(guess < room, guess, room / 2)
    return lax.while_loop(searching, attempt, _Bracket(nothing, room, first, blank)).last


class Crossing(NamedTuple):
    place: Float[Array, "..."]  # of one zero, or of each
    converged: Bool[Array, ""]
    evaluations: Int[Array, ""]


class _Walk(NamedTuple):
    place: Scalar
    margin_db: Scalar
    slope: Scalar
    max_target_db: Scalar
    stuck: Bool[Array, ""]
    steps: Int[Array, ""]
    evaluations: Int[Array, ""]


def cross_by_goldstein(
    margin: Margin, start: Scalar, end: Scalar, accuracy: Scalar, wanted: Array | bool = True
) -> Crossing:
    """The first place from `start` at which the margin holds, overshot by at most about `accuracy`.

    The margin rises with the place, and holds at `end`. The merit is half the squared shortfall from
    a target that lies half the accuracy past the crossing, so that the walk ends on the side that holds.
    """

    def measured(place: Scalar) -> Array:
        return jnp.stack(jax.jvp(margin, (place,), (jnp.ones_like(place),)))

    def target_db(walk: _Walk) -> Scalar:
        return TOLERANCE_DB + jnp.clip(walk.slope * accuracy / 2, TOLERANCE_DB, walk.max_target_db)

    def arrived(walk: _Walk) -> Array:
        return (walk.margin_db > TOLERANCE_DB) & ((walk.steps == 0) | (walk.margin_db <= 2 * target_db(walk)))

    def walking(walk: _Walk) -> Array:
        return wanted & ~arrived(walk) & ~walk.stuck & (walk.steps < _MOST_STEPS)

    def advance(walk: _Walk) -> _Walk:
        target = target_db(walk)
        shortfall = target - walk.margin_db
        direction = jnp.sign(shortfall)

        def merit(length: Scalar) -> tuple[Scalar, Array]:
            there = measured(walk.place + direction * length)
            return (target - there[0]) ** 2 / 2, there

        guess = jnp.minimum(jnp.abs(shortfall / walk.slope), _LONGEST_GUESS)
        room = jnp.where(shortfall > 0, end - walk.place, walk.place - start)
        merit_slope = -jnp.abs(shortfall) * walk.slope
        step = goldstein_step(merit, shortfall**2 / 2, merit_slope, guess, room, walking(walk))
        place = walk.place + direction * step.length
        # After an overshoot the target never rises, or the two slopes at a corner of the margin would cycle.
        max_target = jnp.where(shortfall < 0, target, walk.max_target_db)
        steps, evaluations = walk.steps + 1, walk.evaluations + step.trials
        return _Walk(place, step.extra[0], step.extra[1], max_target, ~step.accepted, steps, evaluations)

    first, max_target = measured(start), jnp.full_like(start, _MAX_TARGET_DB)
    walk = _Walk(start, first[0], first[1], max_target, jnp.bool(False), jnp.int32(0), jnp.int32(1))
    walk = lax.while_loop(walking, advance, walk)
    return Crossing(walk.place, arrived(walk), walk.evaluations)


def cross_by_scan(
    margin: Margin, start: Scalar, end: Scalar, accuracy: Scalar, wanted: Array | bool = True
) -> Crossing:
    """The same crossing, by steps of `accuracy` from `start` until the margin holds."""

    def advance(scan: Crossing) -> Crossing:
        place = jnp.minimum(start + scan.evaluations * accuracy, end)
        return Crossing(place, margin(place) > TOLERANCE_DB, scan.evaluations + 1)

    def scanning(scan: Crossing) -> Array:
        return wanted & ~scan.converged & ((scan.place < end) | (scan.evaluations == 0))

    return lax.while_loop(scanning, advance, Crossing(start, jnp.bool(False), jnp.int32(0)))
