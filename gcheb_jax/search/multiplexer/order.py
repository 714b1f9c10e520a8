"""The fewest resonators in all, then the fewest zeros. It is a local search."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from gcheb_jax.filter.star import Star, stretches_of
from gcheb_jax.search.constrained.finishing import BALANCE
from gcheb_jax.search.multiplexer.alone import zeros_alone
from gcheb_jax.search.multiplexer.kernel import Effort
from gcheb_jax.search.multiplexer.optimum import Attempt, StarOptimiser
from gcheb_jax.search.multiplexer.start import first_star
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import most_zeros
from gcheb_jax.spec.multiplexer import MultiplexerSpec, common_map
from gcheb_jax.spec.zeros import without_nearest

Counts = tuple[int, ...]  # one for each channel

_ROUGH = BALANCE._replace(rtol=0.02, clearance_db=1e-3)
# Each round of a solve takes new directions: its most iterations, and the slack that earns another.
_ROUNDS = ((25, -4.0), (50, -1.0), (100, -0.3), (100, 0.0))
_MOST_ADDED = 5  # resonators in each channel, beyond what it would take alone
_CROSSOVER_SHARES = np.arange(0, 0.5, 0.06)
_FAR_V = 0.01  # of a zero that the channel alone had no use for


class StarSearch:
    def __init__(self, spec: MultiplexerSpec, at_least: Sequence[int]) -> None:
        self.spec, self.optimiser = spec, StarOptimiser(spec)
        self.lowest = [each.order or least for each, least in zip(spec.channels, at_least, strict=True)]
        self.solved: dict[tuple[Counts, Counts], Attempt | None] = {}
        self._zeros: dict[tuple[int, int, int], np.ndarray] = {}

    def most_zeros(self, orders: Counts) -> Counts:
        return tuple(map(most_zeros, self.spec.channels, orders))

    def meets(self, orders: Counts, counts: Counts | None = None) -> bool:
        """By default, with every allowed zero."""
        shape = orders, counts or self.most_zeros(orders)
        if shape not in self.solved:
            self.solved[shape] = self._solve(*shape)
        return (found := self.solved[shape]) is not None and found.level_db >= 0

    def least_orders(self, alone: Sequence[int]) -> Counts | None:
        """Take one resonator from each channel in turn: one that is cut to the bone leans on the rest."""
        orders = self._changed(tuple(alone), 0)
        while (fewer := self._changed(orders, -1)) != orders and self.meets(fewer):
            orders = fewer
        larger = (self._changed(orders, added) for added in range(_MOST_ADDED + 1))
        if (found := next(filter(self.meets, larger), None)) is None:
            return None
        turns = deque(np.argsort(alone)[::-1].tolist())
        while turns:
            channel = turns.popleft()
            if found[channel] > self.lowest[channel] and self.meets(
                fewer := _with(found, channel, found[channel] - 1)
            ):
                found = fewer
                turns.append(channel)
        return found

    def fewest_zeros(self, orders: Counts) -> Counts:
        """A channel whose order is fixed keeps all its zeros, for the margin."""
        counts = self.most_zeros(orders)
        for channel, stated in enumerate(self.spec.channels):
            fewer = range(len(stated.fixed_zeros), counts[channel])

            def works(count: int, channel: int = channel, counts: Counts = counts) -> bool:
                return self.meets(orders, _with(counts, channel, count))

            if stated.order is None and fewer and works(fewer[-1]):
                counts = _with(counts, channel, fewer[bisect_left(fewer, True, hi=len(fewer) - 1, key=works)])
        return counts

    def _changed(self, orders: Counts, change: int) -> Counts:
        own = zip(self.spec.channels, orders, self.lowest, strict=True)
        return tuple(each.order or min(max(order + change, lowest), MAX_ORDER) for each, order, lowest in own)

    def _solve(self, orders: Counts, counts: Counts) -> Attempt | None:
        """Raise the least slack of all the requirements together, until it is positive."""
        starts = list(self._starts(orders, counts))
        if len(starts) > 1:
            starts = [
                max(
                    starts,
                    key=lambda star: self.optimiser.improve(star, _ROUGH, Effort(1, rounds=2)).level_db,
                )
            ]
        if not starts:
            return None
        star = starts[0]
        for iterations, hopeless_db in _ROUNDS:
            found = self.optimiser.improve(star, _ROUGH, Effort(iterations, rounds=2))
            if not hopeless_db * (0.3 if found.converged else 1) < found.level_db < 0:
                break
            star = found.star
        return found

    def _starts(self, orders: Counts, counts: Counts) -> Iterator[Star]:
        """For contiguous channels, one for each share of the crossover that their ripple bands may take."""
        vs = list(map(self._first_zeros, range(len(orders)), orders, counts))
        for share in _CROSSOVER_SHARES if self.spec.common_return_loss else [0.0]:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                star = first_star(self.spec, orders, vs, share)
                if all(np.isfinite(each.poles).all() and 0 < each.scale < math.inf for each in star.channels):
                    yield star

    def _first_zeros(self, channel: int, order: int, count: int) -> np.ndarray:
        """As v, with the fixed ones first."""
        if (channel, order, count) not in self._zeros:
            stated, stretch = self.spec.channels[channel], stretches_of(self.spec)[channel]
            fixed, placed = (
                [stretch.w(common_map(self.spec).omega(zero)) for zero in zeros]
                for zeros in (stated.fixed_zeros, zeros_alone(self.spec, stated, order, count))
            )
            # A little off its place, since on a spot frequency the rejection would have no slope.
            v = [*(1 / w for w in fixed), *((1 - 1e-4) / w for w in without_nearest(placed, fixed))]
            self._zeros[channel, order, count] = np.append(v, _FAR_V * np.arange(1, count - len(v) + 1))
        return self._zeros[channel, order, count]


def _with(counts: Counts, channel: int, count: int) -> Counts:
    return (*counts[:channel], count, *counts[channel + 1 :])
