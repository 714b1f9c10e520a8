"""Compare ranges of frequency, whose ends may be open."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from gcheb_jax.reading.table.sheet import Cell
from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.notation.values import Span, hz_per


class CitedSpan(NamedTuple):
    """A range or a spot, and where the table gives it."""

    span: Span
    unit: str | None  # that it was written in
    cells: tuple[Cell, ...]

    @property
    def shown(self) -> str:
        low, high = (float(end / hz_per(self.unit)) for end in ends(self.span))
        return describe_passband(low, high, self.unit)


def ends(span: Span) -> tuple[Fraction | float, Fraction | float]:
    return span.low or 0, math.inf if span.high is None else span.high


def width(span: Span) -> float:
    low, high = ends(span)
    return float(high - low)


def middle_of(span: Span) -> Fraction | None:
    return None if span.low is None or span.high is None else (span.low + span.high) / 2


def overlap(first: Span, second: Span) -> bool:
    return max(ends(first)[0], ends(second)[0]) <= min(ends(first)[1], ends(second)[1])


def contains(outer: Span, inner: Span) -> bool:
    return ends(outer)[0] <= ends(inner)[0] and ends(inner)[1] <= ends(outer)[1]


def hull(spans: Iterable[Span]) -> Span:
    """The least range that holds them all."""
    listed = list(spans)
    return Span(min(listed, key=ends).low, max(listed, key=lambda span: ends(span)[1]).high)


def common_part(first: Span, second: Span) -> Span:
    return Span(max(first, second, key=ends).low, min(first, second, key=lambda span: ends(span)[1]).high)


def joined(spans: Iterable[Span]) -> list[Span]:
    """Ascending, with those that overlap or touch made one."""
    result: list[Span] = []
    for span in sorted(spans, key=ends):
        if result and overlap(result[-1], span):
            result[-1] = hull([result[-1], span])
        else:
            result.append(span)
    return result
