"""Bai Bing's search: zeros move outward one at a time, and a zero or a resonator is added as needed.

1. Start at order 3 with one zero, or at order 4 with one a side when both sides have a demand.
2. Put each side's zeros just beyond its stopband edge.
3. From the outermost inward, move each outward until the arc beyond it meets the mask.
4. If the edges now meet it too, stop. Otherwise add a zero to the worse side, and go to 2.
5. If the rules allow no more zeros, raise the order, go back to one zero a side, and go to 2.

Pinned zeros are always present, and one of them counts as its side's first zero. A zero's place is
ln(|ω| − 1), so that one accuracy suits a steep mask and a far one alike.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core.margin import Mask, arc_margins, band_margins, candidates
from gcheb_jax.core.stopband import Notches
from gcheb_jax.search.exchange.order import Outcome, Problem, problem_of, search, with_rules
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.goldstein.steps import cross_by_goldstein, cross_by_scan
from gcheb_jax.search.result import Design
from gcheb_jax.search.trail import SLOT_SIZES, Mark, Trail, best_margin_db
from gcheb_jax.spec.choices import require_lossless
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


class _Sweep(NamedTuple):
    places: Float[Array, " slots"]
    converged: Bool[Array, ""]
    evaluations: Int[Array, ""]


def _edges(mask: Mask) -> Float[Array, " 2"]:
    """|ω| at the nearest demand below the passband and above it; inf for a side with none."""
    sided = jnp.stack([-mask.omega, mask.omega])
    return jnp.where(sided > 0, sided, jnp.inf).min(axis=1)


def _trial(
    problem: Problem,
    order: Array,
    counts: Int[Array, " 2"],
    slots: int,
    fixed_step: bool,
    accuracy: Array,
    wanted: Array,
) -> Trial:
    """Place counts[0] zeros below the passband and counts[1] above it.

    Each side moves with the other's zeros held at their start. A move outward only raises the far
    side, so every arc that was met still is when the two sides are put together.
    """
    mask, paired, pinned = problem.mask, problem.rules.group == 2, problem.pinned[-slots:]
    # The slots ascend in v = 1/ω, so the outermost zeros of the two sides are neighbours.
    slot, below, total = jnp.arange(slots), counts[0], counts.sum()
    upper = slot >= below
    transition = jnp.minimum(_edges(mask), 1e20) - 1
    first = jnp.log(transition + jnp.minimum(_OFFSET, _MOST_OFFSET_SHARE * transition))
    start = jnp.where(upper, first[1], first[0])

    moves = jnp.where(wanted, jnp.where(paired, counts[1], total), 0).astype(jnp.int32)

    def zeros_at(places: Array) -> Array:
        return jnp.where(slot < total, jnp.where(upper, 1, -1) * (1 + jnp.exp(places)), jnp.inf)

    def move(turn: Array, sweep: _Sweep) -> _Sweep:
        above = turn < counts[1]
        own = jnp.where(above, below + turn, total - 1 - turn)
        held = jnp.where(upper == above, sweep.places, start)

        def margin_beyond(place: Array) -> Array:
            notches = Notches.at(1 / zeros_at(jnp.where(slot == own, place, held)), order)
            points = candidates(mask, notches.with_pinned(1 / pinned))
            arc = arc_margins(notches, points)[own + ~above]
            return jnp.where(jnp.signbit(points.v) != above, arc, jnp.inf).min()

        outermost = (turn == 0) | (turn == counts[1])
        end = jnp.where(outermost, _FARTHEST_PLACE, held[jnp.where(above, own - 1, own + 1)])
        cross = cross_by_scan if fixed_step else cross_by_goldstein
        found = cross(margin_beyond, held[own], end, accuracy, turn < moves)
        places = jnp.where(slot == own, found.place, sweep.places)
        return _Sweep(places, sweep.converged & found.converged, sweep.evaluations + found.evaluations)

    sweep = _Sweep(start, jnp.bool(True), jnp.int32(0))
    sweep = lax.fori_loop(jnp.int32(0), moves, move, sweep)
    zeros = zeros_at(sweep.places)
    zeros = jnp.where(paired & ~upper, -zeros[total - 1 - slot], zeros)
    zeros = jnp.where(jnp.isfinite(pinned), pinned, zeros)
    points = candidates(mask, Notches.at(1 / zeros, order))
    lower = jnp.signbit(points.v)
    sides = jnp.where(jnp.stack([lower, ~lower]), points.margin_db, jnp.inf).min(axis=1)
    return Trial(zeros, sides, sweep.converged, sweep.evaluations + 1)


class Found(NamedTuple):
    order: Int[Array, ""]
    zeros: Float[Array, " slots"]  # padded with inf; the best attempt if the mask is not met
    converged: Bool[Array, ""]
    fits: Bool[Array, ""]  # False if the search needs more slots; the rest is then meaningless
    margin_db: Float[Array, " orders"]  # the best at each order from 0 up; −inf where none was tried
    evaluations: Int[Array, " orders"]  # spent at each order


class _Search(NamedTuple):
    best: Found
    order: Int[Array, ""]
    counts: Int[Array, " 2"]
    done: Bool[Array, ""]


def goldstein_search(
    problem: Problem, slots: int = MAX_ORDER, fixed_step: bool = False, accuracy: float | Array = ACCURACY
) -> Found:
    """The whole search as one JAX function, which `jit` and `vmap` accept. It needs float64.

    Args:
        problem: The mask and the rules.
        slots: The most zeros that there is room for. Static.
        fixed_step: Whether to scan in steps of `accuracy`, in place of Goldstein's. Static.
        accuracy: How far a move may overshoot, in ln(|ω| − 1).
    """
    rules = problem.rules
    demanded = jnp.isfinite(_edges(problem.mask)).astype(jnp.int32)
    has_pinned = jnp.stack([problem.pinned < 0, (problem.pinned > 0) & (problem.pinned < jnp.inf)]).any(
        axis=1
    )
    one_a_side = jnp.where(has_pinned, 0, demanded)
    room = slots - rules.pinned_count
    last_order = jnp.where(rules.order == 0, MAX_ORDER, rules.order)

    def first_counts(order: Array) -> Array:
        return jnp.where(one_a_side.sum() <= rules.most_free_zeros(order), one_a_side, 0)

    def attempt(state: _Search) -> _Search:
        best, order = state.best, state.order
        trial = _trial(problem, order, state.counts, slots, fixed_step, jnp.asarray(accuracy), ~state.done)
        margin = trial.side_margin_db.min()
        worse = jnp.arange(2) == trial.side_margin_db.argmin()
        more = state.counts + (worse | (rules.group == 2))
        full = more.sum() > rules.most_free_zeros(order)
        done = (margin > TOLERANCE_DB) | (full & (order == last_order))
        better = margin > best.margin_db[order]
        best = Found(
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
    blank = Found(order, jnp.full(slots, jnp.inf), jnp.bool(False), jnp.bool(True), untried, unspent)
    start = _Search(blank, order, first_counts(order), jnp.bool(False))
    return lax.while_loop(lambda state: ~state.done, attempt, start).best


def goldstein_outcome(problem: Problem, slots: int, fixed_step: bool) -> Outcome:
    """The search, its exact margins and the bound at the order below, as one function for batches."""

    def exchange_at(order: Array) -> Outcome:
        return search(problem._replace(rules=problem.rules._replace(order=order)), slots)

    rules = problem.rules
    if slots == MAX_ORDER:  # as in `goldstein_trail`
        hopeless = exchange_at(jnp.int32(MAX_ORDER)).band_margin_db.min() < 0
        rules = rules._replace(order=jnp.where(hopeless & (rules.order == 0), MAX_ORDER, rules.order))
    found = goldstein_search(problem._replace(rules=rules), slots, fixed_step)
    bound = exchange_at(found.order)
    judged = (found.zeros, *band_margins(problem.mask, found.zeros, found.order), bound.one_less_db)
    return Outcome(found.order, *judged, found.converged, found.fits & bound.fits, found.evaluations.sum())


_goldstein_search = jax.jit(goldstein_search, static_argnums=(1, 2))


def goldstein_trail(spec: Spec, fixed_step: bool = False, accuracy: float = ACCURACY) -> Trail:
    """Run the search in float64, with a mark for each order that it tries."""
    problem = problem_of(spec)
    for slots in SLOT_SIZES:
        with jax.enable_x64(True):
            found = jax.device_get(_goldstein_search(problem, slots, fixed_step, accuracy))
        if found.fits:
            break
        # Each order starts afresh, so when the bound rules them all out, only the last need be tried.
        if spec.order is None and best_margin_db(problem, MAX_ORDER, most_zeros(spec, MAX_ORDER)) < 0:
            problem = with_rules(problem, order=MAX_ORDER)
    spent = np.cumsum(found.evaluations)
    marks = [
        Mark(int(spent[n]), int(n), float(found.margin_db[n])) for n in np.flatnonzero(found.evaluations)
    ]
    zeros = tuple(sorted(filter(math.isfinite, found.zeros.tolist())))
    return Trail(int(found.order), zeros, bool(found.converged), tuple(marks))


def design_by_goldstein(spec: Spec, fixed_step: bool = False) -> Design:
    """The paper's design: the first that meets the mask, or the best attempt at the last order."""
    method = "fixed-step" if fixed_step else "goldstein"
    require_lossless(spec, f"the {method} method")
    return goldstein_trail(spec, fixed_step).judged(spec, method)
