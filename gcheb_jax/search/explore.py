"""The best margin for each order and count of zeros."""

from dataclasses import dataclass
from typing import Any

from gcheb_jax.search.exchange.order import problem_of, search_one, with_rules
from gcheb_jax.search.result import FORMAT_VERSION, jsonable
from gcheb_jax.spec.choices import require_lossless
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec, most_zeros


@dataclass(frozen=True)
class Exploration:
    spec: Spec
    orders: tuple[int, ...]
    counts: tuple[int, ...]
    margin_db: dict[tuple[int, int], float]  # by (order, count), where the spec allows the pair
    least_order: dict[int, int | None]  # by count; None if no order within the limit will do
    unconverged: frozenset[tuple[int, int]]  # where the margin is attained, but may not be the best

    def to_dict(self) -> dict[str, Any]:
        cells = [
            {
                "order": order,
                "zero_count": count,
                "margin_db": margin,
                "meets_spec": margin >= 0,
                "converged": (order, count) not in self.unconverged,
            }
            for (order, count), margin in self.margin_db.items()
        ]
        least = [{"zero_count": count, "order": order} for count, order in self.least_order.items()]
        data = {"format_version": FORMAT_VERSION, "least_orders": least, "cells": cells}
        return jsonable(data | {"spec": self.spec.to_dict()})


def explore(spec: Spec) -> Exploration:
    """The lossless table, from two orders below the least, up to the least order of every count."""
    require_lossless(spec, "the table of orders and zeros")
    problem = problem_of(spec)

    def least_order(count: int) -> int | None:
        outcome = search_one(with_rules(problem, order=0, max_zeros=count))
        order = max(outcome.order, count + spec.min_infinite_zeros if count else 1)
        return order if min(outcome.band_margin_db) >= 0 else None

    lowest = search_one(with_rules(problem, order=0)).order
    beyond = min(max(lowest + 2, spec.order or 0), MAX_ORDER)
    counts = range(0, most_zeros(spec, beyond) + 1, 1 + spec.symmetric)
    least = {count: least_order(count) for count in counts}
    highest = max(beyond, *(order or 0 for order in least.values()))
    orders = range(max(1, min(lowest - 2, spec.order or MAX_ORDER)), highest + 1)
    outcomes = {
        (order, count): search_one(with_rules(problem, order=order, max_zeros=count))
        for order in orders
        for count in counts
        if count <= most_zeros(spec, order)
    }
    margins = {cell: min(outcome.band_margin_db) for cell, outcome in outcomes.items()}
    unconverged = frozenset(cell for cell, outcome in outcomes.items() if not outcome.converged)
    return Exploration(spec, tuple(orders), tuple(counts), margins, least, unconverged)
