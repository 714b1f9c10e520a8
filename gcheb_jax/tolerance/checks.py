"""A spec as the extremes that each built filter must be searched for, and the checks on them."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from gcheb_jax.spec.mask import passband_middle
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirement import Curve, Demand, Requirement
from gcheb_jax.spec.requirements import requirements


class Extreme(NamedTuple):
    """The most (sign 1) or the least (sign −1) of a curve, over a range in the spec's unit."""

    curve: Curve
    sign: int
    low: float
    high: float


class Check(NamedTuple):
    """One demand. It bounds an extreme, less a base if it is relative or peak to peak."""

    kind: Requirement
    demand: Demand
    extreme: int  # its place in `Checks.extremes`
    base: int | None


class Checks(NamedTuple):
    extremes: tuple[Extreme, ...]
    each: tuple[Check, ...]

    def columns_by_curve(self) -> dict[Curve, list[int]]:
        """The places in `extremes` of those that lie on each curve."""
        columns: dict[Curve, list[int]] = {}
        for column, extreme in enumerate(self.extremes):
            columns.setdefault(extreme.curve, []).append(column)
        return columns

    @property
    def limits(self) -> np.ndarray:
        return np.array([check.demand.limit for check in self.each])

    def without_numbers(self) -> "Checks":
        """What code is compiled for, so that specs which differ only in ranges and limits share it."""
        extremes = (extreme._replace(low=0, high=0) for extreme in self.extremes)
        return Checks(tuple(extremes), tuple(check._replace(demand=Demand(0, 0, 0)) for check in self.each))

    def slack_db(self, values: Any, limits: Any) -> Array:
        """The slack of each check, along the last axis, from the value of each extreme."""
        slacks = []
        for (kind, _, extreme, base), limit in zip(self.each, limits, strict=True):
            bounded = values[..., extreme] - (0 if base is None else values[..., base])
            slacks.append(kind.slack_db(bounded, limit))
        return jnp.stack(slacks, axis=-1)


def checks_of(spec: Spec) -> Checks:
    """Every demand of every kind of requirement, those on the passband first."""
    places: dict[Extreme, int] = {}

    def place(*fields: Any) -> int:
        return places.setdefault(Extreme(*fields), len(places))

    middle, found = passband_middle(spec), []
    for kind in sorted(requirements(), key=lambda kind: kind.in_stopband):
        for demand in kind.demands(spec):
            base = None
            if kind.bound == "peak to peak":
                base = place(kind.curve, -1, demand.low, demand.high)
            elif demand.relative:
                base = place(kind.curve, 1, middle - spec.drift, middle + spec.drift)
            extreme = place(kind.curve, -1 if kind.bound == "least" else 1, demand.low, demand.high)
            found.append(Check(kind, demand, extreme, base))
    return Checks(tuple(places), tuple(found))
