"""A spec's ranges with the drift, and its stopbands and fixed zeros on the prototype axis."""

import math
from typing import TYPE_CHECKING, NamedTuple

from gcheb_jax.spec.frequency_map import FrequencyMap

if TYPE_CHECKING:
    from gcheb_jax.spec.model import PassbandLimit, Spec

Band = tuple[float, float]  # a closed range of frequencies, in the spec's unit


class Segment(NamedTuple):
    """A closed range of omega on one side of the passband. An open end is infinite."""

    low: float
    high: float
    attenuation_db: float
    band: int  # the index in `Spec.stopbands` that it comes from


def stated_passband(spec: "Spec") -> tuple[float, float]:
    return spec.passband or (-1.0, 1.0)


def widened(spec: "Spec", low: float, high: float) -> Band:
    """A range, widened by the drift."""
    low -= spec.drift
    return low if low > 0 or spec.passband is None else 0.0, high + spec.drift


def passband_of(spec: "Spec") -> Band:
    """The passband that the filter must cover: the spec's, widened by the drift."""
    return widened(spec, *stated_passband(spec))


def passband_map(spec: "Spec") -> FrequencyMap:
    """The map that takes `passband_of(spec)` to −1..1."""
    return FrequencyMap(*passband_of(spec), spec.unit)


def is_mirrored(spec: "Spec") -> bool:
    """Whether the mask and the zeros come in ± pairs: if `symmetric`, and in a low-pass or a high-pass."""
    passband = spec.passband
    return spec.symmetric or (passband is not None and (passband[0] == 0 or passband[1] == math.inf))


def passband_middle(spec: "Spec") -> float:
    """Where relative rejection counts from: midway between the edges, DC or infinity where there is one."""
    low, high = stated_passband(spec)
    return (low + high) / 2 if low else 0.0


def fixed_omegas(spec: "Spec") -> tuple[float, ...]:
    """The fixed zeros on `passband_map(spec)`, ascending, with their mirror images if the spec is mirrored.

    A zero that is given twice is a double zero. One whose mirror image is given too is not mirrored again.
    """
    if not spec.fixed_zeros:
        return ()
    zeros = list(map(passband_map(spec).omega, spec.fixed_zeros))
    if not is_mirrored(spec):
        return tuple(sorted(zeros))
    above = [zero for zero in zeros if zero > 0]
    unpaired = list(above)
    for image in (-zero for zero in zeros if zero < 0):
        partner = next((zero for zero in unpaired if math.isclose(zero, image, rel_tol=1e-9)), None)
        if partner is None:
            above.append(image)
        else:
            unpaired.remove(partner)
    return tuple(sorted(above + [-zero for zero in above]))


def limit_edges(spec: "Spec", limit: "PassbandLimit") -> tuple[float, float]:
    """A passband limit's edges in the spec's unit, before drift."""
    low, high = stated_passband(spec)
    return low if limit.from_ is None else limit.from_, high if limit.to is None else limit.to


def segments(spec: "Spec") -> list[Segment]:
    """One segment a stopband, in order, and then their mirror images if the spec is mirrored."""
    mapping = passband_map(spec)
    found = []
    for index, band in enumerate(spec.stopbands):
        low, high = widened(spec, band.low, band.high)
        found.append(Segment(mapping.omega(low), mapping.omega(high), band.attenuation_db, index))
    if is_mirrored(spec):
        found += [Segment(-high, -low, level, index) for low, high, level, index in found]
    return found
