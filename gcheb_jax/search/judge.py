"""Turn an order and zeros into a `Design`. Every verdict on a designed filter is reached from here.

A lossless equiripple filter with real zeros has closed forms for its worst points against a plain mask.
Anything else goes to `constrained.judge`, which locates them.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.host import padded_zeros
from gcheb_jax.filter.margin import Mask, band_margins
from gcheb_jax.numerics.lanes import batch_last
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of, with_rules
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.result import Design, missing_fixed_zeros, worst_points
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec, is_plain_mask, most_zeros
from gcheb_jax.spec.scope import plain_mask
from gcheb_jax.spec.zeros import checked_order, checked_zeros, real_zeros


class WorstOfBands(NamedTuple):
    band_margin_db: Any
    band_omega: Any


@batch_last
def worst_of_bands(filter_: tuple[Mask, Any, Any]) -> WorstOfBands:
    """`band_margins` of a mask, padded zeros and an order, as a kernel for `run_one` and `map_rows`."""
    return WorstOfBands(*band_margins(*filter_))


def judge(
    spec: Spec,
    zeros: Sequence[Any],
    order: int,
    method: str,
    ripple: tuple[FrequencyMap, float] | None = None,
    **fields: Any,
) -> Design:
    """Score prototype zeros from anywhere exactly, and bound the order below where there is no loss.

    `ripple` is the filter's ripple band and its return loss, if they are not the spec's. `fields` are
    further attributes of the `Design`: `converged`, `history` and `_evaluations`.
    """
    order, zeros = checked_order(order), checked_zeros(zeros, order)
    if ripple is None and spec.stopbands and is_plain_mask(spec) and zeros == real_zeros(zeros):
        found = _in_closed_form(spec, zeros, order, method)
    else:
        from gcheb_jax.filter.model import Filter
        from gcheb_jax.search.constrained.judge import judge_filter

        filter_ = Filter(order, zeros, *(ripple or (passband_map(spec), spec.return_loss_db)))
        found = with_lossless_facts(judge_filter(spec, filter_, method))
    if missing_fixed_zeros(found):
        fields |= {"meets_spec": False, "proven_minimal": False}
    return dataclasses.replace(found, **fields)


def _in_closed_form(spec: Spec, zeros: tuple[float, ...], order: int, method: str) -> Design:
    problem = problem_of(spec)
    bound = search_one(with_rules(problem, order=order))
    worst = run_one(worst_of_bands, (), (problem.mask, padded_zeros(zeros), np.int32(order)))
    return design_of(
        spec, bound._replace(zeros=zeros, converged=True, iterations=0, **worst._asdict()), method
    )


def design_of(spec: Spec, outcome: Any, method: str = "exchange") -> Design:
    """The `Design` for a plain mask's `Outcome`, which holds Python numbers and lists."""
    mapping, order = passband_map(spec), outcome.order
    zeros = tuple(sorted(filter(math.isfinite, outcome.zeros)))
    bands = worst_points(spec, mapping, outcome.band_margin_db, outcome.band_omega)
    ripple_db = complement_db(spec.return_loss_db)
    met = all(band.margin_db >= 0 for band in bands) and ripple_db <= (spec.insertion_loss_db or math.inf)
    bound = outcome.one_less_db if order > 1 else None
    design = Design(
        spec=spec,
        method=method,
        order=order,
        zeros=zeros,
        margin_db=min(band.margin_db for band in bands),
        bands=bands,
        meets_spec=met,
        proven_minimal=met and _proves_least(spec, order, len(zeros), bound),
        margin_one_order_less_db=bound,
        design_return_loss_db=spec.return_loss_db,
        worst_insertion_loss_db=ripple_db,
        worst_return_loss_db=spec.return_loss_db,
        converged=outcome.converged,
        _mapping=mapping,
        _evaluations=outcome.iterations,
    )
    return design if spec.insertion_loss_db is None else _with_required_q(design)


def _proves_least(spec: Spec, order: int, zero_count: int, bound_db: float | None) -> bool:
    """The bound covers the zeros that the spec allows, so it says nothing of a design with more."""
    return zero_count <= most_zeros(spec, order) and (bound_db is None or bound_db < -TOLERANCE_DB)


def _with_required_q(design: Design) -> Design:
    from gcheb_jax.search.constrained.judge import with_required_q

    return with_required_q(design)


def with_lossless_facts(design: Design) -> Design:
    """A design from the constrained judge, with what the exchange solver knows of its mask.

    With a Q that is the least order without loss. Otherwise it is the bound at the order below, which
    holds for every lossless filter, whatever its passband limits.
    """
    spec, order = design.spec, design.order
    if not spec.stopbands:
        return design if spec.unloaded_q else _with_required_q(design)
    mask = plain_mask(spec, order=None)
    if spec.unloaded_q is not None:
        lossless = design_of(mask, search_one(problem_of(mask)))
        return dataclasses.replace(design, lossless_order=lossless.order if lossless.meets_spec else None)
    bound = search_one(with_rules(problem_of(mask), order=order)).one_less_db if order > 1 else None
    proven = design.meets_spec and _proves_least(spec, order, len(design.zeros), bound)
    return _with_required_q(
        dataclasses.replace(design, proven_minimal=proven, margin_one_order_less_db=bound)
    )
