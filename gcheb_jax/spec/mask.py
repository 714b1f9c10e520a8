"""A spec's ranges with the drift, and its stopbands and fixed zeros on the prototype axis."""

import math
from typing import TYPE_CHECKING, NamedTuple

from gcheb_jax.spec.frequency_map import FrequencyMap

if TYPE_CHECKING:
    from gcheb_jax.spec.model import PassbandLimit, Spec

Band = tuple[float, float]  # a closed range of frequencies, in the spec's unit


class Segment(NamedTuple):
    """A closed range of omega that lies in no passband. An open end is infinite."""

    low: float
    high: float
    attenuation_db: float
    band: int  # the index in `Spec.stopbands` that it comes from


def stated_passbands(spec: "Spec") -> list[Band]:
    """In the spec's order. An open end is infinite, or DC."""
    if not spec.passbands:
        return [spec.passband or (-1.0, 1.0)]
    lowest = -math.inf if spec.unit is None else 0.0
    return [(max(band.low, lowest), band.high) for band in spec.passbands]


def stated_passband(spec: "Spec") -> Band:
    """From the lowest edge of any passband to the highest."""
    return _outermost(stated_passbands(spec))


def _outermost(bands: list[Band]) -> Band:
    return min(low for low, _ in bands), max(high for _, high in bands)


def widened(spec: "Spec", low: float, high: float) -> Band:
    """A range, widened by the drift."""
    low -= spec.drift
    return low if low > 0 or spec.unit is None else 0.0, high + spec.drift


def passbands_of(spec: "Spec") -> list[Band]:
    """The passbands that the filter must cover: the spec's, widened by the drift."""
    return [widened(spec, *band) for band in stated_passbands(spec)]


def passband_of(spec: "Spec") -> Band:
    """From the lowest edge of `passbands_of(spec)` to the highest."""
    return widened(spec, *(spec.passband or stated_passband(spec)))


def return_losses_db(spec: "Spec") -> list[float]:
    """What each passband must have."""
    return [band.return_loss_db or spec.return_loss_db for band in spec.passbands] or [spec.return_loss_db]


def has_only_inner_stopbands(spec: "Spec") -> bool:
    """Whether there are several passbands, and every stopband lies between two of them."""
    if not spec.passbands:
        return False
    low, high = stated_passband(spec)
    return all(low < band.low and band.high < high for band in spec.stopbands)


def has_open_passband(spec: "Spec") -> bool:
    """Whether one of several passbands reaches DC or infinity."""
    return any(
        band.high == math.inf or band.low <= (0 if spec.unit else -math.inf) for band in spec.passbands
    )


def is_band_stop(spec: "Spec") -> bool:
    """Whether it only notches, so that it has no use for a zero at infinity."""
    return spec.min_infinite_zeros == 0 and has_only_inner_stopbands(spec)


def passband_map(spec: "Spec") -> FrequencyMap:
    """The map that takes the passband to −1..1, drift included.

    Of several passbands it takes the outermost edges there, or for a band-stop the edges of the notch.
    """
    if not spec.passbands:
        return FrequencyMap(*passband_of(spec), spec.unit)
    if spec.unit is None:
        return FrequencyMap(-1.0, 1.0, None)
    lows, highs = zip(*passbands_of(spec), strict=True)
    if is_band_stop(spec):
        return FrequencyMap(min(highs), max(lows), spec.unit)
    edges = [edge for edge in (*lows, *highs) if 0 < edge < math.inf]
    return FrequencyMap(min(edges), max(edges), spec.unit)


def omega_from_passbands(spec: "Spec", low: float, high: float) -> float:
    """How far a range lies from the nearest passband, on `passband_map(spec)`. It is 0 or less within one."""
    omega = passband_map(spec).omega
    own = [(omega(first), omega(last)) for first, last in passbands_of(spec)]
    if passband_map(spec).has_one_edge:
        own = [(-1.0, 1.0)]
    gaps = [max(first - omega(high), omega(low) - last) for first, last in own]
    return min(0.0 if math.isnan(gap) else gap for gap in gaps)  # NaN where both reach one end of the axis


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


def limit_ranges(spec: "Spec", limit: "PassbandLimit") -> list[Band]:
    """Where a passband limit holds, in the spec's unit and before drift.

    With no edge it holds over each passband. With one, it ends where the nearest passband does.
    """
    passbands, given = stated_passbands(spec), [edge for edge in (limit.from_, limit.to) if edge is not None]
    if not given:
        return passbands
    low, high = nearest_passband(spec, given[0])
    return [(low if limit.from_ is None else limit.from_, high if limit.to is None else limit.to)]


def nearest_passband(spec: "Spec", frequency: float) -> Band:
    return min(stated_passbands(spec), key=lambda band: max(band[0] - frequency, frequency - band[1]))


def limit_edges(spec: "Spec", limit: "PassbandLimit") -> Band:
    """The outermost edges of `limit_ranges`."""
    return _outermost(limit_ranges(spec, limit))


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
