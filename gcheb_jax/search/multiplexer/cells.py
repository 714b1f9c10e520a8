"""A multiplexer's requirements as the optimiser's rows. Each is the worst point of one cell of a range.

A neighbour's resonances ripple every curve, so nothing says how many peaks a range has. It is cut into cells
too short to hold two.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.star import Stretch, stretches_of
from gcheb_jax.search.multiplexer.pieces import pieces_of
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import CURVE_KINDS, REJECTION
from gcheb_jax.spec.mask import passband_of
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names, common_map
from gcheb_jax.spec.requirements import Extremum, Requirement, multiplexer_requirements

NO_GROUP = -1
_CROSSOVER_CELLS = 16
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


class _Shape(NamedTuple):
    stretch: Stretch
    order: int
    zero_count: int


def cells_of(
    spec: MultiplexerSpec, orders: Sequence[int], counts: Sequence[int], fineness: int
) -> list[Cells]:
    shapes = dict(zip(channel_names(spec), map(_Shape, stretches_of(spec), orders, counts), strict=True))
    numbers, cells, groups = {name: k for k, name in enumerate([COMMON, *shapes])}, [], 0
    for stated in multiplexer_requirements(spec):
        if stated.kind not in CURVE_KINDS:
            continue
        group, groups = (groups, groups + 1) if stated.base else (NO_GROUP, groups)
        for path in stated.paths:
            ports = [numbers[name] for name in path]
            near, far = ports[0], ports[stated.kind.quantity is not Quantity.RETURN_LOSS]
            own = (
                near,
                far,
                stated.kind.quantity is Quantity.DELAY,
                CURVE_KINDS.index(stated.kind),
                stated.limit,
                group,
            )
            for sought, is_base in filter(lambda pair: pair[0], [(stated.worst, False), (stated.base, True)]):
                for cuts in _cuts(spec, stated, sought, shapes, fineness):
                    cells += [
                        Cells(*ends, sought.sign, *own, is_base)
                        for ends in pairwise(np.arctan(cuts).tolist())
                    ]
    return cells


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
    _, order, zero_count = shapes[stated.ports[1]]
    count = 2 * order + 3 + zero_count if stated.kind.quantity is Quantity.RETURN_LOSS else order + 1
    count = _CROSSOVER_CELLS if stated.one_port else 2 if stated.kind is REJECTION else count
    low, high = omega(sought.low), omega(sought.high)
    yield low + (high - low) * np.sin(np.linspace(0, math.pi / 2, count * fineness + 1)) ** 2


def _over_stopband(low: float, high: float, rejecting: _Shape, ripples: int, fineness: int) -> np.ndarray:
    """Even in atanh(1/w), as the lobes between a channel's zeros are."""
    first, last = np.arctanh(1 / rejecting.stretch.w(np.array([low, high]).clip(-1e12, 1e12)))
    count = min(2 * rejecting.zero_count + 5, 1 + math.ceil(abs(last - first) / _LEAST_CELL)) + ripples * (
        low < high
    )
    return rejecting.stretch.omega(1 / np.tanh(np.linspace(first, last, count * fineness + 1)))
