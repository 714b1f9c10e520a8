"""A spec's demands on the prototype axis, with drift and symmetry applied."""

import math
from typing import TYPE_CHECKING, NamedTuple

from gcheb_jax.spec.frequency_map import FrequencyMap

if TYPE_CHECKING:
    from gcheb_jax.spec.model import PassbandLimit, Spec, Stopband


class Segment(NamedTuple):
    """A closed range of omega on one side of the passband. An open end is infinite."""

    low: float
    high: float
    attenuation_db: float
    band: int  # the index in `Spec.stopbands` that it comes from


def passband_map(spec: "Spec") -> FrequencyMap:
    """The passband that the filter must cover: the spec's, widened by the drift."""
    low, high = spec.passband or (-1.0, 1.0)
    return FrequencyMap(low - spec.drift if low else 0.0, high + spec.drift, low > 0 and high < math.inf)


def is_mirrored(spec: "Spec") -> bool:
    """Whether the mask and the zeros come in ± pairs: if `symmetric`, and in a low-pass or a high-pass."""
    passband = spec.passband
    return spec.symmetric or (passband is not None and (passband[0] == 0 or passband[1] == math.inf))


def passband_middle(spec: "Spec") -> float:
    """Where relative rejection counts from: midway between the edges, DC or infinity where there is one."""
    low, high = spec.passband or (-1.0, 1.0)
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


def band_edges(spec: "Spec", band: "Stopband") -> tuple[float, float]:
    """A stopband's edges in the spec's unit, widened by the drift."""
    floor = -math.inf if spec.passband is None else 0.0
    return max(band.low - spec.drift, floor), band.high + spec.drift


def limit_edges(spec: "Spec", limit: "PassbandLimit") -> tuple[float, float]:
    """A passband limit's edges in the spec's unit, before drift."""
    low, high = spec.passband or (-1.0, 1.0)
    return low if limit.from_ is None else limit.from_, high if limit.to is None else limit.to


def segments(spec: "Spec") -> list[Segment]:
    """One segment a stopband, in order, and then their mirror images if the spec is mirrored."""
    mapping = passband_map(spec)
    found = []
    for index, band in enumerate(spec.stopbands):
        low, high = band_edges(spec, band)
        found.append(Segment(mapping.omega(low), mapping.omega(high), band.attenuation_db, index))
    if is_mirrored(spec):
        found += [Segment(-high, -low, level, index) for low, high, level, index in found]
    return found


def mask_outline(spec: "Spec") -> list[tuple[float, float, float]]:
    """(from, to, attenuation) for each demand, with drift and mirror images. Open ends are 0 or infinite.

    The mirror images of a low-pass or a high-pass are the same frequencies, and so are left out.
    """
    mapping = passband_map(spec)
    own = segments(spec)[: len(spec.stopbands) if mapping.has_one_edge else None]
    return [(mapping.frequency(low), mapping.frequency(high), level) for low, high, level, _ in own]
