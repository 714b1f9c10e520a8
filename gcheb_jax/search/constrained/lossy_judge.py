"""Judge a filter with a finite Q, at located extrema. Every lossy verdict is reached here."""

import dataclasses
import math
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from gcheb_jax.core.host import padded_zeros
from gcheb_jax.core.lossy import Ratio, dissipation, prototype, ratios
from gcheb_jax.search.result import Design, ripple_axis, worst_points
from gcheb_jax.spec.axis import Axis
from gcheb_jax.spec.mask import axis_of, mask_outline
from gcheb_jax.spec.model import Spec

Floats = NDArray[np.float64]

_FAR = 1e18  # stands for an infinite omega, and lies beyond any finite edge
_HIGHEST_Q = 1e60  # as good as lossless, and the square of its δ does not underflow
_SCAN_STEP = 0.1  # as a share of the distance to the nearest root or pole


class Filter(NamedTuple):
    order: int
    zeros: tuple[float, ...]  # on the filter's own prototype axis
    axis: Axis  # its ripple band
    return_loss_db: float  # without loss


def filter_of(design: Design) -> Filter:
    return Filter(design.order, design.zeros, ripple_axis(design), design.design_return_loss_db)


@jax.jit
def _padded_ratios(v: Any, order: Any, return_loss_db: Any, delta: Any) -> tuple[tuple[Ratio, Ratio], Any]:
    lossless = prototype(v, order, return_loss_db)
    return ratios(lossless, delta), lossless.converged


def _ratios(filter_: Filter, unloaded_q: float) -> tuple[Ratio, Ratio]:
    order, zeros, axis, return_loss_db = filter_
    v = 1 / padded_zeros(zeros)
    delta = dissipation(min(unloaded_q, _HIGHEST_Q), axis.fractional_width)
    with jax.enable_x64(True):
        both, converged = jax.device_get(_padded_ratios(v, order, float(return_loss_db), delta))
    if not converged:
        raise ArithmeticError(f"the poles of the order {order} filter did not converge")
    return jax.tree.map(lambda array: array[:order] if array.ndim else array, both)


def lossy_response_db(design: Design, omega: Floats) -> tuple[Floats, Floats]:
    """The attenuation and the return loss at these points of the design's prototype axis."""
    transmission, reflection = _ratios(filter_of(design), design.spec.unloaded_q or math.inf)
    return transmission.loss_db(omega), reflection.loss_db(omega)


def _turning_points(ratio: Ratio, low: float, high: float) -> Floats:
    """Every extremum of the loss between low and high, and the points of the scan that found them.

    The loss is analytic up to its roots and poles, so a scan whose steps are a small share of the
    distance to the nearest of them brackets the extrema. Each bracket is then closed on the slope.
    """
    finite = ratio.slope != 0
    centres = np.append(ratio.centre, ratio.root[finite] / ratio.slope[finite])
    widths = np.append(ratio.width, np.abs(ratio.depth[finite] / ratio.slope[finite]))
    widths = np.maximum(widths, 1e-12 * (1 + np.abs(centres)))
    span = 4 * (np.abs(centres) + widths).max()
    parts = [np.array([low, high]), np.sinh(np.arange(-43, 43, _SCAN_STEP))]
    for centre, width in zip(centres, widths, strict=True):
        most = np.arcsinh(span / width)
        parts.append(centre + width * np.sinh(np.arange(_SCAN_STEP / 2 - most, most, _SCAN_STEP)))
    scan = np.unique(np.clip(np.concatenate(parts), low, high))
    rising = ratio.derivatives(scan)[0] > 0
    (turns,) = np.nonzero(rising[1:] != rising[:-1])
    start, width = scan[turns], np.diff(scan)[turns]
    for _ in range(4):
        width = width / 32
        inner = start[:, None] + width[:, None] * np.arange(1, 32)
        start = start + width * ((ratio.derivatives(inner)[0] > 0) == rising[turns, None]).sum(axis=1)
    return np.append(scan, start + width / 2)


def _passband_losses(ratio: Ratio, spec: Spec, axis: Axis) -> Floats:
    passband = axis_of(spec)
    return ratio.loss_db(_turning_points(ratio, axis.omega(passband.low), axis.omega(passband.high)))


def judge_lossy(spec: Spec, filter_: Filter, method: str, converged: bool = True) -> Design:
    """The `Design` for a filter whose resonators have the spec's unloaded Q."""
    axis = filter_.axis
    transmission, reflection = _ratios(filter_, spec.unloaded_q or math.inf)
    points = _turning_points(transmission, -_FAR, _FAR)
    losses, margins, omegas = transmission.loss_db(points), [], []
    for low, high, demand_db in mask_outline(spec):
        edges = np.array([axis.omega(low), axis.omega(high)])
        inside = (edges[0] < points) & (points < edges[1])
        values = np.append(transmission.loss_db(np.clip(edges, -_FAR, _FAR)), losses[inside])
        margins.append(float(values.min()) - demand_db)
        # An edge is named in place of a point that is lower by rounding alone.
        omegas.append(float(np.append(edges, points[inside])[np.argmax(values <= values.min() + 1e-9)]))
    insertion_loss = float(_passband_losses(transmission, spec, axis).max())
    return_loss = float(_passband_losses(reflection, spec, axis).min())
    passes = insertion_loss <= (spec.insertion_loss_db or math.inf) and return_loss >= spec.return_loss_db
    return Design(
        spec=spec,
        method=method,
        order=filter_.order,
        zeros=filter_.zeros,
        margin_db=min(margins),
        bands=worst_points(spec, axis, margins, omegas),
        meets_spec=passes and all(margin >= 0 for margin in margins),
        proven_minimal=False,
        margin_one_order_less_db=None,
        design_return_loss_db=filter_.return_loss_db,
        worst_insertion_loss_db=insertion_loss,
        worst_return_loss_db=return_loss,
        _axis=axis,
        converged=converged,
    )


def with_required_q(design: Design) -> Design:
    """A lossless design, with the least Q at which that very filter meets the insertion loss limit."""
    from scipy.optimize import brentq

    spec, filter_ = design.spec, filter_of(design)

    def excess(log_q: float) -> float:
        losses = _passband_losses(_ratios(filter_, math.exp(log_q))[0], spec, filter_.axis)
        return float(losses.max()) - (spec.insertion_loss_db or math.inf)

    if excess(60) >= 0:  # the ripple alone is too much
        return dataclasses.replace(design, meets_spec=False, proven_minimal=False)
    least = brentq(excess, -30, 60, xtol=1e-9) if excess(-30) > 0 else -30
    return dataclasses.replace(design, required_q=math.exp(least + 1e-8))
