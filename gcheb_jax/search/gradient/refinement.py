"""Refine zeros by gradient ascent on the smoothed margin, and lower the order of the Goldstein design."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gcheb_jax.filter.margin import mask_rows
from gcheb_jax.filter.model import filter_for
from gcheb_jax.numerics.lbfgs import objection_to
from gcheb_jax.numerics.sharding import Devices, in_least_slots
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import Problem, band_size, problem_of, problems_of, with_rules
from gcheb_jax.search.goldstein.placement import goldstein_results
from gcheb_jax.search.gradient import ascent
from gcheb_jax.search.gradient.order import Start, gradient_search, gradient_search_without_history
from gcheb_jax.search.heuristic import SLOT_SIZES, Checkpoint, SearchResult, best_margin_db
from gcheb_jax.search.judging import judged_design
from gcheb_jax.search.result import Design
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import checked_real_zeros, free_zeros, without_nearest

_LEAST_V = 1e-100  # keeps a zero that reaches infinity a finite number


def refine(
    spec: Spec, zeros: Sequence[float], order: int, optimizer: Any = None, *, history: bool = False
) -> Design:
    """The public `refine`, for a spec that is a plain mask."""
    _check_optimizer(optimizer)
    zeros = checked_real_zeros(zeros, order, "refine on a plain mask", "`gcheb check` judges complex ones")
    fixed = fixed_omegas(spec)
    free = tuple(free_zeros(zeros, fixed))
    start = judged_design(spec, filter_for(spec, (*free, *fixed), order), "gradient")
    steps: list[float] = []
    if (exact := _on_spots(spec, free)) is not None:
        result = SearchResult(start.order, exact + fixed, True, (Checkpoint(1, start.order, math.inf),))
    else:
        result, steps = _refined(spec, start, optimizer)
    end = result.judged(spec, "gradient")
    best = end if end.margin_db > start.margin_db else start
    # Rounding the zeros can cost a last digit, which the history must not claim.
    margins = np.clip([start.margin_db, *steps[1:], best.margin_db], start.margin_db, best.margin_db)
    fields: dict[str, Any] = {"converged": result.converged, "_evaluations": result.evaluations}
    return replace(best, history=tuple(margins.tolist()) if history else None, **fields)


def _refined(spec: Spec, given: Design, optimizer: Any) -> tuple[SearchResult, list[float]]:
    """One ascent at the given order and count, and its best margin after each step."""
    order, count = given.order, len(given.zeros)
    problems = problems_of([spec], band_size(spec))
    group = 2 if is_mirrored(spec) and count % 2 == 0 else 1
    exactly = {"order": order, "max_zeros": count, "min_infinite_zeros": 0, "group": group}
    start = SearchResult(order, given.zeros, True, (Checkpoint(0, order, -math.inf),))
    starts = _starts([spec], with_rules(problems, **exactly), [start], keep_count=True)
    (outcome,) = in_least_slots(gradient_search, (optimizer,), starts, SLOT_SIZES)
    result = _result(spec, start, outcome)
    if not result.converged:
        best = best_margin_db(problem_of(spec), order, count)
        result = result._replace(converged=best <= outcome.margin_db + ascent.CONVERGED_DB)
    return result, [margin for row in outcome.history_db for margin in row if margin > -math.inf]


def design_by_gradient(spec: Spec, optimizer: Any = None) -> Design:
    """The Goldstein design, with the order, then the count of zeros, then the margin improved."""
    _check_optimizer(optimizer)
    return gradient_results([spec], optimizer)[0].judged(spec, "gradient")


def gradient_results(specs: list[Spec], optimizer: Any = None, devices: Devices = None) -> list[SearchResult]:
    """Run the search in float64, with the Goldstein search's checkpoints and then one for each ascent.

    Args:
        specs: Plain masks of one `band_size`.
        optimizer: An Optax optimiser; L-BFGS if None, and in a batch.
        devices: To run a batch on. Without them the specs go one by one.
    """
    begun = goldstein_results(specs, devices=devices)
    starts = _starts(specs, problems_of(specs, band_size(specs[0])), begun, keep_count=False)
    if devices is None:
        outcomes = in_least_slots(gradient_search, (optimizer,), starts, SLOT_SIZES)
    else:
        outcomes = in_least_slots(gradient_search_without_history, (), starts, SLOT_SIZES, devices)
    results = map(_result, specs, begun, outcomes)
    return [
        result._replace(converged=result.converged or _is_optimum(spec, result))
        for spec, result in zip(specs, results, strict=True)
    ]


def _check_optimizer(optimizer: Any) -> None:
    if optimizer is not None and (objection := objection_to(optimizer)):
        raise SpecError(f"optimizer: {objection}")


def _starts(specs: list[Spec], problems: Problem, begun: list[SearchResult], keep_count: bool) -> Start:
    """The kernel's argument, as NumPy arrays with a row for each spec."""
    v = np.zeros((len(specs), MAX_ORDER))
    for row, spec, result in zip(v, specs, begun, strict=True):
        free = without_nearest(result.zeros, fixed_omegas(spec))
        row[: len(free)] = sorted(1 / zero for zero in free)
    orders = np.array([result.order for result in begun], np.int32)
    margins = np.array([result.checkpoints[-1].margin_db for result in begun])
    settings = np.full(len(specs), keep_count), np.full(len(specs), ascent.MOST_ROUNDS, np.int32)
    return Start._make([problems, orders, v, margins, *settings])


def _result(spec: Spec, start: SearchResult, outcome: Any) -> SearchResult:
    """The kernel's outcome, in prototype zeros."""
    free = tuple(math.copysign(1 / max(abs(v), _LEAST_V), v) for v in outcome.v[: outcome.free_count])
    if is_mirrored(spec) and len(free) % 2 == 0:
        free = tuple(sign * zero for zero in sorted(map(abs, free))[::2] for sign in (-1, 1))
    zeros = tuple(sorted((_on_spots(spec, free) or free) + fixed_omegas(spec)))
    checkpoints, spent = list(start.checkpoints), start.evaluations
    for evaluations, order, margin in outcome.ascents:
        if evaluations:
            spent += int(evaluations)
            checkpoints.append(Checkpoint(spent, int(order), margin))
    last = Checkpoint(spent, outcome.order, outcome.margin_db)
    return SearchResult(outcome.order, zeros, outcome.converged, (*checkpoints, last))


def _is_optimum(spec: Spec, result: SearchResult) -> bool:
    """By the exchange solver. An arc that hardly bears on the margin can hold an ascent's own bound open."""
    best = search_one(problem_of(spec))
    best_db = min(best.band_margin_db)
    fewest = spec.order is None and best_db >= 0
    too_many = fewest and len(result.zeros) > sum(map(math.isfinite, best.zeros))
    close = best_db <= result.checkpoints[-1].margin_db + ascent.CONVERGED_DB
    return result.order == best.order and not too_many and close


def _on_spots(spec: Spec, free: tuple[float, ...]) -> tuple[float, ...] | None:
    """The free zeros with the nearest moved onto each spot that has no fixed zero.

    None unless the mask is only spots, and there are enough zeros. With a zero on each spot the margin is
    infinite. Gradient steps bring a zero ever closer to its spot but never onto it, so it is put there.
    """
    rows = mask_rows(spec)
    spots = {row[0] for row in rows} - set(fixed_omegas(spec))
    if any(row[0] != row[1] for row in rows) or len(spots) > len(free):
        return None
    spare, paired = list(free), is_mirrored(spec) and len(free) % 2 == 0
    if paired:
        spots, spare = {abs(spot) for spot in spots}, sorted(map(abs, free))[::2]
    placed = [*spots, *without_nearest(spare, sorted(spots))]
    return tuple(sorted(placed + [-zero for zero in placed if paired]))
