"""A spec's demands on the prototype axis, with drift and symmetry applied."""

import math
from typing import TYPE_CHECKING, NamedTuple

from gcheb_jax.spec.axis import Axis

if TYPE_CHECKING:
    from gcheb_jax.spec.model import PassbandLimit, Spec, Stopband


class Segment(NamedTuple):
    """A closed range of omega on one side of the passband. An open end is infinite."""

    low: float
    high: float
    attenuation_db: float
    band: int  # the index in `Spec.stopbands` that it comes from


def axis_of(spec: "Spec") -> Axis:
    """The passband that the filter must cover: the spec's, widened by the drift."""
    low, high = spec.passband or (-1.0, 1.0)
    return Axis(low - spec.drift, high + spec.drift, spec.passband is not None)


def band_edges(spec: "Spec", band: "Stopband") -> tuple[float, float]:
    """A stopband's edges in the spec's unit, widened by the drift."""
    floor = -math.inf if spec.passband is None else 0.0
    return max(band.low - spec.drift, floor), band.high + spec.drift


def limit_edges(spec: "Spec", limit: "PassbandLimit") -> tuple[float, float]:
    """A passband limit's edges in the spec's unit, before drift."""
    low, high = spec.passband or (-1.0, 1.0)
    return low if limit.from_ is None else limit.from_, high if limit.to is None else limit.to


def segments(spec: "Spec") -> list[Segment]:
    """One segment a stopband, in order, and then their mirror images if the spec is symmetric."""
    axis = axis_of(spec)
    found = []
    for index, band in enumerate(spec.stopbands):
        low, high = band_edges(spec, band)
        found.append(Segment(axis.omega(low), axis.omega(high), band.attenuation_db, index))
    if spec.symmetric:
        found += [Segment(-high, -low, level, index) for low, high, level, index in found]
    return found


def mask_outline(spec: "Spec") -> list[tuple[float, float, float]]:
    """(from, to, attenuation) for each demand, with drift and mirror images. Open ends are 0 or infinite."""
    axis = axis_of(spec)
    return [(axis.frequency(low), axis.frequency(high), level) for low, high, level, _ in segments(spec)]
