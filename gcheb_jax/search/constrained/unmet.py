"""What to show for a spec that cannot be met: a filter that fails in one plain way, and a Q that would do."""

import dataclasses
import math

from gcheb_jax.search.constrained.finishing import BALANCE, MARGIN, confirmed, judged
from gcheb_jax.search.constrained.optimiser import Attempt, Objective, Optimiser
from gcheb_jax.search.constrained.survey import Survey
from gcheb_jax.search.result import Design
from gcheb_jax.spec.kinds import STORED_ENERGY
from gcheb_jax.spec.model import LIMIT_KEYS, has_limits

# An engineer learns more from one requirement that fails than from all of them failing a little.
_LIMITS = Objective([*LIMIT_KEYS, STORED_ENERGY.key], target_db=0.0, rtol=1e-4, clearance_db=1e-3)
_LEAST_Q = Objective(["unloaded_q"], target_db=0.0, rtol=1e-3, clearance_db=1e-3)


def best_attempt(balance: Survey, lossless_order: int) -> Design:
    """The filter that holds the mask and the match, and comes nearest to the passband limits.

    Failing that, it holds the passband and comes nearest to the mask; or else it fails least overall.
    """
    spec, optimiser = balance.spec, balance.optimiser

    def peak(objective: Objective) -> Attempt:
        """With several passbands each order is costly, so only the most balanced one is tried."""
        survey = Survey(optimiser, objective, math.inf)
        if spec.passbands and balance.solved:
            return survey.best(max(balance.solved, key=lambda shape: balance.solved[shape].level_db).order)
        return survey.best(lossless_order) if spec.order else survey.climb(lossless_order, 1)

    nearest = peak(_LIMITS) if has_limits(spec) or spec.insertion_loss_db else None
    if nearest is None or nearest.level_db == -math.inf:
        balance.best(lossless_order)
        balanced = max(balance.solved.values(), key=lambda attempt: attempt.level_db)
        nearest = optimiser.improve(balanced.filter, MARGIN._replace(clearance_db=1e-3))
        if nearest.level_db == -math.inf:
            nearest = balanced
    design = judged(spec, nearest)
    if design.meets_spec:  # by a way that the search for the order missed
        return max(design, confirmed(optimiser, optimiser.improve(nearest.filter, MARGIN)), key=_rank)
    if spec.unloaded_q is None:
        return design
    return dataclasses.replace(design, required_q=_enough_q(optimiser, peak(_LEAST_Q)))


def _rank(design: Design) -> tuple[bool, float]:
    return design.meets_spec, design.margin_db


def _enough_q(optimiser: Optimiser, attempt: Attempt) -> float | None:
    """The attempt's Q, rounded up to two figures, if a design is confirmed with it."""
    spec = optimiser.spec
    if attempt.level_db == -math.inf or spec.unloaded_q is None:
        return None
    q = 1.002 * spec.unloaded_q * attempt.q_factor
    step = 10.0 ** (math.floor(math.log10(q)) - 1)
    better = spec.model_copy(update={"unloaded_q": step * math.ceil(q / step)})
    balanced = Optimiser(better, optimiser.solve).improve(attempt.filter, BALANCE)
    return better.unloaded_q if judged(better, balanced).meets_spec else None
