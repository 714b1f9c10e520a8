"""Turn an order and zeros into a `Design`. Every lossless verdict is reached here."""

import math
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from gcheb_jax.core.host import padded_zeros
from gcheb_jax.core.margin import band_margins
from gcheb_jax.search.exchange.order import problem_of, search_one, with_rules
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.result import Design, worst_points
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import axis_of
from gcheb_jax.spec.model import Spec, most_zeros
from gcheb_jax.spec.zeros import checked_order, checked_zeros

_band_margins = jax.jit(band_margins)


def judge(spec: Spec, zeros: Sequence[float], order: int, method: str, **fields: Any) -> Design:
    """Score prototype zeros from anywhere exactly, without loss, and bound the order below.

    `fields` are further attributes of the `Design`: `converged`, `history` and `_evaluations`.
    """
    order, zeros = checked_order(order), checked_zeros(zeros, order)
    problem = problem_of(spec)
    bound = search_one(with_rules(problem, order=order))
    with jax.enable_x64(True):
        margins, omegas = _band_margins(problem.mask, padded_zeros(zeros), np.int32(order))
    outcome = bound._replace(zeros=zeros, band_margin_db=margins.tolist(), band_omega=omegas.tolist())
    return design_of(spec, outcome, method, **({"converged": True, "_evaluations": 0} | fields))


def design_of(spec: Spec, outcome: Any, method: str = "exchange", **fields: Any) -> Design:
    """The `Design` for an `Outcome` that holds Python numbers and lists."""
    axis, order = axis_of(spec), outcome.order
    zeros = tuple(sorted(filter(math.isfinite, outcome.zeros)))
    bands = worst_points(spec, axis, outcome.band_margin_db, outcome.band_omega)
    margin = min(band.margin_db for band in bands)
    met = all(band.margin_db >= 0 for band in bands)
    bound = outcome.one_less_db if order > 1 else None
    # The bound covers the zeros that the spec allows, so it says nothing of a design with more.
    proven = met and len(zeros) <= most_zeros(spec, order) and (bound is None or bound < -TOLERANCE_DB)
    design = Design(
        spec=spec,
        method=method,
        order=order,
        zeros=zeros,
        margin_db=margin,
        bands=bands,
        meets_spec=met,
        proven_minimal=proven,
        margin_one_order_less_db=bound,
        design_return_loss_db=spec.return_loss_db,
        worst_insertion_loss_db=complement_db(spec.return_loss_db),
        worst_return_loss_db=spec.return_loss_db,
        _axis=axis,
        **({"converged": outcome.converged, "_evaluations": outcome.iterations} | fields),
    )
    if spec.insertion_loss_db is None:
        return design
    from gcheb_jax.search.constrained.lossy_judge import with_required_q

    return with_required_q(design)
