"""Bai Bing's search: zeros move outward one at a time, and a zero or a resonator is added as needed.

1. Start at order 3 with one zero, or at order 4 with one a side when both sides have a demand.
2. Put each side's zeros just beyond its stopband edge.
3. From the outermost inward, move each outward until the arc beyond it meets the mask.
4. If the edges now meet it too, stop. Otherwise add a zero to the worse side, and go to 2.
5. If the rules allow no more zeros, raise the order, go back to one zero a side, and go to 2.

Fixed zeros are always present, and one of them counts as its side's first zero. A zero's place is
ln(|ω| − 1), so that one accuracy suits a steep mask and a far one alike.
"""

import math
from itertools import accumulate
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.margin import Mask, arcs_of, candidates
from gcheb_jax.filter.stopband import Notches
from gcheb_jax.numerics.lanes import broadcasting
from gcheb_jax.numerics.sharding import Devices, map_rows, rows_of
from gcheb_jax.search.exchange.problem import Problem, band_size, problem_of, problems_of
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.goldstein.steps import Crossing, cross_by_goldstein, cross_by_scan
from gcheb_jax.search.heuristic import SLOT_SIZES, Checkpoint, SearchResult, best_margin_db
from gcheb_jax.search.result import Design
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec, most_zeros

ACCURACY = 1e-3  # of a move, as a share of the zero's distance from the passband
_OFFSET = 0.025  # of a new zero from the stopband edge, as the paper's tables imply
_MOST_OFFSET_SHARE = 1 / 12  # of the transition band: what that offset is at the paper's edge of 1.3
_FARTHEST_PLACE = math.log(1e30)


class Trial(NamedTuple):
    """One pass of steps 2 and 3."""

    zeros: Float[Array, " slots"]  # padded with inf
    side_margin_db: Float[Array, " 2"]  # below the passband, and above it
    converged: Bool[Array, ""]
    evaluations: Int[Array, ""]


class GoldsteinOutcome(NamedTuple):
    order: Int[Array, ""]
    zeros: Float[Array, " slots"]  # padded with inf; the best attempt if the mask is not met
    converged: Bool[Array, ""]
    fits: Bool[Array, ""]  # False if the search needs more slots; the rest is then meaningless
    margin_db: Float[Array, " orders"]  # the best at each order from 0 up; −inf where none was tried
    evaluations: Int[Array, " orders"]  # spent at each order


class _Search(NamedTuple):
    best: GoldsteinOutcome
    order: Int[Array, ""]
    counts: Int[Array, " 2"]  # of the free zeros below the passband, and above it
    done: Bool[Array, ""]  # in a batch, the loop goes on for the other designs


def _edges(mask: Mask) -> Float[Array, " 2"]:
    """|ω| at the nearest demand below the passband and above it; inf for a side with none."""
    sided = jnp.stack([-mask.omega, mask.omega])
    return jnp.where(sided > 0, sided, jnp.inf).min(axis=1)


def _trial(problem: Problem, state: _Search, slots: int, fixed_step: bool, accuracy: Array) -> Trial:
    """Place the state's zeros at its order. The other arguments are those of `goldstein_search`.

    Each side moves with the other's zeros held at their start. A move outward only raises the far
    side, so every arc that was met still is when the two sides are put together.
    """
    order, counts = state.order, state.counts
    mask, paired, fixed = problem.mask, problem.rules.group == 2, problem.fixed[-slots:]
    # The slots ascend in v = 1/ω, so the outermost zeros of the two sides are neighbours.
    slot, below, total = jnp.arange(slots), counts[0], counts.sum()
    upper = slot >= below
    transition = jnp.minimum(_edges(mask), 1e20) - 1
    first = jnp.log(transition + jnp.minimum(_OFFSET, _MOST_OFFSET_SHARE * transition))
    start = jnp.where(upper, first[1], first[0])

    moves = jnp.where(state.done, 0, jnp.where(paired, counts[1], total)).astype(jnp.int32)

    def zeros_at(places: Array) -> Array:
        return jnp.where(slot < total, jnp.where(upper, 1, -1) * (1 + jnp.exp(places)), jnp.inf)

    def move(turn: Array, sweep: Crossing) -> Crossing:
        above = turn < counts[1]
        own = jnp.where(above, below + turn, total - 1 - turn)
        held = jnp.where(upper == above, sweep.place, start)

        def margin_beyond(place: Array) -> Array:
            notches = Notches.at(1 / zeros_at(jnp.where(slot == own, place, held)), order)
            points = candidates(mask, notches.with_fixed(1 / fixed), slope_only=True)
            beyond = (arcs_of(notches, points.v) == own + ~above) & (jnp.signbit(points.v) != above)
            return jnp.where(beyond, points.margin_db, jnp.inf).min()

        outermost = (turn == 0) | (turn == counts[1])
        end = jnp.where(outermost, _FARTHEST_PLACE, held[jnp.where(above, own - 1, own + 1)])
        cross = cross_by_scan if fixed_step else cross_by_goldstein
        found = cross(margin_beyond, held[own], end, accuracy, turn < moves)
        places = jnp.where(slot == own, found.place, sweep.place)
        return Crossing(places, sweep.converged & found.converged, sweep.evaluations + found.evaluations)

    sweep = lax.fori_loop(jnp.int32(0), moves, move, Crossing(start, jnp.bool(True), jnp.int32(0)))
    zeros = zeros_at(sweep.place)
    zeros = jnp.where(paired & ~upper, -zeros[total - 1 - slot], zeros)
    zeros = jnp.where(jnp.isfinite(fixed), fixed, zeros)
    points = candidates(mask, Notches.at(1 / zeros, order))
    lower = jnp.signbit(points.v)
    sides = jnp.where(jnp.stack([lower, ~lower]), points.margin_db, jnp.inf).min(axis=1)
    return Trial(zeros, sides, sweep.converged, sweep.evaluations + 1)


@broadcasting
def goldstein_search(task: tuple[Problem, Array], slots: int, fixed_step: bool) -> GoldsteinOutcome:
    """The whole search as one JAX function, which `jit` and `vmap` accept. It needs float64.

    Args:
        task: The problem, and the accuracy: how far a move may overshoot, in ln(|ω| − 1).
        slots: The most zeros that there is room for. Static.
        fixed_step: Whether to scan in steps of the accuracy, in place of Goldstein's. Static.
    """
    problem, accuracy = task
    rules = problem.rules
    demanded = jnp.isfinite(_edges(problem.mask)).astype(jnp.int32)
    has_fixed = jnp.stack([problem.fixed < 0, (problem.fixed > 0) & (problem.fixed < jnp.inf)]).any(axis=1)
    one_a_side = jnp.where(has_fixed, 0, demanded)
    room = slots - rules.fixed_count
    last_order = jnp.where(rules.order == 0, MAX_ORDER, rules.order)

    def first_counts(order: Array) -> Array:
        return jnp.where(one_a_side.sum() <= rules.most_free_zeros(order), one_a_side, 0)

    def attempt(state: _Search) -> _Search:
        best, order = state.best, state.order
        trial = _trial(problem, state, slots, fixed_step, accuracy)
        margin = trial.side_margin_db.min()
        worse = jnp.arange(2) == trial.side_margin_db.argmin()
        more = state.counts + (worse | (rules.group == 2))
        full = more.sum() > rules.most_free_zeros(order)
        done = (margin > TOLERANCE_DB) | (full & (order == last_order))
        better = margin > best.margin_db[order]
        best = GoldsteinOutcome(
            order,
            jnp.where(better, trial.zeros, best.zeros),
            jnp.where(better, trial.converged, best.converged),
            (state.counts.sum() <= room) & (done | full | (more.sum() <= room)),
            best.margin_db.at[order].max(margin),
            best.evaluations.at[order].add(trial.evaluations),
        )
        return _Search(best, order + full, jnp.where(full, first_counts(order + 1), more), done | ~best.fits)

    first_order = jnp.maximum(2 + demanded.sum(dtype=jnp.int32), rules.lowest_order)
    order = jnp.where(rules.order == 0, first_order, rules.order)
    untried, unspent = jnp.full(MAX_ORDER + 1, -jnp.inf), jnp.zeros(MAX_ORDER + 1, int)
    no = jnp.bool(False)
    blank = GoldsteinOutcome(order, jnp.full(slots, jnp.inf), no, ~no, untried, unspent)
    start = _Search(blank, order, first_counts(order), no)
    return lax.while_loop(lambda state: ~state.done, attempt, start).best


def goldstein_results(
    specs: list[Spec], fixed_step: bool = False, accuracy: float = ACCURACY, devices: Devices = None
) -> list[SearchResult]:
    """Run the search in float64, with a checkpoint for each order that it tries.

    Args:
        specs: Plain masks of one `band_size`.
        fixed_step: Whether to scan, in place of Goldstein's steps.
        accuracy: How far a move may overshoot, in ln(|ω| − 1).
        devices: To run a batch on. Without them the specs go one by one.
    """
    problems: Any = problems_of(specs, band_size(specs[0]))
    (few, few_lanes), (many, many_lanes) = SLOT_SIZES.items()
    tasks = problems, np.full(len(specs), accuracy)
    outcomes = list(map_rows(goldstein_search, (few, fixed_step), tasks, few_lanes, devices))
    if large := [row for row, outcome in enumerate(outcomes) if not outcome.fits]:
        # Each order starts afresh, so when the bound rules them all out, only the last need be tried.
        problems.rules.order[[row for row in large if _no_order_works(specs[row])]] = MAX_ORDER
        again = map_rows(goldstein_search, (many, fixed_step), rows_of(tasks, large), many_lanes, devices)
        for row, outcome in zip(large, again, strict=True):
            outcomes[row] = outcome
    return list(map(_result, outcomes))


def _no_order_works(spec: Spec) -> bool:
    return spec.order is None and best_margin_db(problem_of(spec), MAX_ORDER, most_zeros(spec, MAX_ORDER)) < 0


def _result(outcome: Any) -> SearchResult:
    spent, tried = list(accumulate(outcome.evaluations)), np.flatnonzero(outcome.evaluations).tolist()
    checkpoints = tuple(Checkpoint(spent[order], order, outcome.margin_db[order]) for order in tried)
    zeros = tuple(sorted(filter(math.isfinite, outcome.zeros)))
    return SearchResult(outcome.order, zeros, outcome.converged, checkpoints)


def design_by_goldstein(spec: Spec, fixed_step: bool = False) -> Design:
    """The paper's design: the first that meets the mask, or the best attempt at the last order."""
    return goldstein_results([spec], fixed_step)[0].judged(spec, "fixed-step" if fixed_step else "goldstein")
