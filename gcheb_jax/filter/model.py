"""A filter whose ripple band and design return loss need not be the spec's, and its response on the host."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from gcheb_jax.filter.rational import (
    Curves,
    DelayScale,
    Rational,
    chebyshev_characteristic,
    dissipation,
    s21_and_s11,
)
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.search.result import Design, map_of
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec


class Filter(NamedTuple):
    order: int
    zeros: tuple[Any, ...]  # on the filter's own prototype axis: the real ones, and then conjugate pairs
    mapping: FrequencyMap  # its ripple band
    return_loss_db: float  # without loss


def filter_of(design: Design) -> Filter:
    return Filter(design.order, design.zeros, map_of(design), design.design_return_loss_db)


def moved_zero(zero: float, old: FrequencyMap, new: FrequencyMap) -> float:
    """A real zero's prototype frequency for another ripple band. It keeps its frequency and its side."""
    return math.copysign(new.omega(old.frequency(zero)), zero) if math.isfinite(zero) else zero


def delay_scale(mapping: FrequencyMap, unit: str | None) -> DelayScale:
    slope = mapping.omega_slope(mapping.low if mapping.highpass else mapping.centre)
    ns = slope / (2 * math.pi) * 1e9 / HZ_PER_UNIT[unit or "GHz"]
    return DelayScale(ns, mapping.fractional_width / 2 if mapping.bandpass else 0.0, mapping.highpass)


class _Factors(NamedTuple):
    """The rows of S21's and S11's `Rational`, padded to the highest order."""

    s21: Any
    s11: Any
    offsets_db: Any
    converged: Any


def _factors(arguments: tuple[Any, Any, Any, Any]) -> _Factors:
    v, order, return_loss_db, delta = arguments
    lossless = chebyshev_characteristic(v, order, return_loss_db)
    s21, s11 = s21_and_s11(lossless, delta)
    offsets_db = jnp.stack([s21.offset_db, s11.offset_db])
    return _Factors(jnp.stack(s21[:-1]), jnp.stack(s11[:-1]), offsets_db, lossless.converged)


def response_of(spec: Spec, filter_: Filter) -> Curves:
    """The filter's curves with the spec's unloaded Q, for NumPy arrays of its own prototype frequency."""
    order, zeros, mapping, return_loss_db = filter_
    v = np.pad(1 / np.array(zeros, complex), (0, MAX_ORDER - len(zeros)))
    delta = 0.0 if spec.unloaded_q is None else dissipation(spec.unloaded_q, mapping.fractional_width)
    found = run_one(_factors, (), (v, np.int32(order), np.float64(return_loss_db), np.float64(delta)))
    if not found.converged:
        raise ArithmeticError(f"the poles of the order {order} filter did not converge")
    s21, s11 = (
        Rational._make([*np.array(rows)[:, :order], offset_db])
        for rows, offset_db in zip(found[:2], found.offsets_db, strict=True)
    )
    return Curves(s21, s11, delay_scale(mapping, spec.unit))
