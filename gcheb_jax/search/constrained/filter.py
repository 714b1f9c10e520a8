"""A filter whose ripple band and design return loss need not be the spec's, and its response on the host."""

import math
from typing import Any, NamedTuple

import jax
import numpy as np

from gcheb_jax.core.lossy import DelayScale, Rational, Response, dissipation, prototype, s21_and_s11
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.search.result import Design, ripple_axis
from gcheb_jax.spec.axis import HZ_PER_UNIT, Axis
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec


class Filter(NamedTuple):
    order: int
    zeros: tuple[Any, ...]  # on the filter's own prototype axis: the real ones, and then conjugate pairs
    axis: Axis  # its ripple band
    return_loss_db: float  # without loss


def filter_of(design: Design) -> Filter:
    return Filter(design.order, design.zeros, ripple_axis(design), design.design_return_loss_db)


def moved_zero(zero: float, old: Axis, new: Axis) -> float:
    """A real zero's prototype frequency for another ripple band. It keeps its frequency and its side."""
    return math.copysign(new.omega(old.frequency(zero)), zero) if math.isfinite(zero) else zero


def delay_scale(axis: Axis, unit: str | None) -> DelayScale:
    slope = axis.omega_slope(axis.low if axis.highpass else axis.centre)
    ns = slope / (2 * math.pi) * 1e9 / HZ_PER_UNIT[unit or "GHz"]
    return DelayScale(ns, axis.fractional_width / 2 if axis.bandpass else 0.0, axis.highpass)


def _padded(v: Any, order: Any, return_loss_db: Any, delta: Any) -> tuple[tuple[Rational, Rational], Any]:
    lossless = prototype(v, order, return_loss_db)
    return s21_and_s11(lossless, delta), lossless.converged


def response_of(spec: Spec, filter_: Filter) -> Response:
    """The filter's curves with the spec's unloaded Q, for NumPy arrays of its own prototype frequency."""
    order, zeros, axis, return_loss_db = filter_
    v = np.pad(1 / np.array(zeros, complex), (0, MAX_ORDER - len(zeros)))
    delta = 0.0 if spec.unloaded_q is None else dissipation(spec.unloaded_q, axis.fractional_width)
    with jax.enable_x64(True):
        both, converged = jax.device_get(compiled(_padded)(v, np.int32(order), float(return_loss_db), delta))
    if not converged:
        raise ArithmeticError(f"the poles of the order {order} filter did not converge")
    s21, s11 = (Rational._make(array[:order] if array.ndim else array for array in parts) for parts in both)
    return Response(s21, s11, delay_scale(axis, spec.unit))
