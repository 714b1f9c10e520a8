"""From a filter to its `Design`: the judge's verdict, and what the exchange solver can prove of its order.

A lossless equiripple filter with real zeros has closed forms for its worst points against a plain mask.
Those of any other filter are located.
"""

import dataclasses
import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.host import padded_zeros
from gcheb_jax.filter.margin import Mask, band_margins
from gcheb_jax.filter.model import AnyFilter, Filter, GeneralFilter
from gcheb_jax.numerics.lanes import batch_last
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.response.protocol import exact
from gcheb_jax.response.roots import FilterResponse, filter_response
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of, with_rules
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.required_q import required_q
from gcheb_jax.search.result import Design, chebyshev_filter_of, filter_of
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import REJECTION
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import passband_map, passband_of, passbands_of
from gcheb_jax.spec.model import Spec, is_plain_mask, most_zeros
from gcheb_jax.spec.requirements import TWO_PORT, Extremum, requirements_of
from gcheb_jax.spec.scope import plain_mask
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judge import Verdict, judge
from gcheb_jax.verdict.judged_filter import BandMargin, stopband_fields, verdict_fields


class WorstOfBands(NamedTuple):
    band_margin_db: Any
    band_omega: Any


@batch_last
def worst_of_bands(filter_: tuple[Mask, Any, Any]) -> WorstOfBands:
    """`band_margins` of a mask, padded zeros and an order, as a kernel for `run_one` and `map_rows`."""
    return WorstOfBands(*band_margins(*filter_))


def judged_design(spec: Spec, filter_: AnyFilter, method: str, **record: Any) -> Design:
    """A filter from anywhere, with the bound at the order below where there is no loss.

    `record` holds further attributes of the `Design`, such as `converged`.
    """
    order, zeros, *ripple = filter_
    as_stated = ripple == [passband_map(spec), spec.return_loss_db]
    if not (as_stated and spec.stopbands and is_plain_mask(spec) and zeros == real_zeros(zeros)):
        return with_lossless_facts(located_design(spec, filter_, method, **record))
    problem = problem_of(spec)
    bound = search_one(with_rules(problem, order=order))
    worst = run_one(worst_of_bands, (), (problem.mask, padded_zeros(zeros), np.int32(order)))
    outcome = bound._replace(zeros=zeros, converged=True, iterations=0, **worst._asdict())
    return dataclasses.replace(design_of(spec, outcome, method, in_full=True), **record)


def located_design(spec: Spec, filter_: AnyFilter, method: str, **record: Any) -> Design:
    """Any filter, with the spec's unloaded Q. It claims no proof."""
    response = filter_response(filter_, spec.unloaded_q)
    fields = verdict_fields(judge(requirements_of(spec), response), response)
    if isinstance(filter_, GeneralFilter):
        lossless = filter_response(filter_, None) if spec.unloaded_q else response
        matches = (Extremum(Quantity.RETURN_LOSS, -1, *band) for band in passbands_of(spec))
        level_db = min(lossless.extreme(each, TWO_PORT).value for each in matches)
        fields |= {"_general": filter_, "design_return_loss_db": level_db}
    return _design(spec, filter_, method=method, **fields, **record)


def design_of(spec: Spec, outcome: Any, method: str = "exchange", in_full: bool = False) -> Design:
    """The `Design` for a plain mask's `Outcome`, which holds Python numbers and lists.

    A solver's own filter has the spec's return loss and fixed zeros, so only its margins are in question.
    A batch of thousands reads those off the outcome, and makes the findings only if they are asked for.
    Any other filter, and any limit on the loss, is judged `in_full`.
    """
    order, zeros = outcome.order, tuple(sorted(filter(math.isfinite, outcome.zeros)))
    filter_ = Filter(order, zeros, passband_map(spec), spec.return_loss_db)
    count = len(spec.stopbands) * (1 + (spec.symmetric and not filter_.mapping.has_one_edge))
    places = map(filter_.mapping.typed_frequency, outcome.band_omega[:count])
    worst = tuple(map(BandMargin, places, outcome.band_margin_db))
    if in_full or spec.insertion_loss_db is not None:
        response = _closed_forms(spec, filter_, worst)
        fields = verdict_fields(judge(requirements_of(spec), response), response)
        fields["required_q"] = required_q(spec, filter_)
    else:
        fields = stopband_fields(worst, len(spec.stopbands))
        fields["meets_spec"] = all(band.margin_db >= 0 for band in worst)
        fields["worst_return_loss_db"] = spec.return_loss_db
        fields["worst_insertion_loss_db"] = complement_db(spec.return_loss_db)
        fields["_verdict"] = partial(_closed_form_verdict, spec, worst)
    bound = outcome.one_less_db if order > 1 else None
    return _design(
        spec,
        filter_,
        method=method,
        proven_minimal=fields["meets_spec"] and _proves_least(spec, filter_, bound),
        margin_one_order_less_db=bound,
        converged=outcome.converged,
        _evaluations=outcome.iterations,
        **fields,
    )


def _closed_forms(spec: Spec, filter_: Filter, worst: tuple[BandMargin, ...]) -> FilterResponse:
    """The response, given its ripple, its return loss and the worst point of each stopband or its mirror."""
    (low, high), level_db = passband_of(spec), filter_.return_loss_db
    known = {
        Extremum(Quantity.LOSS, 1, low, high): exact(complement_db(level_db), low or high),
        Extremum(Quantity.RETURN_LOSS, -1, low, high): exact(level_db, low or high),
    }
    stopbands = [each for each in requirements_of(spec) if each.kind is REJECTION]
    for stated, band in zip(stopbands, worst, strict=True):
        known[stated.worst] = exact(stated.limit + band.margin_db, band.worst_frequency)
    return FilterResponse(filter_, None, known)


def _closed_form_verdict(spec: Spec, worst: tuple[BandMargin, ...], design: Design) -> Verdict:
    return judge(requirements_of(spec), _closed_forms(spec, chebyshev_filter_of(design), worst))


def _design(spec: Spec, filter_: AnyFilter, **fields: Any) -> Design:
    if isinstance(filter_, Filter):
        fields["design_return_loss_db"] = filter_.return_loss_db
    return Design(spec=spec, order=filter_.order, zeros=filter_.zeros, _mapping=filter_.mapping, **fields)


def _proves_least(spec: Spec, filter_: AnyFilter, bound_db: float | None) -> bool:
    """The bound covers the zeros that the spec allows, so it says nothing of a design with more."""
    allowed = len(filter_.zeros) <= most_zeros(spec, filter_.order)
    return allowed and (bound_db is None or bound_db < -TOLERANCE_DB)


def with_lossless_facts(design: Design) -> Design:
    """A located design, with what the exchange solver knows of its mask.

    With a Q that is the least order without loss. Otherwise it is the bound at the order below, which
    holds for every lossless filter, whatever its passband limits.
    """
    spec, filter_, mask = design.spec, filter_of(design), plain_mask(design.spec, order=None)
    if spec.unloaded_q is None:
        design = dataclasses.replace(design, required_q=required_q(spec, filter_))
    if spec.passbands:
        from gcheb_jax.search.multiband.proof import with_multiband_proof

        return with_multiband_proof(design)
    if not spec.stopbands:
        return design
    if spec.unloaded_q is not None:
        lossless = design_of(mask, search_one(problem_of(mask)))
        return dataclasses.replace(design, lossless_order=lossless.order if lossless.meets_spec else None)
    problem = with_rules(problem_of(mask), order=design.order)
    bound = search_one(problem).one_less_db if design.order > 1 else None
    proven = design.meets_spec and _proves_least(spec, filter_, bound)
    return dataclasses.replace(design, proven_minimal=proven, margin_one_order_less_db=bound)
