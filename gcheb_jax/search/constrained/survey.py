"""The best that the optimiser finds for one objective, at each order and count of zeros."""

import math
from collections.abc import Iterator

from gcheb_jax.filter.model import AnyFilter
from gcheb_jax.search.constrained.optimiser import Attempt, Objective, Optimiser
from gcheb_jax.search.constrained.starts import Shape, shapes
from gcheb_jax.spec.model import most_zeros
from gcheb_jax.spec.scope import highest_order, lowest_order

_PATIENCE = 3  # orders in a row that may bring no gain; odd and even orders can differ a lot
_GAIN_DB = 0.02
_AGREEMENT = 0.03  # as a share of the level


class Survey:
    """Solves each shape once, from its nearest solved neighbour and then from fresh starts."""

    def __init__(self, optimiser: Optimiser, objective: Objective, cutoff_db: float) -> None:
        """A shape gets no more starts once two agree on its best level, and that is below `cutoff_db`."""
        self.spec, self.optimiser = optimiser.spec, optimiser
        self.objective, self.cutoff_db = objective, cutoff_db
        self.solved: dict[Shape, Attempt] = {}

    def best(self, order: int, zero_count: int | None = None) -> Attempt:
        """The best with so many zeros, by default the most allowed; or the first that is enough."""
        count = most_zeros(self.spec, order) if zero_count is None else zero_count
        # The number of pairs that did best so far is the likeliest to be enough.
        likeliest = max(self.solved, key=lambda shape: self.solved[shape].level_db, default=Shape(0, 0)).pairs
        attempts = []
        for shape in sorted(shapes(self.spec, order, count), key=lambda shape: abs(shape.pairs - likeliest)):
            attempts.append(self.solve(shape))
            if attempts[-1].level_db >= self.objective.target_db:
                break
        return max(attempts, key=lambda attempt: attempt.level_db)

    def solve(self, shape: Shape) -> Attempt:
        if shape not in self.solved:
            attempts = []
            for start in self._starts(shape):
                attempts.append(self.optimiser.improve(start, self.objective))
                if self._settles([attempt.level_db for attempt in attempts]):
                    break
            self.solved[shape] = max(attempts, key=lambda attempt: attempt.level_db)
        return self.solved[shape]

    def _settles(self, levels_db: list[float]) -> bool:
        best_db = max(levels_db)
        agreeing = sum(level_db >= best_db - _AGREEMENT * (1 + abs(best_db)) for level_db in levels_db)
        return best_db >= self.objective.target_db or (agreeing > 1 and best_db < self.cutoff_db)

    def _starts(self, shape: Shape) -> Iterator[AnyFilter]:
        def distance(other: Shape) -> int:
            return abs(other.order - shape.order) + abs(other.real_zeros - shape.real_zeros)

        held = [other for other, found in self.solved.items() if found.level_db > -math.inf]
        family, alike = self.optimiser.family, [other for other in held if other.pairs == shape.pairs]
        if alike and family.reshaped:
            yield family.reshaped(self.spec, self.solved[min(alike, key=distance)].filter, shape)
        yield from family.starts(self.spec, shape)

    def climb(self, first: int, step: int) -> Attempt:
        """Go through the orders from `first`, up or down, until one is enough or they stop gaining."""
        levels, best, idle = [], self.best(first), 0
        for order in range(
            first + step, highest_order(self.spec) + 1 if step > 0 else lowest_order(self.spec) - 1, step
        ):
            levels.append(best.level_db)
            is_enough = best.level_db >= self.objective.target_db
            if is_enough or idle == _PATIENCE or self._too_slow(levels, order, step):
                break
            attempt = self.best(order)
            idle = 0 if attempt.level_db > best.level_db + _GAIN_DB else idle + 1
            if not idle or attempt.level_db >= self.objective.target_db:
                best = attempt
        return best

    def _too_slow(self, levels: list[float], order: int, step: int) -> bool:
        """Whether the gain of the last few orders, kept up to the limit, would still leave a shortfall."""
        if len(levels) <= _PATIENCE or step < 0:
            return False
        rate = (levels[-1] - levels[-1 - _PATIENCE]) / _PATIENCE
        return levels[-1] + rate * (highest_order(self.spec) + 1 - order) < 0
