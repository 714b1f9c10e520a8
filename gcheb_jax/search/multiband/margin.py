"""The best margin at one order and count of zeros.

It is the margin at which the programme's slack is zero, and Newton's method finds it: the multipliers say how
the slack falls as the margin rises. Each solution also gives the size by which the next rows are divided, and
shows where the grid needs more points.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from gcheb_jax.search.multiband.grid import Grid, first_grid
from gcheb_jax.search.multiband.mask import Mask
from gcheb_jax.search.multiband.programme import Problem, Solution, solve
from gcheb_jax.search.multiband.signs import sign_patterns

MOST_MARGIN_DB = 100.0  # a zero on a spot frequency would raise the margin for ever
TOLERANCE_DB = 1e-4
_BOUND_TOLERANCE_DB = 5e-3
_MAX_STEPS = 60
_MANY_PATTERNS = 32  # beyond this, it pays to ask first whether any lossless filter can reach the floor
_LONGEST_STEP_DB = 20.0
# Where the expected size is poor, a tiny slack is only rounding. It is not where the stopbands weigh in.
_SURELY_NEGATIVE, _NEGATIVE, _STOPBANDS_WEIGH = -1e-5, -1e-8, 1e-3


class Optimum(NamedTuple):
    margin_db: float  # that the solution reaches; −inf if there is none
    bound_db: float  # that no filter of the kind passes; inf if none was shown
    solution: Solution | None = None
    grid: Grid | None = None

    @property
    def is_settled(self) -> bool:
        return self.bound_db - self.margin_db < 10 * TOLERANCE_DB or self.margin_db >= MOST_MARGIN_DB


class Goal(NamedTuple):
    """The margins that matter. A solve ends once it shows that it is below `floor_db`, or at `target_db`."""

    floor_db: float = -math.inf
    target_db: float = MOST_MARGIN_DB
    most_patterns: int | None = None  # of signs, where a good filter will do and the best is not needed


BEST, MET = Goal(), Goal(0.0, 0.0)


def best_symmetric(mask: Mask, order: int, zero_count: int, goal: Goal = BEST) -> Optimum:
    """Among filters with S11 = S22. Each pattern of signs need only beat the best so far."""
    if mask.passes_infinity and zero_count < order:
        return Optimum(-math.inf, -math.inf)
    patterns, is_complete = sign_patterns(mask, order, zero_count - len(mask.fixed_zeros), goal.most_patterns)
    if len(patterns) > _MANY_PATTERNS and goal.floor_db > -math.inf:
        screened = best_lossless(mask, order, zero_count, goal._replace(target_db=goal.floor_db))
        if screened.bound_db <= goal.floor_db:
            return screened
    coarse = first_grid(mask, order, zero_count, with_gaps=False)
    best, bound_db = Optimum(-math.inf, -math.inf), -math.inf if is_complete else math.inf
    for signs in patterns:
        floor_db = max(goal.floor_db, best.margin_db + TOLERANCE_DB)
        problem = Problem(mask, order, zero_count, signs)
        found = _climb(problem, best.grid or coarse, goal._replace(floor_db=floor_db), TOLERANCE_DB)
        bound_db = max(bound_db, found.bound_db)
        best = max(best, found, key=lambda each: each.margin_db)
        if best.margin_db >= goal.target_db:
            return best._replace(bound_db=math.inf)
    return best._replace(bound_db=bound_db)


def best_lossless(mask: Mask, order: int, zero_count: int, goal: Goal = BEST) -> Optimum:
    """Among all lossless two-ports. It serves as a bound, since it may have no coupling matrix."""
    if mask.passes_infinity and zero_count < order:
        return Optimum(-math.inf, -math.inf)
    grid = first_grid(mask, order, zero_count, with_gaps=True)
    return _climb(Problem(mask, order, zero_count, None), grid, goal, _BOUND_TOLERANCE_DB)


def _climb(problem: Problem, grid: Grid, goal: Goal, tolerance_db: float) -> Optimum:
    margin_db = goal.floor_db if goal.floor_db > -math.inf else 0.0
    best, bound_db, last_newton_db, last_move_db = Optimum(-math.inf, math.inf), math.inf, math.inf, 0.0
    for _ in range(_MAX_STEPS):
        at_floor = margin_db <= goal.floor_db
        try:
            found = solve(problem, grid, margin_db, _SURELY_NEGATIVE if at_floor else -math.inf)
        except ArithmeticError:
            break
        slack, rate = found.vertex.slack, found.rates.sum()
        if found.vertex.is_bound and slack < (_NEGATIVE if rate > _STOPBANDS_WEIGH else _SURELY_NEGATIVE):
            bound_db = min(bound_db, margin_db)
            if at_floor:
                break
        move_db = _newton_step_db(problem, found, margin_db)
        # Between the points a bound may be broken by the tolerance, or by half of the slack.
        allowed = 0.1 * tolerance_db * max(found.size.min(), 1e-2)
        too_low = grid.hidden_dips(found.spare) < -max(allowed, abs(slack) / 2)
        holds = found.vertex.is_optimal and not too_low.any()
        if holds and abs(move_db) < tolerance_db / 2 and rate > _STOPBANDS_WEIGH:
            return Optimum(margin_db + move_db, margin_db + move_db + tolerance_db / 2, found, grid)
        if holds and slack > -_NEGATIVE:
            best = Optimum(margin_db, math.inf, found, grid)
            if margin_db >= goal.target_db:
                break
        creeps = 0 < last_newton_db < 3 * move_db
        last_newton_db = move_db
        if creeps:
            move_db = max(move_db, min(3 * last_move_db, (bound_db - margin_db) / 2, _LONGEST_STEP_DB))
        last_move_db = move_db
        margin_db = min(max(margin_db + move_db, goal.floor_db), bound_db, goal.target_db)
        log_size = grid.log_size + np.log(np.maximum(found.size, 0.1)) / problem.power
        grid = grid._replace(log_size=log_size).with_steps_cut(too_low)
    return best._replace(bound_db=bound_db)


def _newton_step_db(problem: Problem, found: Solution, margin_db: float) -> float:
    """The change of margin that would use up the slack."""
    bounds = problem.mask.bounds(margin_db)

    def slack_after(step_db: float) -> float:
        rise = (problem.mask.bounds(margin_db + step_db) / bounds) ** problem.power - 1
        return found.vertex.slack - found.rates @ rise

    if slack_after(_LONGEST_STEP_DB) >= 0:
        return _LONGEST_STEP_DB
    if slack_after(-_LONGEST_STEP_DB) <= 0:
        return -_LONGEST_STEP_DB
    return brentq(slack_after, -_LONGEST_STEP_DB, _LONGEST_STEP_DB, xtol=1e-7, rtol=1e-3)
