"""The search for the least order, the fewest zeros and the best margin, as one JAX function.

The best margin never falls as the order or the count of zeros grows, so each has a bracket that solves
narrow. The search goes through four stages:

    order    Settle the sign of the margin, with every allowed zero, at the order the last solve predicts.
    count    At the least order, settle the sign with fewer and fewer zeros.
    bound    Solve the order below to the end. Its upper bound is the proof.
    margin   Solve the least order and count to the end.

Each solve starts from the zeros of an earlier one, and afresh if those lead nowhere.

Each pass of the one loop is one exchange iteration. So in a batch, a design whose solve has ended goes on
to its next while the others are still in theirs.
"""

from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.margin import band_margins
from gcheb_jax.filter.stopband import Notches
from gcheb_jax.numerics.lanes import batch_last, broadcasting, select
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.search.bracket import Bracket
from gcheb_jax.search.exchange import solver
from gcheb_jax.search.exchange.problem import Problem, Rules
from gcheb_jax.search.exchange.reference import resampled
from gcheb_jax.search.exchange.solver import BoundedZeros, Demands
from gcheb_jax.spec.limits import MAX_ORDER

_ORDER, _COUNT, _BOUND, _MARGIN, _DONE = range(5)
# {room for zeros: designs at a time on a CPU}. Work grows as the square of the room, so a batch tries the
# smallest first.
BATCH_SIZES = {8: 64, 16: 32, MAX_ORDER: 1}
_FIRST_ORDER = 8  # to try, when nothing is known
_MOST_WARM_ITERATIONS = 30  # after which a solve starts again, cold


class Outcome(NamedTuple):
    order: Int[Array, ""]
    zeros: Float[Array, " slots"]  # free and fixed, in no order, padded with inf
    band_margin_db: Float[Array, " bands"]
    band_omega: Float[Array, " bands"]
    one_less_db: Float[Array, ""]  # the upper bound at order − 1; −inf if the fixed zeros do not fit there
    converged: Bool[Array, ""]
    fits: Bool[Array, ""]  # False if the search needs more slots; the rest is then meaningless
    iterations: Int[Array, ""]


class _Trial(NamedTuple):
    """What one solve is of."""

    order: Int[Array, ""]
    free_count: Int[Array, ""]
    wanted: Bool[Array, ""]  # False if there is no such filter, or no room for its zeros
    warm: Bool[Array, ""]  # whether it starts from an earlier solve's zeros


class _Search(NamedTuple):
    stage: Int[Array, ""]
    trial: _Trial
    started: Bool[Array, ""]  # whether `solve` is of this trial yet
    solve: solver.State
    orders: Bracket
    groups: Bracket  # the count of free zeros, in the rules' groups
    met: Notches  # where the last solve that met the mask left off, for the margin stage
    missed: Notches  # the same for the last order that failed, and the bound stage
    one_less_db: Float[Array, ""]
    decided: Bool[Array, ""]  # False once a solve has run out of iterations with its sign unknown
    iterations: Int[Array, ""]

    @property
    def order(self) -> Array:
        """The least order known to work, or the highest if there is none."""
        return jnp.minimum(self.orders.high, MAX_ORDER)


def _highest_order(rules: Rules, slots: int) -> Array:
    """The highest order whose zeros fit in the slots."""
    with_every_zero = jnp.minimum(slots + rules.min_infinite_zeros, MAX_ORDER)
    return jnp.where(rules.max_zeros <= slots, MAX_ORDER, with_every_zero)


def _most_groups(rules: Rules, order: Array) -> Array:
    return rules.groups_in(rules.most_free_zeros(order))


def _first_state(demands: Demands, rules: Rules, highest: Array) -> _Search:
    """Nothing is known yet. One above the highest order stands for "none of these"."""
    every_order = Bracket(rules.lowest_order, highest + 1)
    orders = select(rules.order == 0, every_order, Bracket(rules.order, rules.order))
    # With the order fixed, or none that works, every allowed zero goes to raise the margin.
    most = _most_groups(rules, jnp.minimum(orders.high, MAX_ORDER))
    zero, no = jnp.zeros_like(highest), jnp.zeros_like(highest, bool)
    no_zeros = Notches.at(jnp.zeros_like(demands.fixed_v), zero)
    idle = solver.start(demands, no_zeros, wanted=no)
    blank = _Search(
        stage=zero + _ORDER,
        trial=_Trial(zero, zero, no, no),
        started=no,
        solve=idle._replace(predicted_order=jnp.full_like(idle.predicted_order, _FIRST_ORDER)),
        orders=orders,
        groups=Bracket(most, most),
        met=no_zeros,
        missed=no_zeros,
        one_less_db=idle.best.upper_db,
        decided=~no,
        iterations=zero,
    )
    return _with_next_trial(blank, rules, highest)


def _after_order_solve(search: _Search, rules: Rules) -> _Search:
    order, notches, met = search.trial.order, search.solve.notches, search.solve.best.meets_mask
    every_count = Bracket(jnp.zeros_like(order), _most_groups(rules, order))
    return search._replace(
        orders=search.orders.narrowed(order, met),
        groups=select(met, every_count, search.groups),
        met=select(met, notches, search.met),
        missed=select(met, search.missed, notches),
    )


def _after_count_solve(search: _Search, rules: Rules) -> _Search:
    met = search.solve.best.meets_mask
    return search._replace(
        groups=search.groups.narrowed(rules.groups_in(search.trial.free_count), met),
        met=select(met, search.solve.notches, search.met),
    )


def _after_solve(search: _Search, rules: Rules) -> _Search:
    """Take in what the solve has shown. The last two stages have one solve each."""
    best, stage = search.solve.best, search.stage
    search = select(stage == _ORDER, _after_order_solve(search, rules), search)
    search = select(stage == _COUNT, _after_count_solve(search, rules), search)
    return search._replace(
        stage=stage + (stage >= _BOUND),
        one_less_db=jnp.where(stage == _BOUND, best.upper_db, search.one_less_db),
        decided=search.decided & (best.converged | best.meets_mask | best.cannot_meet_mask),
        iterations=search.iterations + best.iterations,
    )


def _order_to_try(search: _Search) -> Array:
    """The predicted order, within the bracket; or the bracket's middle if there is no prediction."""
    orders, predicted = search.orders, search.solve.predicted_order
    within = jnp.clip(jnp.ceil(predicted), orders.low, orders.high - 1).astype(orders.low.dtype)
    return jnp.where(jnp.isfinite(predicted), within, orders.middle)


def _count_to_try(search: _Search, rules: Rules) -> Array:
    """As a rule few zeros can be spared, so go down from the most."""
    return search.groups.next_down(_most_groups(rules, search.order)) * rules.group


def _with_next_trial(search: _Search, rules: Rules, highest: Array) -> _Search:
    """Choose the next solve: in the first stage whose bracket is still open, or else in the last two."""
    stage = jnp.where(search.groups.is_open, _COUNT, jnp.maximum(search.stage, _BOUND))
    stage = jnp.where(search.orders.is_open, _ORDER, stage)
    order = jnp.where(stage == _ORDER, _order_to_try(search), search.order - (stage == _BOUND))
    count = jnp.where(stage == _COUNT, _count_to_try(search, rules), rules.most_free_zeros(order))
    count = jnp.where(stage == _MARGIN, search.groups.high * rules.group, count)
    fits = (stage == _ORDER) | (search.order <= highest)
    exists = (stage != _BOUND) | (order >= rules.lowest_order)
    before = search.trial
    warm = before.wanted & ((count == before.free_count) | (jnp.minimum(count, before.free_count) >= 2))
    trial = _Trial(order, count, fits & exists, warm | _can_resume(search, stage, order))
    return search._replace(stage=stage, trial=trial, started=stage == _DONE)


def _can_resume(search: _Search, stage: Array, order: Array) -> Array:
    """Whether an earlier stage has settled the sign of this very trial."""
    missed, met = search.missed.order == order, search.met.order == order
    return ((stage == _BOUND) & missed) | ((stage == _MARGIN) & met)


def _first_zeros(search: _Search, demands: Demands) -> Notches:
    """Where the trial's own earlier solve left off; else as in the last solve; else spread over the mask."""
    order, count, _, warm = search.trial
    last = search.solve.notches
    alike = select(last.used_count == count, last._replace(order=order), resampled(last, count, order))
    own = select(search.stage == _BOUND, search.missed, search.met)
    earlier = select(_can_resume(search, search.stage, order), own, alike)
    return select(warm, earlier, solver.spread_zeros(demands, order, count))


def _warm_start_failed(search: _Search) -> Array:
    """An arc that holds none of the mask leaves no upper bound, and no reference to move by."""
    best = search.solve.best
    lost = (best.upper_db == jnp.inf) & ~best.converged
    slow = (best.iterations >= _MOST_WARM_ITERATIONS) & ~solver.is_settled(best, search.stage <= _COUNT)
    return search.trial.warm & (lost | slow)


def _restarted_cold(search: _Search) -> _Search:
    no = jnp.zeros_like(search.started)
    spent = search.iterations + search.solve.best.iterations
    return search._replace(trial=search.trial._replace(warm=no), started=no, iterations=spent)


def _advance(search: _Search, demands: Demands, rules: Rules, highest: Array) -> _Search:
    """One exchange iteration, and the choice of the next solve if it was this one's last."""
    first = solver.start(demands, _first_zeros(search, demands), search.trial.wanted)
    solve = solver.step(demands, select(search.started, search.solve, first))
    search = search._replace(solve=solve, started=jnp.ones_like(search.started))
    ended = solver.is_settled(solve.best, sign_only=search.stage <= _COUNT)
    following = select(ended, _with_next_trial(_after_solve(search, rules), rules, highest), search)
    following = select(_warm_start_failed(search), _restarted_cold(search), following)
    return select(search.stage == _DONE, search, following)


@broadcasting
def search_lanes(problem: Problem, slots: int) -> tuple[Outcome, BoundedZeros]:
    """`search` for a problem that may have lanes, with the last solve beside the outcome."""
    mask, rules, fixed = problem.mask, problem.rules, problem.fixed[-slots:]
    demands, highest = solver.demands_of(mask, fixed), _highest_order(rules, slots)
    advance = partial(_advance, demands=demands, rules=rules, highest=highest)
    first = _first_state(demands, rules, highest)
    end = lax.while_loop(lambda search: jnp.any(search.stage != _DONE), advance, first)

    best, fewest = end.solve.best, (rules.order == 0) & (end.orders.high <= highest)
    zeros = solver.rounded(best.notches, mask, paired=rules.group == 2, needed=fewest)
    zeros = jnp.where(jnp.isfinite(fixed), fixed, zeros)
    margins, omegas = band_margins(mask, zeros, end.order)
    margins = jnp.where(end.order >= rules.fixed_count, margins, -jnp.inf)
    converged, fits = end.decided & best.converged, end.order <= highest
    return Outcome(end.order, zeros, margins, omegas, end.one_less_db, converged, fits, end.iterations), best


def search(problem: Problem, slots: int) -> Outcome:
    """The least order, then the fewest zeros, then the largest margin. `jit` and `vmap` accept it.

    Args:
        problem: The mask, the rules and the fixed zeros.
        slots: The most zeros that there is room for. It is static, and work grows as its square.
    """
    return batch_last(lambda problem: search_lanes(problem, slots)[0])(problem)


def search_one(problem: Problem) -> Any:
    """`search` in float64 with room for every order, and its `Outcome` as Python numbers and lists."""
    return run_one(search, (MAX_ORDER,), problem)
