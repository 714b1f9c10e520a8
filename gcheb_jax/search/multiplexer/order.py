"""The fewest resonators in all, then the fewest zeros. It is a local search."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np

from gcheb_jax.filter.star import Star, stretches_of
from gcheb_jax.search.constrained.finishing import BALANCE
from gcheb_jax.search.multiplexer.alone import Estimate, Match, estimate_alone
from gcheb_jax.search.multiplexer.kernel import Effort
from gcheb_jax.search.multiplexer.optimum import Attempt, StarOptimiser
from gcheb_jax.search.multiplexer.start import first_star
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import has_limits, most_zeros
from gcheb_jax.spec.multiplexer import MultiplexerSpec, common_map
from gcheb_jax.spec.zeros import without_nearest

Counts = tuple[int, ...]  # one for each channel

_BALANCE = BALANCE._replace(clearance_db=1e-3)
# Each round of a solve takes new directions: its most iterations, the share of the slack to which it must be
# known, and the slack that earns another round.
_ROUNDS = ((20, 0.02, -4.0), (30, 0.0, -1.2), (60, 0.0, -0.4), *[(100, 0.0, 0.0)] * 4)
_HOPED_ROUNDS = 8  # that may each gain as much as the last
_NEAR_MISS_DB = -2.0  # a slack that earns a second start
_HOPELESS_ALONE_DB = -10.0  # no junction adds so much more than its credit
_MOST_ADDED = 5  # resonators in each channel, beyond what it would take alone
_CROSSOVER_SHARES = np.arange(0, 0.5, 0.06)
_FAR_V = 0.01  # of a zero that the channel alone had no use for


class StarSearch:
    def __init__(self, spec: MultiplexerSpec, at_least: Sequence[int], matches: Sequence[Match]) -> None:
        self.spec, self.optimiser, self._matches = spec, StarOptimiser(spec), matches
        self.lowest = [each.order or least for each, least in zip(spec.channels, at_least, strict=True)]
        self.solved: dict[tuple[Counts, Counts], Attempt | None] = {}
        self.starts: list[Star] = []
        self._estimate = cache(partial(estimate_alone, spec))
        self._share = math.nan  # of a crossover, as it did best last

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
        estimates = list(map(self._estimate, self.spec.channels, orders, counts))
        is_hopeless = min(each.margin_db for each in estimates) < _HOPELESS_ALONE_DB
        if is_hopeless and any(self.solved.values()):  # one attempt is kept, to show if all fail
            return None
        if (
            star := self._start(orders, list(map(self._first_zeros, range(len(orders)), estimates, counts)))
        ) is None:
            return None
        self.starts.append(star)
        found = self._balanced(star)
        if _NEAR_MISS_DB < found.level_db < 0 and (richer := self._with_more_zeros(orders, counts)):
            found = max(found, self._balanced(self._trimmed(richer, counts)), key=lambda each: each.level_db)
        return found

    def _with_more_zeros(self, orders: Counts, counts: Counts) -> Star | None:
        """The latest star that works at these orders, with at least these zeros."""
        for (own_orders, own_counts), found in reversed(self.solved.items()):
            if (
                found
                and found.level_db >= 0
                and own_orders == orders
                and min(np.subtract(own_counts, counts)) >= 0
            ):
                return found.star
        return None

    def _trimmed(self, star: Star, counts: Counts) -> Star:
        """Each channel keeps its fixed zeros, and then the nearest."""
        channels = []
        for channel, stated, count in zip(star.channels, self.spec.channels, counts, strict=True):
            fixed, free = np.split(channel.v, [len(stated.fixed_zeros)])
            channels.append(channel._replace(v=np.append(fixed, free[np.argsort(-np.abs(free))])[:count]))
        return star._replace(channels=tuple(channels))

    def _balanced(self, star: Star) -> Attempt:
        """Go on while the slack is near 0, or gains fast. A start may be far from passband limits."""
        last_db = -math.inf if any(map(has_limits, self.spec.channels)) else math.inf
        for iterations, rtol, promising_db in _ROUNDS:
            found = self.optimiser.improve(star, _BALANCE._replace(rtol=rtol), Effort(iterations, rounds=1))
            level_db = found.level_db
            is_promising = level_db > promising_db or level_db + _HOPED_ROUNDS * (level_db - last_db) > 0
            if level_db >= 0 or not is_promising or (found.converged and not rtol):
                break
            star, last_db = found.star, level_db
        return found

    def _start(self, orders: Counts, vs: list[np.ndarray]) -> Star | None:
        """For contiguous channels, with the share of the crossover that suits their ripple bands best."""
        if not self.spec.common_return_loss:
            return self._first_star(orders, vs, 0.0)
        near = [share for share in _CROSSOVER_SHARES if not abs(share - self._share) > 0.07]
        stars = {share: star for share in near if (star := self._first_star(orders, vs, share))}
        levels = {
            share: self.optimiser.improve(star, _BALANCE, Effort(1, 1)).level_db
            for share, star in stars.items()
        }
        self._share = max(levels, key=levels.__getitem__, default=math.nan)
        return stars.get(self._share)

    def _first_star(self, orders: Counts, vs: list[np.ndarray], share: float) -> Star | None:
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            star = first_star(self.spec, orders, vs, self._matches, share)
            if all(np.isfinite(each.poles).all() and 0 < each.scale < math.inf for each in star.channels):
                return star
        return None

    def _first_zeros(self, channel: int, alone: Estimate, count: int) -> np.ndarray:
        """As v, with the fixed ones first."""
        stretch, omega = stretches_of(self.spec)[channel], common_map(self.spec).omega
        stated = self.spec.channels[channel].fixed_zeros
        fixed, placed = ([stretch.w(omega(zero)) for zero in zeros] for zeros in (stated, alone.zeros))
        # A little off its place, since on a spot frequency the rejection would have no slope.
        v = [*(1 / w for w in fixed), *((1 - 1e-4) / w for w in without_nearest(placed, fixed))]
        return np.append(v, _FAR_V * np.arange(1, count - len(v) + 1))


def _with(counts: Counts, channel: int, count: int) -> Counts:
    return (*counts[:channel], count, *counts[channel + 1 :])
