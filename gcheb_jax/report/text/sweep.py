"""What a sweep found, point by point and as a whole."""

import math
from collections import Counter
from typing import NamedTuple

from gcheb_jax.report.text.findings import shortfalls
from gcheb_jax.search.result import Design
from gcheb_jax.verdict.judged_filter import verdict_of


class SweepPoint(NamedTuple):
    """All that a sweep keeps of one design. The numbers are NaN where the spec is not valid."""

    order: float
    margin_db: float  # NaN too where the passband fails, since the margin then says nothing of the miss
    met: bool | None  # None where the spec is not valid
    fails: str  # the first requirement that fails, such as "insertion loss"


def sweep_point(result: Design | Exception) -> SweepPoint:
    if isinstance(result, Exception):
        return SweepPoint(math.nan, math.nan, None, "")
    if result.meets_spec:
        return SweepPoint(result.order, result.margin_db, True, "")
    missed = shortfalls(result.spec, verdict_of(result))
    fails = missed[0].requirement if missed else "the passband"
    return SweepPoint(result.order, result.margin_db if fails == "rejection" else math.nan, False, fails)


def sweep_summary(points: list[SweepPoint]) -> str:
    orders = [point.order for point in points if point.met]
    causes = Counter(point.fails for point in points if point.met is False)
    span = f" (orders {min(orders)} to {max(orders)})" if orders else ""
    why = f" ({', '.join(f'{count} on {cause}' for cause, count in causes.items())})" if causes else ""
    invalid = len(points) - len(orders) - causes.total()
    return (
        f"{len(points)} points: {len(orders)} met{span}, {causes.total()} not met{why}, "
        f"{invalid} not a valid spec."
    )
