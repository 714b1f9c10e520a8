"""The search for the least order and the fewest zeros, as one JAX function that `vmap` accepts."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core.margin import Mask, band_margins, band_rows
from gcheb_jax.core.stopband import Notches
from gcheb_jax.search.exchange.solver import TOLERANCE_DB, Solution, rounded, solve, support_of
from gcheb_jax.spec.limits import MAX_BANDS, MAX_ORDER
from gcheb_jax.spec.model import Spec, is_mirrored

_BAND_SIZES = (8, 32, 128, 2 * MAX_BANDS)


class Rules(NamedTuple):
    """Which orders and counts of zeros a spec allows."""

    order: Int[Array, ""]  # 0 when it is free
    max_zeros: Int[Array, ""]
    min_infinite_zeros: Int[Array, ""]
    group: Int[Array, ""]  # 2 when zeros come in pairs, else 1

    def most_zeros(self, order: Array) -> Array:
        """`spec.model.most_zeros`, for a traced order."""
        most = jnp.clip(order - self.min_infinite_zeros, 0, self.max_zeros)
        return most - lax.rem(most, self.group)


class Problem(NamedTuple):
    mask: Mask
    rules: Rules


def band_size(spec: Spec) -> int:
    """The padded number of bands. There are few sizes, since each is compiled once."""
    return next(size for size in _BAND_SIZES if size >= len(spec.stopbands) * (1 + is_mirrored(spec)))


def problems_of(specs: list[Spec], bands: int) -> Problem:
    """The specs as NumPy arrays with a leading batch axis."""
    rules = [
        (
            s.order or 0,
            MAX_ORDER if s.max_zeros is None else s.max_zeros,
            s.min_infinite_zeros,
            1 + is_mirrored(s),
        )
        for s in specs
    ]
    arrays = [np.array([band_rows(s, bands) for s in specs]), np.array([s.return_loss_db for s in specs])]
    columns = list(np.array(rules, np.int32).T)
    return Problem(Mask._make(arrays), Rules._make(columns))


def problem_of(spec: Spec) -> Problem:
    return jax.tree.map(lambda array: array[0], problems_of([spec], band_size(spec)))


def with_rules(problem: Problem, **rules: int) -> Problem:
    changed: dict[str, Any] = {name: np.int32(value) for name, value in rules.items()}
    return problem._replace(rules=problem.rules._replace(**changed))


class Outcome(NamedTuple):
    order: Int[Array, ""]
    zeros: Float[Array, " slots"]  # in no order, padded with inf
    band_margin_db: Float[Array, " bands"]
    band_omega: Float[Array, " bands"]
    one_less_db: Float[Array, ""]  # the upper bound at order − 1
    converged: Bool[Array, ""]
    fits: Bool[Array, ""]  # False if the search needs more slots; the rest is then meaningless
    iterations: Int[Array, ""]


class _Range(NamedTuple):
    """A bisection: everything below `low` fails, and `high` is the answer if nothing lower works."""

    low: Array
    high: Array

    @property
    def middle(self) -> Array:
        return (self.low + self.high) >> 1

    def narrowed(self, active: Array, met: Array) -> "_Range":
        low = jnp.where(active & ~met, self.middle + 1, self.low)
        return _Range(low, jnp.where(active & met, self.middle, self.high))


class _Search(NamedTuple):
    orders: _Range
    groups: _Range  # the count of zeros, in the rules' groups
    one_less_db: Array
    decided: Array
    iterations: Array
    last: Solution


def search(problem: Problem, slots: int) -> Outcome:
    """The least order, then the fewest zeros, then the largest margin, with at most `slots` zeros.

    The best margin never falls as the order or the count grows, so both are bisected. Every stage
    runs the same compiled solver, and the schedule is fixed, so that under `vmap` the long solves of
    all designs fall together.
    """
    mask, rules = problem
    support = support_of(mask)
    # The highest order whose zeros fit in the slots. One above it stands for "none of these".
    top = jnp.where(
        rules.max_zeros <= slots, MAX_ORDER, jnp.minimum(slots + rules.min_infinite_zeros, MAX_ORDER)
    )
    free = rules.order == 0
    first_count_stage = MAX_ORDER.bit_length()
    bound_stage = first_count_stage + slots.bit_length()

    def stage(index: Array, state: _Search) -> _Search:
        on_order, on_bound = index < first_count_stage, index == bound_stage
        on_count = ~on_order & (index < bound_stage)
        found = jnp.minimum(state.orders.high, MAX_ORDER)
        most = lax.div(rules.most_zeros(found), rules.group)
        # With the order fixed, or none that works, every allowed zero goes to raise the margin.
        fewest = jnp.where(free & (state.orders.high <= top), 0, most)
        groups = jax.tree.map(
            lambda a, b: jnp.where(index == first_count_stage, a, b), _Range(fewest, most), state.groups
        )

        order = jnp.where(on_order, state.orders.middle, found - on_bound)
        count = jnp.where(on_order | on_bound, rules.most_zeros(order), groups.middle * rules.group)
        active = jnp.where(on_count, groups.low < groups.high, order > 0)
        active = jnp.where(on_order, state.orders.low < state.orders.high, active & (found <= top))
        testing = on_order | on_count
        best = solve(mask, support, order, count, slots, sign_only=testing, skip=~active)

        met, missed = best.lower_db > TOLERANCE_DB, best.upper_db < -TOLERANCE_DB
        return _Search(
            state.orders.narrowed(active & on_order, met),
            groups.narrowed(active & on_count, met),
            jnp.where(on_bound, best.upper_db, state.one_less_db),
            state.decided & ~(active & ~best.converged & ~((testing | on_bound) & (met | missed))),
            state.iterations + best.iterations,
            best,
        )

    zero, nothing = jnp.int32(0), jnp.zeros(())
    orders = _Range(jnp.where(free, 1, rules.order), jnp.where(free, top + 1, rules.order))
    blank = Solution(Notches.at(jnp.zeros(slots), zero), nothing, nothing, zero)
    state = _Search(orders, _Range(zero, zero), nothing, jnp.bool(True), zero, blank)
    state = lax.fori_loop(zero, jnp.int32(bound_stage + 2), stage, state)

    notches = state.last.notches
    zeros = rounded(notches, mask, paired=rules.group == 2, needed=free & (state.orders.high <= top))
    margins, omegas = band_margins(mask, zeros, notches.order)
    fits = notches.order <= top
    return Outcome(
        notches.order, zeros, margins, omegas, state.one_less_db, state.decided, fits, state.iterations
    )


_search_one = jax.jit(search, static_argnums=1)


def search_one(problem: Problem) -> Any:
    """`search` in float64 with room for every order, and its `Outcome` as Python numbers and lists."""
    with jax.enable_x64(True):
        outcome = _search_one(problem, MAX_ORDER)
    return Outcome._make(np.asarray(array).tolist() for array in outcome)
