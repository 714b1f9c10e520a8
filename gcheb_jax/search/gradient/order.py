"""The gradient method's search from a given design, as one JAX function that `vmap` accepts.

Each pass of its loop is one ascent, at an order and a count of zeros that its stage chooses:

    order    Lower orders, with every allowed zero, until the sign of the margin is known.
    count    Fewer zeros at the least order, in the same way.
    margin   The least order and count, to the end. If the order is fixed, or none works, every allowed zero.
    even     In that last case one zero fewer, if their count is odd. On a mask that is its own mirror
             image, the odd zero ends at infinity and does nothing.
"""

from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.stopband import Notches
from gcheb_jax.numerics.lanes import broadcasting, select
from gcheb_jax.search.bracket import Bracket
from gcheb_jax.search.exchange.problem import Problem, Rules
from gcheb_jax.search.exchange.solver import TOLERANCE_DB, Demands, demands_of
from gcheb_jax.search.gradient.ascent import CONVERGED_DB, maximise_margin, no_history
from gcheb_jax.search.gradient.objective import FreeZeros, lossless_score, notches_of, starts_for

_ORDER, _COUNT, _MARGIN, _EVEN, _DONE = range(5)
_MOST_ASCENTS = 32  # more than the two brackets can take
_IDLE_ZERO_DB = 1e-3  # a zero that adds less than this to the margin is as good as at infinity


class Start(NamedTuple):
    """A problem, and the design that the search sets out from."""

    problem: Problem
    order: Int[Array, ""]
    v: Float[Array, " most"]  # 1/ω of the free zeros, ascending, and then 0
    margin_db: Float[Array, ""]
    keep_count: Bool[Array, ""]  # whether to leave out the last stage
    most_rounds: Int[Array, ""]  # of each ascent


class GradientOutcome(NamedTuple):
    order: Int[Array, ""]
    v: Float[Array, " slots"]  # 1/ω of the free zeros, and then padding
    free_count: Int[Array, ""]
    margin_db: Float[Array, ""]
    converged: Bool[Array, ""]  # whether every ascent reached its own bound
    fits: Bool[Array, ""]  # False if the search needs more slots; the rest is then meaningless
    ascents: Float[Array, "ascents 3"]  # the evaluations, order and margin of each; zeros after the last
    history_db: Any  # of the last ascent


class _Candidate(NamedTuple):
    notches: Notches  # the free zeros, ascending
    margin_db: Float[Array, ""]

    @property
    def free_count(self) -> Array:
        return self.notches.used_count

    @property
    def meets_mask(self) -> Array:
        return self.margin_db > TOLERANCE_DB


class _Search(NamedTuple):
    stage: Int[Array, ""]
    held: _Candidate  # the design in hand, which only ever gets better
    orders: Bracket
    groups: Bracket  # the count of free zeros, in the rules' groups
    converged: Bool[Array, ""]
    ascents: Float[Array, "ascents 3"]
    ascent_count: Int[Array, ""]
    history_db: Float[Array, "rounds steps"]


def _useful_zeros(rules: Rules, demands: Demands, order: Array) -> Array:
    """Every free zero that is allowed, but no more than a mask of spots has spots."""
    return jnp.minimum(rules.most_free_zeros(order), demands.support.spots)


def _every_count(rules: Rules, held: _Candidate) -> Bracket:
    return Bracket(jnp.int32(0), rules.groups_in(held.free_count))


def _with_stage(search: _Search) -> _Search:
    """The first stage whose bracket is still open, or else one of the last."""
    stage = jnp.where(search.groups.is_open, _COUNT, jnp.maximum(search.stage, _MARGIN))
    return search._replace(stage=jnp.where(search.orders.is_open, _ORDER, stage))


def _next_trial(search: _Search, start: Start, demands: Demands) -> FreeZeros:
    rules, stage, held = start.problem.rules, search.stage, search.held
    order = jnp.where(stage == _ORDER, search.orders.next_down(start.order), held.notches.order)
    most = _useful_zeros(rules, demands, order)
    groups = jnp.where(stage == _COUNT, search.groups.next_down(rules.groups_in(most)), search.groups.high)
    count = jnp.where(stage == _ORDER, most, groups * rules.group - (stage == _EVEN))
    return FreeZeros(order, count, rules.group == 2)


def _ascended(search: _Search, start: Start, demands: Demands, optimizer: Any) -> tuple[_Candidate, _Search]:
    """The best zeros of the next trial, and the search with that ascent on record."""
    layout, sign_only = _next_trial(search, start, demands), search.stage <= _COUNT
    unbounded = layout.free_count >= demands.support.spots
    ascent = maximise_margin(
        partial(lossless_score, mask=demands.mask, fixed_v=demands.fixed_v, layout=layout),
        starts_for(demands.support, search.held.notches, layout.free_count),
        optimizer,
        sign_only=sign_only,
        most_rounds=jnp.where(unbounded | (search.stage == _DONE), 0, start.most_rounds),
    )
    notches = notches_of(ascent.best.params, layout)
    ascending = jnp.where(notches.used, jnp.sort(jnp.where(notches.used, notches.anchor, 1)), 0)
    on_spots = _Candidate(demands.support.zeros_on_spots(len(ascending), layout.order), jnp.asarray(jnp.inf))
    found = select(unbounded, on_spots, _Candidate(notches._replace(anchor=ascending), ascent.best.margin_db))
    record = jnp.array([jnp.maximum(ascent.evaluations, 1), layout.order, found.margin_db])
    return found, search._replace(
        converged=search.converged & (unbounded | ascent.best.is_within(CONVERGED_DB, sign_only)),
        ascents=search.ascents.at[search.ascent_count].set(record),
        ascent_count=search.ascent_count + 1,
        history_db=ascent.history_db,
    )


def _after_order_ascent(search: _Search, found: _Candidate, start: Start) -> _Search:
    search = search._replace(orders=search.orders.narrowed(found.notches.order, found.meets_mask))
    lower = search._replace(held=found, groups=_every_count(start.problem.rules, found))
    return select(found.meets_mask, lower, search)


def _after_count_ascent(search: _Search, found: _Candidate, start: Start) -> _Search:
    groups = search.groups.narrowed(start.problem.rules.groups_in(found.free_count), found.meets_mask)
    return search._replace(groups=groups, held=select(found.meets_mask, found, search.held))


def _after_margin_ascent(search: _Search, found: _Candidate, start: Start) -> _Search:
    held = select(found.margin_db >= search.held.margin_db, found, search.held)
    fewest = (start.problem.rules.order == 0) & (search.orders.high <= start.order)
    odd_and_full = (held.free_count & 1 == 1) & (held.free_count == search.groups.high)
    may_drop = ~fewest & ~start.keep_count & odd_and_full
    return search._replace(held=held, stage=jnp.where(may_drop, _EVEN, _DONE).astype(jnp.int32))


def _after_even_ascent(search: _Search, found: _Candidate, start: Start) -> _Search:
    held = search.held
    as_good = found.margin_db >= jnp.maximum(start.margin_db, held.margin_db - _IDLE_ZERO_DB)
    keep = as_good & (found.meets_mask | (held.margin_db < 0))
    return search._replace(held=select(keep, found, held), stage=jnp.int32(_DONE))


def _advance(search: _Search, start: Start, demands: Demands, optimizer: Any) -> _Search:
    found, search = _ascended(search, start, demands, optimizer)
    following = search
    by_stage = _after_order_ascent, _after_count_ascent, _after_margin_ascent, _after_even_ascent
    for stage, after in enumerate(by_stage):
        following = select(search.stage == stage, after(search, found, start), following)
    return _with_stage(following)


def _first_state(start: Start, demands: Demands) -> _Search:
    """If the start misses the mask, its own order is the first to try, with every allowed zero."""
    rules, slots = start.problem.rules, len(demands.fixed_v)
    held = _Candidate(Notches.at(start.v[:slots], start.order), start.margin_db)
    free, most = rules.order == 0, rules.groups_in(_useful_zeros(rules, demands, start.order))
    up_to_start = Bracket(rules.lowest_order, start.order + ~held.meets_mask)
    orders = select(free, up_to_start, Bracket(start.order, start.order))
    groups = select(free & held.meets_mask, _every_count(rules, held), Bracket(most, most))
    no_record = jnp.zeros((_MOST_ASCENTS, 3)), jnp.int32(0), no_history()
    return _with_stage(_Search(jnp.int32(_ORDER), held, orders, groups, jnp.bool(True), *no_record))


@broadcasting
def gradient_search(start: Start, slots: int, optimizer: Any = None) -> GradientOutcome:
    """The least order, fewest zeros and largest margin that ascents from the start find. It needs float64.

    Args:
        start: The problem, and the design to improve.
        slots: The most zeros that there is room for. Static.
        optimizer: An Optax optimiser; L-BFGS if None. Static.
    """
    rules = start.problem.rules
    demands = demands_of(start.problem.mask, start.problem.fixed[-slots:])
    fits = rules.most_free_zeros(start.order) + rules.fixed_count <= slots
    advance = partial(_advance, start=start, demands=demands, optimizer=optimizer)
    end = lax.while_loop(lambda search: fits & (search.stage != _DONE), advance, _first_state(start, demands))
    best = end.held.notches.order, end.held.notches.v, end.held.free_count, end.held.margin_db
    return GradientOutcome(*best, end.converged, fits, end.ascents, end.history_db)


def gradient_search_without_history(start: Start, slots: int) -> GradientOutcome:
    """For batches, where the history would be most of the memory."""
    return gradient_search(start, slots)._replace(history_db=jnp.zeros(0))
