"""The extrema that each built filter must be searched for, and the requirements' slacks from their values."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.spec.kinds import FIXED_ZERO, REJECTION
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.requirements import Extremum, Ports, Requirement, all_requirements


class Column(NamedTuple):
    """An extremum, and the ports between which it is sought."""

    extremum: Extremum
    ports: Ports
    one_port: bool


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


def yield_requirements(spec: Spec | MultiplexerSpec) -> list[Requirement]:
    """In the order of `YieldEstimate.failures`. Fixed zeros are left out: any error moves them."""
    counted = [each for each in all_requirements(spec) if each.kind is not FIXED_ZERO]
    groups = list(dict.fromkeys((each.ports, each.one_port) for each in counted))
    return sorted(
        counted,
        key=lambda each: (groups.index((each.ports, each.one_port)), each.kind is REJECTION, each.kind.key),
    )


def checks_of(requirements: list[Requirement]) -> tuple[Checks, list[Column]]:
    """The checks, and what each column holds."""
    columns: dict[Column, int] = {}

    def column_of(stated: Requirement, extremum: Extremum) -> int:
        return columns.setdefault(Column(extremum, stated.ports, stated.one_port), len(columns))

    checks = []
    for each in requirements:
        base = column_of(each, each.base) if each.base else None
        checks.append(Check(each.kind, column_of(each, each.worst), base))
    return Checks(tuple(each.extremum.quantity for each in columns), tuple(checks)), list(columns)
