"""Judge someone's own filter with several passbands."""

from typing import Any

from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.search.judging import located_design, with_lossless_facts
from gcheb_jax.search.multiband.margin import best_symmetric
from gcheb_jax.search.multiband.mask import mask_of
from gcheb_jax.search.multiband.roots import filter_of_solution, with_largest_gain
from gcheb_jax.search.result import Design
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec, is_lossless_mask
from gcheb_jax.verdict.judged_filter import missing_fixed_zeros

FITTED = "given, reflection zeros fitted"


def judged_roots(
    spec: Spec,
    order: int,
    zeros: tuple[Any, ...],
    reflection_zeros: tuple[Any, ...],
    return_loss_db: float | None,
) -> Design:
    """The gain is the largest that holds this return loss without loss, or else that of each passband."""
    mask = mask_of(spec)
    if return_loss_db is not None:
        mask = mask._replace(bands=tuple(band._replace(level_db=return_loss_db) for band in mask.passbands))
    given = GeneralFilter(order, zeros, passband_map(spec), reflection_zeros, 1.0)
    return with_lossless_facts(located_design(spec, with_largest_gain(mask, given), "given"))


def with_best_reflection_zeros(spec: Spec, order: int, zeros: tuple[Any, ...]) -> Design:
    """With several passbands the transmission zeros alone do not make a filter, so the rest is designed."""
    mask = mask_of(spec)._replace(fixed_zeros=zeros)
    best = best_symmetric(mask, order, len(zeros))
    if best.solution is None:
        raise ArithmeticError("no reflection zeros were found that hold the passbands with these zeros")
    filter_ = filter_of_solution(mask, passband_map(spec), best.solution)
    found = located_design(spec, filter_, FITTED, converged=best.is_settled)
    is_final = is_lossless_mask(spec) or (found.meets_spec and spec.unloaded_q is None)
    if not is_final and not missing_fixed_zeros(found):
        from gcheb_jax.search.constrained.given import improved

        found = improved(spec, [filter_], move_zeros=False, method=FITTED)
    return with_lossless_facts(found)
