"""Improve a filter that the user already has."""

import dataclasses
from collections.abc import Sequence

from gcheb_jax.filter.model import AnyFilter, Filter, moved_zero
from gcheb_jax.search.constrained.bounds import ripple_map_at, widening_room
from gcheb_jax.search.constrained.finishing import BALANCE, MARGIN, METHOD, confirmed
from gcheb_jax.search.constrained.optimiser import Optimiser
from gcheb_jax.search.judging import located_design
from gcheb_jax.search.result import Design
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judged_filter import holds_passband

_WIDENINGS = (0.0, 0.25, 0.6)  # shares of the way to the nearest stopband or zero


def with_fitted_band(spec: Spec, given: Filter) -> Design | None:
    """The ripple band and return loss that give these zeros the largest margin, if any meet the spec."""
    found = improved(spec, _widenings(spec, given), move_zeros=False, method="given, band fitted")
    return found if found.meets_spec else None


def refined(spec: Spec, given: Filter) -> Design:
    """The best filter near this one, with its start and its end as the history. It is never the worse."""
    start = located_design(spec, given, METHOD)
    end = improved(spec, _widenings(spec, given), move_zeros=True, method=METHOD)
    best = max(start, end, key=lambda design: (design.meets_spec, holds_passband(design), design.margin_db))
    return dataclasses.replace(best, converged=end.converged, history=(start.margin_db, best.margin_db))


def improved(spec: Spec, starts: Sequence[AnyFilter], move_zeros: bool, method: str) -> Design:
    """The best from any of these starts."""
    optimiser = Optimiser(spec)
    balance, margin = (objective._replace(move_zeros=move_zeros) for objective in (BALANCE, MARGIN))
    balanced = [optimiser.improve(start, balance) for start in starts]
    polished = [optimiser.improve(attempt.filter, margin) for attempt in balanced]
    # If no filter holds the passband, every level is −inf, and the first is the most balanced one.
    fallback = max(balanced, key=lambda attempt: attempt.level_db)._replace(level_db=float("-inf"))
    best = max([fallback, *polished], key=lambda attempt: attempt.level_db)
    design = confirmed(optimiser, best, margin, method)
    return dataclasses.replace(design, _evaluations=optimiser.evaluations)


def _widenings(spec: Spec, given: Filter) -> list[Filter]:
    return [_widened(spec, given, share) for share in _WIDENINGS]


def _widened(spec: Spec, given: Filter, share: float) -> Filter:
    """A filter on the passband's own axis, with a wider ripple band and its notches where they were."""
    passband, real = passband_map(spec), real_zeros(given.zeros)
    mapping = ripple_map_at(spec, share * widening_room(spec, real))
    moved = [moved_zero(zero, passband, mapping) for zero in real]
    return given._replace(zeros=(*moved, *given.zeros[len(real) :]), mapping=mapping)
