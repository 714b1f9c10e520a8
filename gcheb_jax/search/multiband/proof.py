"""What is proven of the order of a design with several passbands."""

import dataclasses

from gcheb_jax.search.multiband.order import OrderSearch
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import most_zeros


def with_multiband_proof(design: Design) -> Design:
    """With a Q, the least order without loss. Otherwise the bounds below its order, whatever its limits."""
    spec, search = design.spec, OrderSearch(design.spec)
    if spec.unloaded_q is not None:
        return dataclasses.replace(design, lossless_order=search.least_order())
    is_allowed = design.meets_spec and len(design.zeros) <= most_zeros(spec, design.order)
    if design.order == 1:
        return dataclasses.replace(design, proven_minimal=is_allowed)
    bounds = search.bounds_below(design.order)
    return dataclasses.replace(
        design,
        proven_minimal=is_allowed and bounds.any_lossless_db < 0,
        margin_one_order_less_db=bounds.symmetric_db,
        any_lossless_one_order_less_db=bounds.any_lossless_db,
    )
