"""The best margin without loss at each order and count of zeros, for several passbands."""

import math
from collections.abc import Iterable

from gcheb_jax.search.multiband.margin import MOST_MARGIN_DB, Goal, best_symmetric
from gcheb_jax.search.multiband.mask import Mask, mask_of
from gcheb_jax.search.progress import announce_solve
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.scope import zero_counts

Cell = tuple[int, int]


def lossless_margins(spec: Spec, orders: Iterable[int]) -> tuple[dict[Cell, float], frozenset[Cell]]:
    """Each cell's margin, and the cells that did not converge. One more zero need only beat the last cell."""
    mask, margins, unconverged = mask_of(spec), {}, set()
    for order in orders:
        margin_db = -math.inf
        for count in zero_counts(spec, order):
            announce_solve(order, count)
            found = best_symmetric(mask, order, count, Goal(floor_db=margin_db))
            margin_db = max(margin_db, found.margin_db)
            is_capped, is_settled = (
                margin_db >= MOST_MARGIN_DB,
                found._replace(margin_db=margin_db).is_settled,
            )
            is_unbounded = is_capped and _has_a_zero_for_each_spot(mask, count)
            margins[order, count] = math.inf if is_unbounded else margin_db
            if not is_unbounded and (is_capped or not is_settled):
                unconverged.add((order, count))
    return margins, frozenset(unconverged)


def _has_a_zero_for_each_spot(mask: Mask, zero_count: int) -> bool:
    """False unless every stopband is a spot frequency."""
    spots = {band.low for band in mask.stopbands} - {math.atan(zero.real) for zero in mask.fixed_zeros}
    are_spots = all(band.low == band.high for band in mask.stopbands)
    return are_spots and len(spots) + len(mask.fixed_zeros) <= zero_count
