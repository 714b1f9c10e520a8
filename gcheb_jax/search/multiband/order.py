"""The least order, the fewest zeros and the best margin without loss, and the bounds that prove the order.

One more resonator can be worse, but two more never are. So an order is the least once both of the two below
it fail.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.search.multiband.margin import (
    BEST,
    MET,
    TOLERANCE_DB,
    Goal,
    Optimum,
    best_lossless,
    best_symmetric,
)
from gcheb_jax.search.multiband.mask import mask_of
from gcheb_jax.search.multiband.roots import filter_of_solution
from gcheb_jax.search.progress import announce_solve
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec, most_zeros
from gcheb_jax.spec.scope import highest_order, lowest_order, zero_counts


class Candidate(NamedTuple):
    filter: GeneralFilter
    margin_db: float  # as the programme has it
    converged: bool


class Bounds(NamedTuple):
    """On the margin of every lower order; inf where a solve did not settle."""

    symmetric_db: float  # among filters with S11 = S22
    any_lossless_db: float


class OrderSearch:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.mask = spec, mask_of(spec)
        self.orders = range(lowest_order(spec), highest_order(spec) + 1)
        self._trials: dict[tuple[int, int], Optimum] = {}

    def meets(self, order: int, zero_count: int | None = None) -> bool:
        """By default, with every allowed zero."""
        shape = order, most_zeros(self.spec, order) if zero_count is None else zero_count
        if shape not in self._trials:
            announce_solve(*shape)
            self._trials[shape] = best_symmetric(self.mask, *shape, MET)
        return self._trials[shape].margin_db >= 0

    def least_order(self) -> int | None:
        """Go up in strides until an order works, and then down."""
        least = next(filter(self.meets, [*self.orders[2::3], *self.orders[-2:]]), None)
        while least and (lower := [n for n in (least - 2, least - 1) if n in self.orders and self.meets(n)]):
            least = lower[0]
        return least

    def candidates(self) -> Iterator[Candidate]:
        """The answer first. Larger filters follow, in case the judge finds no margin in it."""
        least = None if self.spec.order else self.least_order()
        if least is None:
            attempts = [
                self.best(order) for order in ([self.spec.order] if self.spec.order else self.orders[-2:])
            ]
            yield from sorted(filter(None, attempts), key=lambda each: -each.margin_db)
            return
        for order in range(least, min(least + 3, self.orders.stop)):
            counts = zero_counts(self.spec, order)
            fewest = bisect_left(counts, True, hi=len(counts) - 1, key=lambda count: self.meets(order, count))
            for count in counts[fewest : fewest + 2]:
                if self.meets(order, count) and (found := self.best(order, count, Goal(0.0))):
                    yield found

    def best(self, order: int, zero_count: int | None = None, goal: Goal = BEST) -> Candidate | None:
        shape = order, most_zeros(self.spec, order) if zero_count is None else zero_count
        found = best_symmetric(self.mask, *shape, goal)
        if found.solution is None:
            return None
        filter_ = filter_of_solution(self.mask, passband_map(self.spec), found.solution)
        is_decided = all(each.margin_db >= 0 or each.bound_db <= 0 for each in self._trials.values())
        return Candidate(filter_, found.margin_db, found.is_settled and is_decided)

    def bounds_below(self, order: int) -> Bounds:
        """Neither is less than the weakest stopband's whole demand, below which the programme is no bound."""
        lower = [n for n in (order - 1, order - 2) if n in self.orders]
        if not lower:
            return Bounds(-math.inf, -math.inf)
        symmetric_db = floor_db = self.mask.lowest_margin_db
        for n in lower:
            found = best_symmetric(self.mask, n, most_zeros(self.spec, n), Goal(floor_db))
            symmetric_db, floor_db = (
                max(symmetric_db, found.bound_db),
                max(floor_db, found.margin_db + TOLERANCE_DB),
            )
        any_db = best_lossless(self.mask, lower[0], most_zeros(self.spec, lower[0]), Goal(floor_db)).bound_db
        return Bounds(min(symmetric_db, any_db), any_db)
