"""A multiplexer's requirements as the optimiser's rows. Each is the worst point of one cell of a range.

A neighbour's resonances ripple every curve, so nothing says how many peaks a range has. It is cut into cells
too short to hold two.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.star import Stretch, stretches_of
from gcheb_jax.search.multiplexer.pieces import pieces_of
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import CURVE_KINDS, REJECTION, STORED_ENERGY
from gcheb_jax.spec.mask import passband_of
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names, common_map
from gcheb_jax.spec.requirements import Extremum, Requirement, multiplexer_requirements

NO_GROUP = -1
_CROSSOVER_CELLS = 16
_ENERGY_CELLS = 4  # for each resonator. Its highest peak is at or beside an edge.
_LEAST_CELL = 0.01  # of a stopband, in atanh(1/w)


class Cells(NamedTuple):
    """One cell, or an array of each field with an entry for each."""

    low: Any  # as the angle atan ω
    high: Any
    sign: Any  # 1 where the most of the curve is sought, and −1 for the least
    near: Any  # the ports, counted from 0 for the common one
    far: Any
    is_delay: Any
    kind: Any  # the place in `CURVE_KINDS`
    limit: Any
    group: Any = NO_GROUP  # the cells of one relative or peak-to-peak requirement share a number
    is_base: Any = False  # whether it is of what that requirement counts from
    resonator: Any = 0  # of a stored energy: which one in the channel `near`


class _Shape(NamedTuple):
    stretch: Stretch
    order: int
    zero_count: int


def cells_of(
    spec: MultiplexerSpec, orders: Sequence[int], counts: Sequence[int], fineness: int
) -> list[Cells]:
    shapes = dict(zip(channel_names(spec), map(_Shape, stretches_of(spec), orders, counts), strict=True))
    cells, groups = [], itertools.count()
    for stated in (each for each in multiplexer_requirements(spec) if each.kind in CURVE_KINDS):
        group = next(groups) if stated.base else NO_GROUP
        for sought in filter(None, (stated.worst, stated.base)):
            ends = [
                ends
                for cuts in _cuts(spec, stated, sought, shapes, fineness)
                for ends in pairwise(np.arctan(cuts))
            ]
            for path in stated.paths:
                own = _cell(stated, sought, [[COMMON, *shapes].index(name) for name in path], group)
                resonators = shapes[path[0]].order if stated.kind is STORED_ENERGY else 1
                cells += [
                    own._replace(low=low, high=high, resonator=k)
                    for k in range(resonators)
                    for low, high in ends
                ]
    return cells


def _cell(stated: Requirement, sought: Extremum, ports: list[int], group: int) -> Cells:
    """With no ends yet."""
    near, far = (ports[0], ports[0]) if sought.quantity is Quantity.RETURN_LOSS else ports
    is_delay, kind = sought.quantity is Quantity.DELAY, CURVE_KINDS.index(stated.kind)
    return Cells(
        0.0, 0.0, sought.sign, near, far, is_delay, kind, stated.curve_limit, group, sought != stated.worst
    )


def _cuts(
    spec: MultiplexerSpec, stated: Requirement, sought: Extremum, shapes: dict[str, _Shape], fineness: int
) -> Iterator[np.ndarray]:
    """The ends of the cells of each part of the range, in ω."""
    omega = common_map(spec).omega
    if stated.kind is REJECTION and sought == stated.worst:
        passbands = dict(zip(shapes, map(passband_of, spec.channels), strict=True))
        for piece in pieces_of(sought.low, sought.high, stated.ports, passbands):
            ripples = shapes[piece.passing].order // 2 if piece.passing else 0
            yield _over_stopband(
                omega(piece.low), omega(piece.high), shapes[piece.rejecting], ripples, fineness
            )
        return
    low, high, count = omega(sought.low), omega(sought.high), _cell_count(stated, shapes) * fineness
    yield low + (high - low) * np.sin(np.linspace(0, math.pi / 2, count + 1)) ** 2


def _cell_count(stated: Requirement, shapes: dict[str, _Shape]) -> int:
    """Over a range that is no stopband."""
    if stated.one_port:
        return _CROSSOVER_CELLS
    if stated.kind is STORED_ENERGY:
        return _ENERGY_CELLS
    if stated.kind is REJECTION:  # the middle of the passband, from which a relative one counts
        return 2
    _, order, zero_count = shapes[stated.ports[1]]
    return 2 * order + 3 + zero_count if stated.kind.quantity is Quantity.RETURN_LOSS else order + 1


def _over_stopband(low: float, high: float, rejecting: _Shape, ripples: int, fineness: int) -> np.ndarray:
    """Even in atanh(1/w), as the lobes between a channel's zeros are."""
    first, last = np.arctanh(1 / rejecting.stretch.w(np.array([low, high]).clip(-1e12, 1e12)))
    count = min(2 * rejecting.zero_count + 5, 1 + math.ceil(abs(last - first) / _LEAST_CELL)) + ripples * (
        low < high
    )
    return rejecting.stretch.omega(1 / np.tanh(np.linspace(first, last, count * fineness + 1)))
