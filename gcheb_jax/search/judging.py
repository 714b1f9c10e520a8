"""From a filter to its `Design`: the judge's verdict, and what the exchange solver can prove of its order.

A lossless equiripple filter with real zeros has closed forms for its worst points against a plain mask.
Those of any other filter are located.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.host import padded_zeros
from gcheb_jax.filter.margin import Mask, band_margins
from gcheb_jax.filter.model import Filter
from gcheb_jax.numerics.lanes import batch_last
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.response.protocol import Extreme, exact
from gcheb_jax.response.roots import FilterResponse
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of, with_rules
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.required_q import required_q
from gcheb_jax.search.result import Design, filter_of
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import REJECTION
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec, is_plain_mask, most_zeros
from gcheb_jax.spec.requirements import Extremum, Requirement, requirements_of
from gcheb_jax.spec.scope import plain_mask
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judge import Verdict, judge
from gcheb_jax.verdict.judged_filter import verdict_fields


class WorstOfBands(NamedTuple):
    band_margin_db: Any
    band_omega: Any


@batch_last
def worst_of_bands(filter_: tuple[Mask, Any, Any]) -> WorstOfBands:
    """`band_margins` of a mask, padded zeros and an order, as a kernel for `run_one` and `map_rows`."""
    return WorstOfBands(*band_margins(*filter_))


def judged_design(spec: Spec, filter_: Filter, method: str, **record: Any) -> Design:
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
    return dataclasses.replace(design_of(spec, outcome, method), **record)


def located_design(spec: Spec, filter_: Filter, method: str, **record: Any) -> Design:
    """Any filter, with the spec's unloaded Q. It claims no proof."""
    response = FilterResponse(filter_, spec.unloaded_q)
    return _design(spec, response, judge(requirements_of(spec), response), method=method, **record)


def design_of(spec: Spec, outcome: Any, method: str = "exchange") -> Design:
    """The `Design` for a plain mask's `Outcome`, which holds Python numbers and lists."""
    order, zeros = outcome.order, tuple(sorted(filter(math.isfinite, outcome.zeros)))
    filter_, requirements = (
        Filter(order, zeros, passband_map(spec), spec.return_loss_db),
        requirements_of(spec),
    )
    response = FilterResponse(filter_, None, _closed_forms(filter_, requirements, outcome))
    verdict, bound = judge(requirements, response), outcome.one_less_db if order > 1 else None
    return _design(
        spec,
        response,
        verdict,
        method=method,
        proven_minimal=verdict.status == "met" and _proves_least(spec, filter_, bound),
        margin_one_order_less_db=bound,
        converged=outcome.converged,
        required_q=None if spec.insertion_loss_db is None else required_q(spec, filter_),
        _evaluations=outcome.iterations,
    )


def _closed_forms(filter_: Filter, requirements: list[Requirement], outcome: Any) -> dict[Extremum, Extreme]:
    """The ripple, the return loss, and the least attenuation that the solver found in each stopband."""
    mapping, level_db = filter_.mapping, filter_.return_loss_db
    low, high = mapping.low, mapping.high
    known = {
        Extremum(Quantity.LOSS, 1, low, high): exact(complement_db(level_db), low or high),
        Extremum(Quantity.RETURN_LOSS, -1, low, high): exact(level_db, low or high),
    }
    stopbands = [each for each in requirements if each.kind is REJECTION]
    # The solver's arrays go on with padding.
    for band, margin_db, omega in zip(stopbands, outcome.band_margin_db, outcome.band_omega, strict=False):
        known[band.worst] = exact(band.limit + margin_db, mapping.typed_frequency(omega))
    return known


def _design(spec: Spec, response: FilterResponse, verdict: Verdict, **record: Any) -> Design:
    order, zeros, mapping, level_db = response.filter
    fields = verdict_fields(verdict, response) | record
    return Design(
        spec=spec, order=order, zeros=zeros, design_return_loss_db=level_db, _mapping=mapping, **fields
    )


def _proves_least(spec: Spec, filter_: Filter, bound_db: float | None) -> bool:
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
    if not spec.stopbands:
        return design
    if spec.unloaded_q is not None:
        lossless = design_of(mask, search_one(problem_of(mask)))
        return dataclasses.replace(design, lossless_order=lossless.order if lossless.meets_spec else None)
    bound = (
        search_one(with_rules(problem_of(mask), order=design.order)).one_less_db if design.order > 1 else None
    )
    proven = design.meets_spec and _proves_least(spec, filter_, bound)
    return dataclasses.replace(design, proven_minimal=proven, margin_one_order_less_db=bound)
