"""The best margin for each order and count of zeros."""

from dataclasses import dataclass
from typing import Any

from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of, with_rules
from gcheb_jax.spec.choices import require_mask
from gcheb_jax.spec.json_format import FORMAT_VERSION, jsonable
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec, is_lossless_mask, is_plain_mask
from gcheb_jax.spec.scope import highest_order, lowest_order, zero_counts

Cell = tuple[int, int]  # an order, and a count of zeros


@dataclass(frozen=True)
class Exploration:
    spec: Spec
    orders: tuple[int, ...]
    counts: tuple[int, ...]
    # Where the spec allows the pair. It is −inf where no filter was found that holds the passband.
    margin_db: dict[Cell, float]
    least_order: dict[int, int | None]  # by count; None if no order up to `highest_order` will do
    unconverged: frozenset[Cell]  # where the margin is attained, but may not be the best
    highest_order: int = MAX_ORDER  # the highest that was tried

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
        data = {"format_version": FORMAT_VERSION, "least_orders": least, "highest_order": self.highest_order}
        return jsonable(data | {"cells": cells, "spec": self.spec.to_dict()})


def has_exact_margins(spec: Spec) -> bool:
    """Whether each cell is an optimum, and not just the best that a local search found."""
    return is_lossless_mask(spec) and not (spec.passbands and spec.max_complex_pairs is not None)


def _table_axes(spec: Spec, least: int) -> tuple[range, range]:
    """Two orders on either side of the least, and the spec's own; and the counts of zeros."""
    highest = min(max(least + 2, spec.order or 0), highest_order(spec))
    lowest = max(lowest_order(spec), min(least - 2, spec.order or MAX_ORDER))
    counts = zero_counts(spec, highest)
    return range(lowest, highest + 1), range(zero_counts(spec, lowest).start, counts.stop, counts.step)


def explore(spec: Spec) -> Exploration:
    """The table around the least order. For a plain mask it goes on to the least order of every count."""
    require_mask(spec)
    return _for_plain_mask(spec) if is_plain_mask(spec) else _for_every_requirement(spec)


def _for_plain_mask(spec: Spec) -> Exploration:
    problem = problem_of(spec)

    def least_order(count: int) -> int | None:
        outcome = search_one(with_rules(problem, order=0, max_zeros=count))
        order = max(outcome.order, count + spec.min_infinite_zeros if count else 1)
        return order if min(outcome.band_margin_db) >= 0 else None

    near, counts = _table_axes(spec, search_one(with_rules(problem, order=0)).order)
    least = {count: least_order(count) for count in counts}
    orders = range(near[0], max(near[-1], *(order or 0 for order in least.values())) + 1)
    outcomes = {
        (order, count): search_one(with_rules(problem, order=order, max_zeros=count))
        for order in orders
        for count in counts
        if count in zero_counts(spec, order)
    }
    margins = {cell: min(outcome.band_margin_db) for cell, outcome in outcomes.items()}
    unconverged = frozenset(cell for cell, outcome in outcomes.items() if not outcome.converged)
    return Exploration(spec, tuple(orders), tuple(counts), margins, least, unconverged)


def _for_every_requirement(spec: Spec) -> Exploration:
    from gcheb_jax.search.constrained.table import best_margins
    from gcheb_jax.search.methods import design
    from gcheb_jax.search.multiband.table import lossless_margins

    least = design(spec.model_copy(update={"order": None}))
    orders, counts = _table_axes(spec, least.order)
    if has_exact_margins(spec):
        margins, unconverged = lossless_margins(spec, orders)
    else:
        margins, unconverged = best_margins(spec, orders, [least, *([design(spec)] if spec.order else [])])
    met = {count: [order for order in orders if margins.get((order, count), -1) >= 0] for count in counts}
    least_orders = {count: min(own, default=None) for count, own in met.items()}
    return Exploration(spec, tuple(orders), tuple(counts), margins, least_orders, unconverged, orders[-1])
