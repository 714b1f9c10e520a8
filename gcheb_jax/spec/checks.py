"""Check that the parts of a spec agree with each other."""

import math
from typing import TYPE_CHECKING

from gcheb_jax.spec.describe import describe_band, describe_passband
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import (
    fixed_omegas,
    limit_ranges,
    nearest_passband,
    omega_from_passbands,
    passband_map,
    stated_passbands,
    widened,
)
from gcheb_jax.spec.multiband_checks import check_several_passbands

if TYPE_CHECKING:
    from gcheb_jax.spec.model import PassbandLimit, Spec, Stopband

USE_PASSBANDS = "for a notch or a multi-band filter, list them in `passbands`, or repeat --passband"

# Between these distances in omega, float64 resolves a stopband edge from the passband and from infinity.
_NEAREST_OMEGA = 1e-9
_FARTHEST_OMEGA = 1e15
_FARTHEST_LIMIT = 100  # the |omega| beyond which the edge of a passband limit was meant in another unit


def check_consistent(spec: "Spec") -> None:
    if spec.passbands:
        _check_passbands(spec)
    elif spec.passband is None:
        _check_prototype(spec)
    else:
        _check_passband(spec, *spec.passband)
    for index, band in enumerate(spec.stopbands):
        _check_stopband(spec, band, f"stopbands[{index}]")
    for index, limit in enumerate(spec.passband_limits):
        _check_limit(spec, limit, f"passband_limits[{index}]")
    for index, zero in enumerate(spec.fixed_zeros):
        _check_fixed_zero(spec, zero, f"fixed_zeros[{index}]")
    if spec.fixed_zeros:
        _check_room_for_fixed_zeros(spec)
    if spec.power_w is not None or spec.max_energy_nj is not None:
        _check_power(spec)


def _check_power(spec: "Spec") -> None:
    if not (mapping := passband_map(spec)).bandpass:
        key = "max_energy_nj" if spec.power_w is None else "power_w"
        raise refusal(key, f"a {mapping.kind} has no resonators in Hz to store the energy, so leave it out")
    if spec.power_w is None:
        raise refusal("max_energy_nj", "needs `power_w`, since the stored energy grows with the power")


def _check_prototype(spec: "Spec") -> None:
    if spec.unit is not None:
        raise refusal("passband", "missing, though `unit` is given; a prototype has neither")
    for key in ("unloaded_q", "insertion_loss_db"):
        if getattr(spec, key) is not None:
            raise refusal(key, "needs a `passband` and a `unit`, since loss depends on bandwidth")


def _check_passbands(spec: "Spec") -> None:
    if spec.passband is not None or len(spec.passbands) == 1:
        raise refusal("passbands", "holds two or more, in place of `passband`")
    if spec.unit is None:
        _check_prototype(spec)
    else:
        for index, band in enumerate(spec.passbands):
            _check_edges(spec, band.from_ or 0.0, band.high, f"passbands[{index}]")
    check_several_passbands(spec)


def _check_edges(spec: "Spec", low: float, high: float, key: str) -> None:
    if spec.unit not in HZ_PER_UNIT:
        cause = "missing, though `passband` is given" if spec.unit is None else f"unknown unit {spec.unit!r}"
        raise refusal("unit", f"{cause}; use one of {', '.join(HZ_PER_UNIT)}")
    with naming(key):
        check_band(low, high, spec.unit)
    if 0 < low <= spec.drift:
        raise refusal("drift", f"{spec.drift:.10g} {spec.unit} takes the passband down to DC")


def _check_passband(spec: "Spec", low: float, high: float) -> None:
    _check_edges(spec, low, high, "passband")
    if spec.unloaded_q is not None and passband_map(spec).has_one_edge:
        raise refusal(
            "unloaded_q",
            f"a {passband_map(spec).kind} filter has no resonator Q; leave it out, "
            "and any limits on loss are judged on the lossless response",
        )


def check_band(low: float, high: float, unit: str | None) -> None:
    """Whether these can be the edges of a band-pass, a low-pass or a high-pass."""
    if math.isnan(high):
        raise SpecError("NaN is not a frequency")
    if low >= high:
        cause = "reversed edges" if low > high else "no width"
        raise SpecError(f"{cause}; the lower edge ({low:.10g}) must be below the upper ({high:.10g})")
    if low < 0:
        raise SpecError(f"the lower edge ({low:.10g}) must be above zero, or 0 for a low-pass")
    edges = [edge for edge in (low, high) if edge not in (0, math.inf)]
    if not edges:
        raise SpecError("it has no edge, and so leaves nothing to reject")
    if not all(1e-30 < edge < 1e30 for edge in edges):
        raise SpecError(f"{low:.10g} to {high:.10g} {unit} is not a physical band")


def _passband_words(spec: "Spec", near: float) -> str:
    return describe_passband(*nearest_passband(spec, near), spec.unit)


def _check_stopband(spec: "Spec", band: "Stopband", key: str) -> None:
    edges = widened(spec, band.low, band.high)
    low, high = map(passband_map(spec).omega, edges)
    if spec.unit and any(edge is not None and edge < 0 for edge in (band.from_, band.to, band.at)):
        cause = "has a negative frequency"
    elif omega_from_passbands(spec, *edges) < _NEAREST_OMEGA:
        first, last = min(stated_passbands(spec), key=lambda own: max(own[0] - band.high, band.low - own[1]))
        cause = f"touches or overlaps the passband ({describe_passband(first, last, spec.unit)})"
        if spec.drift and (band.high < first or band.low > last):
            cause += f" once both are widened by the drift of {spec.drift:.10g}"
        elif first < band.low and band.high < last:
            cause += f": it lies inside it. A notch has a passband on each side; {USE_PASSBANDS}"
    elif min(abs(low), abs(high)) > _FARTHEST_OMEGA:
        cause = "holds nothing but DC" if spec.unit and band.high == 0 else "is too far from the passband"
    else:
        return
    raise refusal(key, f"the stopband {describe_band(band, spec.unit)} {cause}")


def _check_limit(spec: "Spec", limit: "PassbandLimit", key: str) -> None:
    for name, edge in (("from", limit.from_), ("to", limit.to)):
        if edge is not None and (cause := _why_out_of_reach(spec, edge)):
            raise refusal(f"{key}.{name}", f"{edge:.10g} {cause}")
    low, high = limit_ranges(spec, limit)[0]
    if low > high:
        raise refusal(key, "a range that lies outside the passband needs both `from` and `to`")
    for band in spec.stopbands:
        if low < band.low and band.high < high:
            where = describe_band(band, spec.unit)
            raise refusal(key, f"it spans the stopband {where}; with no range, it holds over each passband")
    for kind in (KINDS[name] for name, value in limit if name in KINDS and value is not None):
        if spec.unit is None and kind.quantity is Quantity.DELAY:
            raise refusal(
                f"{key}.{kind.key}", "needs a `passband` and a `unit`, since delay depends on bandwidth"
            )
        if low == high and kind.bound == "peak to peak":
            raise refusal(
                f"{key}.{kind.key}", f"a peak-to-peak limit needs a range, not the one frequency {low:.10g}"
            )


def _why_out_of_reach(spec: "Spec", edge: float) -> str | None:
    """A passband limit may reach beyond the passband, as far as the nearest stopband."""
    first, last = nearest_passband(spec, edge)
    if first <= edge <= last:
        return None
    outside = f"is outside the passband ({_passband_words(spec, edge)})"
    for band in spec.stopbands:
        if last < band.low < edge or edge < band.high < first:
            return f"{outside}, and reaches into the stopband {describe_band(band, spec.unit)}"
    if spec.unit and edge <= spec.drift:
        return f"{outside}, and reaches DC"
    return "is too far from the passband" if abs(passband_map(spec).omega(edge)) > _FARTHEST_LIMIT else None


def _check_fixed_zero(spec: "Spec", zero: float, key: str) -> None:
    first, last = nearest_passband(spec, zero)
    distance = omega_from_passbands(spec, zero, zero)
    if spec.unit and zero < 0:
        cause = "is a negative frequency"
    elif distance < _NEAREST_OMEGA:
        cause = f"is in the passband ({_passband_words(spec, zero)})"
        if spec.drift and not first <= zero <= last:
            cause += f" once that is widened by the drift of {spec.drift:.10g}"
        elif spec.unit is None and not spec.passbands:
            cause += "; a spec without a `passband` is a prototype"
    elif zero == 0 and spec.unit:
        cause = "is DC, where every zero that is not finite lies; `min_infinite_zeros` asks for those"
    elif distance > _FARTHEST_OMEGA:
        cause = "is too far from the passband"
    else:
        return
    raise refusal(key, f"{zero:.10g} {cause}")


def _check_room_for_fixed_zeros(spec: "Spec") -> None:
    count = len(fixed_omegas(spec))
    needed = f"{count} finite zero{'s' * (count != 1)}"
    if count > len(spec.fixed_zeros):
        mapping = passband_map(spec)
        needed += (
            f" (each notch of a {mapping.kind} is a ± pair)"
            if mapping.has_one_edge
            else " (with the mirror images)"
        )
    if spec.max_zeros is not None and count > spec.max_zeros:
        raise refusal("fixed_zeros", f"they take {needed}, but `max_zeros` is {spec.max_zeros}")
    room = (spec.order or MAX_ORDER) - spec.min_infinite_zeros
    if count > room:
        order = f"order {spec.order}" if spec.order else f"the highest order, {MAX_ORDER},"
        raise refusal(
            "fixed_zeros",
            f"they take {needed}, but {order} allows {max(room, 0)} "
            f"while `min_infinite_zeros` is {spec.min_infinite_zeros}",
        )
