"""From a shape that can meet the spec to its judged design with the largest margin."""

import math
from collections.abc import Iterator

from gcheb_jax.filter.model import AnyFilter
from gcheb_jax.search.constrained.optimiser import Attempt, Objective, Optimiser
from gcheb_jax.search.constrained.starts import shapes
from gcheb_jax.search.constrained.survey import Survey
from gcheb_jax.search.judging import located_design
from gcheb_jax.search.result import Design
from gcheb_jax.spec.kinds import CURVE_KINDS, REJECTION
from gcheb_jax.spec.model import Spec
from gcheb_jax.verdict.judged_filter import holds_passband

METHOD = "gradient"  # what `Design.method` says of a constrained design
BALANCE = Objective([kind.key for kind in CURVE_KINDS], target_db=0.0, rtol=2e-3)
MARGIN = Objective([REJECTION.key])

_WIDER_CLEARANCES_DB = (1e-4, 1e-2)
_SAME_MARGIN_DB = 1e-3


def judged(spec: Spec, attempt: Attempt, method: str = METHOD) -> Design:
    zeros = tuple(zero for zero in attempt.filter.zeros if math.isfinite(zero.real))
    return located_design(spec, attempt.filter._replace(zeros=zeros), method, converged=attempt.converged)


def confirmed(
    optimiser: Optimiser, attempt: Attempt, objective: Objective = MARGIN, method: str = METHOD
) -> Design:
    """The judged attempt. If the judge finds a slightly worse point than the optimiser saw, it backs off."""
    design = judged(optimiser.spec, attempt, method)
    for clearance_db in _WIDER_CLEARANCES_DB:
        if attempt.level_db == -math.inf or holds_passband(design):
            break
        again = optimiser.improve(attempt.filter, objective._replace(clearance_db=clearance_db))
        if again.level_db > -math.inf:
            design = judged(optimiser.spec, again, method)
    return design


def best_design(survey: Survey, order: int, zero_count: int) -> Design | None:
    """The largest margin from any start of a survey for `BALANCE`, or None if none meets the spec."""
    optimiser = survey.optimiser
    attempts = [optimiser.improve(start, MARGIN) for start in _feasible_filters(survey, order, zero_count)]
    for attempt in sorted(attempts, key=lambda each: -each.level_db - _SAME_MARGIN_DB * each.converged):
        if attempt.level_db >= 0 and (design := confirmed(optimiser, attempt)).meets_spec:
            return design
    return None


def _feasible_filters(survey: Survey, order: int, zero_count: int) -> Iterator[AnyFilter]:
    for shape in shapes(survey.spec, order, zero_count):
        if (first := survey.solve(shape)).level_db < BALANCE.target_db:
            continue
        others = (
            survey.optimiser.improve(start, BALANCE)
            for start in survey.optimiser.family.starts(survey.spec, shape)
        )
        feasible = (each.filter for each in (first, *others) if each.level_db >= BALANCE.target_db)
        yield from dict.fromkeys(feasible)  # a start may be the one that the survey took
