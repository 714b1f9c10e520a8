"""The constrained optimiser: from a starting filter to the best nearby, at its order and count of zeros."""

import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from gcheb_jax.filter.model import AnyFilter
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.numerics.sqp import ABSENT, FEASIBLE, Programme, Result, Rows, maximise
from gcheb_jax.search.constrained import variables
from gcheb_jax.search.constrained.encoding import Variables
from gcheb_jax.search.constrained.family import family_of
from gcheb_jax.search.constrained.problem import spec_arrays
from gcheb_jax.search.constrained.slack import floor_count, row_counts, slack_rows
from gcheb_jax.search.constrained.trial import SpecArrays
from gcheb_jax.search.progress import announce_solve
from gcheb_jax.spec.kinds import CURVE_KINDS
from gcheb_jax.spec.model import Spec

CLEARANCE_DB = 2 * FEASIBLE  # kept on every limit, so that any other evaluation agrees that it holds
_LONGEST_MOVE = 0.5
_HOPELESS_DB = -3.0  # a rough solve this far short gets no further round
_LEAST_GAIN_DB = 1e-3


class Objective(NamedTuple):
    """Which requirements' least slack to raise, while the others hold."""

    goals: Collection[str]  # their keys; "unloaded_q" frees the Q, and seeks the least
    target_db: float = 100.0  # a lossless zero on a spot would otherwise raise the margin for ever
    rtol: float = 0.0  # the share of the least slack to which it must be known
    move_zeros: bool = True
    clearance_db: float = CLEARANCE_DB


class Task(NamedTuple):
    """One solve, as arrays."""

    problem: SpecArrays
    start: Variables
    goals: Bool[Array, " kinds+1"]
    target_db: Float[Array, ""]
    rtol: Float[Array, ""]
    clearance_db: Float[Array, ""]


def optimise(task: Task) -> Result:
    """One JAX function, which `jit` and `vmap` accept. It needs float64."""
    problem, (layout, x, lower, upper) = task[:2]
    slots = layout.source.size
    kinds = np.repeat(np.arange(task.goals.size), [*row_counts(problem, slots, layout.most_order), 1])
    is_goal = jnp.pad(task.goals[kinds], (0, slots))

    def rows(x: Array, floors: Array) -> Rows:
        value, place = slack_rows(layout.trial(x, problem), x[variables.UNLOADED_Q], floors, problem)
        # The row of the unloaded Q counts only where the least Q is sought.
        counts = (value < ABSENT) & ((np.arange(value.size) != kinds.size - 1) | task.goals[-1])
        return Rows(jnp.where(counts | jnp.isnan(value), value - task.clearance_db, ABSENT), place)

    limits = jnp.asarray(lower), jnp.asarray(upper), jnp.full(x.size, _LONGEST_MOVE)
    programme = Programme(is_goal, *limits, task.target_db, task.rtol)
    floors = floor_count(problem)
    return maximise(rows, programme, jnp.asarray(x), floors, working_rows=2 * slots + 8 + 3 * floors)


Solve = Callable[[Task], Any]  # gives the `Result`, as Python numbers and lists


def solve_alone(task: Task) -> Any:
    return run_one(optimise, (), task)


class Attempt(NamedTuple):
    filter: AnyFilter
    level_db: float  # the least slack among the goals; −inf if the other requirements could not be held
    converged: bool
    evaluations: int
    q_factor: float  # the unloaded Q over the spec's


def _merit(attempt: Attempt) -> float:
    return attempt.level_db + _LEAST_GAIN_DB * attempt.converged


class Optimiser:
    """Solves for one spec, and counts what that costs."""

    def __init__(self, spec: Spec, solve: Solve = solve_alone) -> None:
        self.spec, self.solve, self.family = spec, solve, family_of(spec)
        self.problem, self.evaluations = spec_arrays(spec), 0

    def task(self, filter_: AnyFilter, objective: Objective) -> Task:
        keys = [*(kind.key for kind in CURVE_KINDS), "unloaded_q"]
        goals: Any = np.array([key in objective.goals for key in keys])
        start = self.family.start_of(self.spec, filter_, objective.move_zeros, goals[-1])
        numbers: Any = map(np.float64, (objective.target_db, objective.rtol, objective.clearance_db))
        return Task(self.problem, start, goals, *numbers)

    def improve(self, filter_: AnyFilter, objective: Objective) -> Attempt:
        """Go on in further rounds, while they gain and the target may be within reach."""
        best = self._round(filter_, objective)
        for _ in range(self.family.rounds - 1):
            is_hopeless = objective.rtol > 1e-4 and best.level_db < _HOPELESS_DB
            if best.level_db >= objective.target_db or best.level_db == -math.inf or is_hopeless:
                break
            last, best = best, max(self._round(best.filter, objective), best, key=_merit)
            if best is last or (best.converged and best.level_db < last.level_db + _LEAST_GAIN_DB):
                break
        return best

    def _round(self, filter_: AnyFilter, objective: Objective) -> Attempt:
        announce_solve(filter_.order, len(filter_.zeros))
        task = self.task(filter_, objective)
        x, level_db, violation, converged, iterations = self.solve(task)
        self.evaluations += iterations
        found = self.family.filter_at(self.spec, task.start.layout, np.array(x))
        level_db = level_db if violation <= FEASIBLE else -math.inf
        return Attempt(found, level_db, converged, iterations, math.exp(x[variables.UNLOADED_Q]))
