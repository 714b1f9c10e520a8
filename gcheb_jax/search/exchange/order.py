"""The search for the least order, the fewest zeros and the best margin, as one JAX function.

The best margin never falls as the order or the count of zeros grows, so each has a bracket that solves
narrow. The search goes through four stages:

    order    Settle the sign of the margin, with every allowed zero, at the order the last solve predicts.
    count    At the least order, settle the sign with fewer and fewer zeros.
    bound    Solve the order below to the end. Its upper bound is the proof.
    margin   Solve the least order and count to the end.

Each pass of its one loop is one exchange iteration. So in a batch, a design whose solve has ended goes on
to its next while the others are still in theirs.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core.margin import band_margins
from gcheb_jax.core.stopband import Notches
from gcheb_jax.numerics.lanes import batch_last, broadcasting, count_true, select
from gcheb_jax.search.exchange import solver
from gcheb_jax.search.exchange.problem import Problem as Problem
from gcheb_jax.search.exchange.problem import Rules
from gcheb_jax.search.exchange.problem import band_size as band_size
from gcheb_jax.search.exchange.problem import problem_of as problem_of
from gcheb_jax.search.exchange.problem import problems_of as problems_of
from gcheb_jax.search.exchange.problem import with_rules as with_rules
from gcheb_jax.search.exchange.solver import Demands, Solution
from gcheb_jax.spec.limits import MAX_ORDER

_NOT_STARTED, _ORDER, _COUNT, _BOUND, _MARGIN = range(5)
_FIRST_ORDER = 8  # to try, when nothing is known


class Outcome(NamedTuple):
    order: Int[Array, ""]
    zeros: Float[Array, " slots"]  # free and pinned, in no order, padded with inf
    band_margin_db: Float[Array, " bands"]
    band_omega: Float[Array, " bands"]
    one_less_db: Float[Array, ""]  # the upper bound at order − 1; −inf if the pinned zeros do not fit there
    converged: Bool[Array, ""]
    fits: Bool[Array, ""]  # False if the search needs more slots; the rest is then meaningless
    iterations: Int[Array, ""]


class _Bracket(NamedTuple):
    """Everything below `low` fails, and `high` is the answer if nothing lower works."""

    low: Array
    high: Array

    @property
    def is_open(self) -> Array:
        return self.low < self.high

    @property
    def middle(self) -> Array:
        return (self.low + self.high) >> 1

    def narrowed(self, tried: Array, met: Array) -> "_Bracket":
        return _Bracket(jnp.where(met, self.low, tried + 1), jnp.where(met, tried, self.high))


class _Search(NamedTuple):
    stage: Int[Array, ""]
    solve: solver.State  # the one in hand
    orders: _Bracket
    groups: _Bracket  # the count of free zeros, in the rules' groups
    met: Notches  # where the last solve that met the mask left off: the warm start of the margin stage
    missed: Notches  # the same for the last order that failed, and the bound stage
    one_less_db: Float[Array, ""]
    decided: Bool[Array, ""]  # False once a solve has run out of iterations with its sign unknown
    iterations: Int[Array, ""]

    @property
    def order(self) -> Array:
        """The least order known to work, or the highest if there is none."""
        return jnp.minimum(self.orders.high, MAX_ORDER)

    @property
    def solve_has_ended(self) -> Array:
        return solver.is_settled(self.solve.best, sign_only=self.stage <= _COUNT)


def _highest_order(rules: Rules, slots: int) -> Array:
    """The highest order whose zeros fit in the slots."""
    return jnp.where(
        rules.max_zeros <= slots, MAX_ORDER, jnp.minimum(slots + rules.min_infinite_zeros, MAX_ORDER)
    )


def _most_groups(rules: Rules, order: Array) -> Array:
    return lax.div(rules.most_free_zeros(order), rules.group)


def _first_state(demands: Demands, rules: Rules, highest: Array) -> _Search:
    """No solve is in hand. One above the highest order stands for "none of these"."""
    orders = select(rules.order == 0, _Bracket(rules.lowest_order, highest + 1), _Bracket(*[rules.order] * 2))
    # With the order fixed, or none that works, every allowed zero goes to raise the margin.
    most = _most_groups(rules, jnp.minimum(orders.high, MAX_ORDER))
    zero, no = jnp.zeros_like(highest), jnp.zeros_like(highest, bool)
    none = Notches.at(jnp.zeros_like(demands.pinned_v), zero)
    idle = solver.start(demands, none, wanted=no)
    idle = idle._replace(predicted_order=jnp.full_like(idle.predicted_order, _FIRST_ORDER))
    return _Search(zero, idle, orders, _Bracket(most, most), none, none, idle.best.upper_db, ~no, zero)


def _after_order_solve(search: _Search, rules: Rules) -> _Search:
    notches, met = search.solve.notches, search.solve.best.meets_mask
    every_count = _Bracket(jnp.zeros_like(notches.order), _most_groups(rules, notches.order))
    return search._replace(
        orders=search.orders.narrowed(notches.order, met),
        groups=select(met, every_count, search.groups),
        met=select(met, notches, search.met),
        missed=select(met, search.missed, notches),
    )


def _after_count_solve(search: _Search, rules: Rules) -> _Search:
    notches, met = search.solve.notches, search.solve.best.meets_mask
    tried = lax.div(count_true(notches.used), rules.group)
    return search._replace(groups=search.groups.narrowed(tried, met), met=select(met, notches, search.met))


def _after_solve(search: _Search, rules: Rules) -> _Search:
    """Take in what the solve has shown, and choose the next stage."""
    best, stage = search.solve.best, search.stage
    search = select(stage == _ORDER, _after_order_solve(search, rules), search)
    search = select(stage == _COUNT, _after_count_solve(search, rules), search)
    closing = jnp.where(stage == _BOUND, _MARGIN, _BOUND).astype(stage.dtype)
    return search._replace(
        stage=jnp.where(search.orders.is_open, _ORDER, jnp.where(search.groups.is_open, _COUNT, closing)),
        one_less_db=jnp.where(stage == _BOUND, best.upper_db, search.one_less_db),
        decided=search.decided & (best.converged | best.meets_mask | best.cannot_meet_mask),
    )


def _order_to_try(search: _Search) -> Array:
    """The predicted order, within the bracket; or the bracket's middle if there is no prediction."""
    orders, predicted = search.orders, search.solve.predicted_order
    within = jnp.clip(jnp.ceil(predicted), orders.low, orders.high - 1).astype(orders.low.dtype)
    return jnp.where(jnp.isfinite(predicted), within, orders.middle)


def _count_to_try(search: _Search, rules: Rules) -> Array:
    """Few zeros can be spared as a rule, so go down one at a time at first, and then in longer strides."""
    groups = search.groups
    stride = jnp.maximum((_most_groups(rules, search.order) - groups.high) >> 1, 1)
    return jnp.maximum(groups.high - stride, groups.middle) * rules.group


def _next_solve(search: _Search, demands: Demands, rules: Rules, highest: Array) -> solver.State:
    """The start of the stage's next solve: from where an earlier one left off, if there was one."""
    stage = search.stage
    order = jnp.where(stage == _ORDER, _order_to_try(search), search.order - (stage == _BOUND))
    count = jnp.where(stage == _COUNT, _count_to_try(search, rules), rules.most_free_zeros(order))
    count = jnp.where(stage == _MARGIN, search.groups.high * rules.group, count)
    earlier = select(stage == _BOUND, search.missed, search.met)
    warm = (stage >= _BOUND) & (earlier.order == order)
    notches = select(warm, earlier, solver.spread_zeros(demands, order, count))
    fits = (stage == _ORDER) | (search.order <= highest)
    return solver.start(demands, notches, wanted=fits & ((stage != _BOUND) | (order >= rules.lowest_order)))


def _advance(search: _Search, demands: Demands, rules: Rules, highest: Array) -> _Search:
    """One exchange iteration, in the next solve if the one in hand has ended."""
    following = _after_solve(search, rules)
    following = following._replace(solve=_next_solve(following, demands, rules, highest))
    search = select(search.solve_has_ended & (search.stage != _MARGIN), following, search)
    return search._replace(
        solve=solver.step(demands, search.solve), iterations=search.iterations + ~search.solve_has_ended
    )


def _is_unfinished(search: _Search) -> Array:
    return jnp.any((search.stage != _MARGIN) | ~search.solve_has_ended)


@broadcasting
def search_lanes(problem: Problem, slots: int) -> tuple[Outcome, Solution]:
    """`search` for a problem that may have lanes, with the last solve beside the outcome."""
    mask, rules, pinned = problem.mask, problem.rules, problem.pinned[-slots:]
    demands, highest = solver.demands_of(mask, pinned), _highest_order(rules, slots)
    advance = partial(_advance, demands=demands, rules=rules, highest=highest)
    end = lax.while_loop(_is_unfinished, advance, _first_state(demands, rules, highest))

    best, fewest = end.solve.best, (rules.order == 0) & (end.orders.high <= highest)
    zeros = solver.rounded(best.notches, mask, paired=rules.group == 2, needed=fewest)
    zeros = jnp.where(jnp.isfinite(pinned), pinned, zeros)
    margins, omegas = band_margins(mask, zeros, end.order)
    margins = jnp.where(end.order >= rules.pinned_count, margins, -jnp.inf)
    converged, fits = end.decided & best.converged, end.order <= highest
    return Outcome(end.order, zeros, margins, omegas, end.one_less_db, converged, fits, end.iterations), best


def search(problem: Problem, slots: int) -> Outcome:
    """The least order, then the fewest zeros, then the largest margin. `jit` and `vmap` accept it.

    Args:
        problem: The mask, the rules and the pinned zeros.
        slots: The most zeros that there is room for. It is static, and work grows as its square.
    """
    return batch_last(lambda problem: search_lanes(problem, slots)[0])(problem)


_search_one = jax.jit(search, static_argnums=1)


def search_one(problem: Problem) -> Any:
    """`search` in float64 with room for every order, and its `Outcome` as Python numbers and lists."""
    with jax.enable_x64(True):
        outcome = _search_one(problem, MAX_ORDER)
    return Outcome._make(np.asarray(array).tolist() for array in outcome)
