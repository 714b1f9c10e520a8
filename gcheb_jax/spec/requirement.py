"""What a requirement is: a curve of the response, a bound on it, and the ranges where a spec sets it."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.mask import limit_edges
from gcheb_jax.spec.model import Spec

DB_PER_SHARE = 20.0  # the slack of a limit that is wholly unused; 5% of a limit then counts as 1 dB

Curve = Callable[[Curves, Any], Any]


class Demand(NamedTuple):
    """One limit over one range. The edges are in the spec's unit, and include the drift."""

    low: float
    high: float
    limit: float
    entry: int | None = None  # its place in `Spec.passband_limits`, if it comes from there
    relative: bool = False  # whether the curve counts from its value at the middle of the passband


def share_left_db(value: Any, limit: Any) -> Any:
    """The slack of an upper limit, on about the scale of a rejection margin."""
    return DB_PER_SHARE * (1 - value / limit)


class Requirement(NamedTuple):
    key: str  # as in a spec file
    curve: Curve
    bound: Literal["least", "most", "peak to peak"]
    demands: Callable[[Spec], list[Demand]]
    # From the bounded value and its limit. It is differentiable, and positive where the limit holds.
    slack_db: Callable[[Any, Any], Any] = share_left_db
    in_stopband: bool = False


def passband_demands(spec: Spec, key: str) -> list[Demand]:
    """The demands of the entries of `passband_limits` that have this key."""
    demands = []
    for entry, limits in enumerate(spec.passband_limits):
        if (limit := getattr(limits, key)) is not None:
            low, high = limit_edges(spec, limits)
            lowest = 0.0 if spec.passband else -float("inf")
            demands.append(Demand(max(low - spec.drift, lowest), high + spec.drift, limit, entry))
    return demands
