"""The extrema that each built filter must be searched for, and the requirements' slacks from their values."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.spec.kinds import FIXED_ZERO, REJECTION
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import Extremum, Requirement, requirements_of


class Check(NamedTuple):
    """A requirement without its numbers. It bounds one extremum, less a base, each by its column."""

    kind: Kind
    worst: int
    base: int | None


class Checks(NamedTuple):
    """What code is compiled for, so that specs which differ only in ranges and limits share it."""

    quantities: tuple[Quantity, ...]  # of each column
    each: tuple[Check, ...]

    def columns_by_quantity(self) -> dict[Quantity, list[int]]:
        columns: dict[Quantity, list[int]] = {}
        for column, quantity in enumerate(self.quantities):
            columns.setdefault(quantity, []).append(column)
        return columns

    def slack_db(self, values: Any, limits: Any) -> Array:
        """The slack of each check, along the last axis, from the value of each extremum."""
        slacks = [
            kind.slack_db(values[..., worst] - (0 if base is None else values[..., base]), limit)
            for (kind, worst, base), limit in zip(self.each, limits, strict=True)
        ]
        return jnp.stack(slacks, axis=-1)


def yield_requirements(spec: Spec) -> list[Requirement]:
    """In the order of `YieldEstimate.failures`. Fixed zeros are left out: any error moves them."""
    counted = [each for each in requirements_of(spec) if each.kind is not FIXED_ZERO]
    return sorted(counted, key=lambda each: (each.kind is REJECTION, each.kind.key))


def checks_of(requirements: list[Requirement]) -> tuple[Checks, list[Extremum]]:
    """The checks, and the extremum of each column."""
    sought = (extremum for each in requirements for extremum in (each.base, each.worst) if extremum)
    extrema = list(dict.fromkeys(sought))
    checks = (
        Check(each.kind, extrema.index(each.worst), extrema.index(each.base) if each.base else None)
        for each in requirements
    )
    return Checks(tuple(each.quantity for each in extrema), tuple(checks)), extrema
