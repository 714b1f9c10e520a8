"""Design to every requirement: the least order, then the fewest zeros, then the largest margin.

Whether a shape can meet the spec is settled by raising the least slack of all its requirements together,
until that is positive. Only the chosen shape then has its rejection margin raised, with the rest held.
"""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Iterator

from gcheb_jax.search.constrained.finishing import BALANCE, best_design
from gcheb_jax.search.constrained.optimiser import Optimiser, Solve
from gcheb_jax.search.constrained.survey import Survey
from gcheb_jax.search.constrained.unmet import best_attempt
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.scope import highest_order, lowest_order, zero_counts

_CUTOFF_DB = -2.0  # no other start makes up for a least slack this low
_IDLE_ZERO_DB = 1e-3  # at a fixed order, a zero that adds less than this to the margin is left out


def design_constrained(spec: Spec, lossless: Design, solve: Solve) -> Design:
    """The best design found. `lossless` is the proven design for the spec's match and rejection alone."""
    survey = Survey(Optimiser(spec, solve), BALANCE, _CUTOFF_DB)
    if spec.order is not None:
        found = _with_helpful_zeros(survey, spec.order)
    else:
        designs = (best_design(survey, *shape) for shape in _smallest(survey, lossless))
        found = next(filter(None, designs), None)
    if found is None:
        found = best_attempt(survey, lossless.order)
    return dataclasses.replace(found, _evaluations=survey.optimiser.evaluations)


def _smallest(survey: Survey, lossless: Design) -> Iterator[tuple[int, int]]:
    """The least order with its fewest zeros. Those above follow, in case the judge finds fault with it."""
    least = _least_order(survey, lossless)
    for order in range(least, min(least + 1, highest_order(survey.spec)) + 1) if least else ():
        counts = zero_counts(survey.spec, order)
        for count in counts[_first_that_works(survey, order, counts) :]:
            yield order, count


def _least_order(survey: Survey, lossless: Design) -> int | None:
    # Without loss, the proof rules out every order below the lossless one. Loss can make one do.
    proven = survey.spec.unloaded_q is None
    if proven and not lossless.meets_spec:
        return None
    lowest = lossless.order if proven else lowest_order(survey.spec)
    found = survey.climb(lossless.order, 1)
    if found.level_db < BALANCE.target_db and not proven:
        found = survey.climb(lossless.order, -1)
    if found.level_db < BALANCE.target_db:
        return None
    least = order = found.filter.order
    # An order that fails may lie between two that work, since odd and even ones ripple differently.
    while order > max(lowest, least - 2):
        order -= 1
        if survey.best(order).level_db >= BALANCE.target_db:
            least = order
    return least


def _first_that_works(survey: Survey, order: int, counts: range) -> int:
    """Its place among the counts. A spare zero can go to infinity, so more never do worse."""

    def works(count: int) -> bool:
        return survey.best(order, count).level_db >= BALANCE.target_db

    return bisect_left(counts, True, hi=len(counts) - 1, key=works)


def _with_helpful_zeros(survey: Survey, order: int) -> Design | None:
    """The largest margin at this order, with no zero that adds nothing to it."""
    best, margin_db = None, -math.inf
    for count in reversed(zero_counts(survey.spec, order)):
        if best is not None and count >= len(best.zeros):
            continue
        found = best_design(survey, order, count)
        if found is None or found.margin_db < margin_db - _IDLE_ZERO_DB:
            break
        best, margin_db = found, max(margin_db, found.margin_db)
    return best
