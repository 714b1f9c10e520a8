"""The flags that describe a filter that the user already has."""

import cmath
import re
from typing import Annotated, Any, NamedTuple

import typer

from gcheb_jax.filter.model import Filter
from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.notation.values import parse_frequency, read_span, setting_for, unit_named
from gcheb_jax.spec.text import plain, quoted
from gcheb_jax.spec.zeros import checked_zeros

_PANEL = "Your filter (with --order)"
Zeros = Annotated[
    str | None,
    typer.Option(
        "--zeros",
        metavar="LIST",
        help="Finite zeros in the spec's unit, with commas between; a complex pair is such as 2140±9j. "
        "Empty for an all-pole filter.",
        rich_help_panel=_PANEL,
    ),
]
Prototype = Annotated[
    bool, typer.Option("--prototype", help="The zeros are prototype frequencies.", rich_help_panel=_PANEL)
]
DesignPassband = Annotated[
    str | None,
    typer.Option(metavar="RANGE", help="Its ripple band, if not the passband.", rich_help_panel=_PANEL),
]
DesignReturnLoss = Annotated[
    str | None,
    typer.Option(metavar="DB", help="Its lossless return loss, if not the spec's.", rich_help_panel=_PANEL),
]

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
# Such as -0.15+0.92j, (-0.15-0.92j), ±j0.9 or 2140±9j MHz, once the spaces are gone.
_COMPLEX = re.compile(
    rf"\(?(?:(?P<real>[-+]?{_NUMBER})(?=[-+±]))?(?P<sign>±|\+/?-|[-+]|)"
    rf"(?:(?P<before>{_NUMBER})[ij]|[ij](?P<after>{_NUMBER}))\)?(?P<unit>[a-z]*)"
)


class Given(NamedTuple):
    """The arguments of `search.methods.check` that follow the spec."""

    filter: Filter
    fit_band: bool  # whether the user gave neither the ripple band nor its return loss


def read_given(
    spec: Spec,
    zeros: str | None,
    prototype: bool = False,
    design_passband: str | None = None,
    design_return_loss: str | None = None,
) -> Given:
    if spec.order is None:
        raise refusal("--order", "missing; give the filter's number of resonators")
    mapping, level_db = read_ripple(spec, design_passband, design_return_loss)
    omegas: list[Any] = []
    with naming("--zeros"):
        for text in filter(str.strip, re.split("[,;]", zeros or "")):
            for value in _read_values(text, None if prototype else spec.unit):
                omegas += [value] if prototype else _omegas(value, mapping, spec)
    checked = checked_zeros(omegas, spec.order)
    if mapping.has_one_edge:
        _check_mirrored(checked, mapping)
    return Given(
        Filter(spec.order, checked, mapping, level_db), design_passband is design_return_loss is None
    )


def _read_values(text: str, unit: str | None) -> list[float] | list[complex]:
    """One real or complex frequency in this unit, or with ± the two of a conjugate pair."""
    bare = plain(text).replace(" ", "")
    match = _COMPLEX.fullmatch(bare)
    if match is None:
        if re.search(r"[\d±+-]j|j\d", bare):
            raise SpecError(f"cannot read {quoted(text.strip())}; a complex pair is such as -0.15±0.92j")
        return [parse_frequency(text, unit)]
    value = complex(float(match["real"] or 0), float(match["before"] or match["after"]))
    if match["unit"]:
        own = unit_named(match["unit"])
        if own is None or unit is None:
            cause = "an unknown unit" if own is None else "a unit, and prototype zeros have none"
            raise SpecError(f"{quoted(text.strip())} has {cause}")
        value *= HZ_PER_UNIT[own] / HZ_PER_UNIT[unit]
    if not cmath.isfinite(value):
        raise SpecError(f"{quoted(text.strip())} is too large")
    if value.imag == 0:
        raise SpecError(f"{quoted(text.strip())} has no imaginary part; write a real zero without the j")
    if match["sign"] in ("", "+", "-"):
        return [value.conjugate() if match["sign"] == "-" else value]
    return [value, value.conjugate()]


def _omegas(frequency: Any, mapping: FrequencyMap, spec: Spec) -> list[Any]:
    """The prototype zeros for one in the spec's unit. A low-pass or a high-pass has its mirror image too."""
    if not isinstance(frequency, complex):
        omega = _real_omega(frequency, mapping, spec)
        return [omega, -omega] if mapping.has_one_edge else [omega]
    _check_near_passband(frequency.real, mapping, spec)
    image = -frequency.conjugate()
    places = [frequency, image] if mapping.has_one_edge and frequency.real else [frequency]
    return list(map(mapping.complex_omega, places))


def _real_omega(frequency: float, mapping: FrequencyMap, spec: Spec) -> float:
    if mapping.low <= frequency <= mapping.high:
        band = describe_passband(mapping.low, mapping.high, spec.unit)
        raise SpecError(f"{frequency:.10g} is in the passband, {band}")
    _check_near_passband(frequency, mapping, spec)
    return mapping.omega(frequency)


def _check_near_passband(frequency: float, mapping: FrequencyMap, spec: Spec) -> None:
    """Prototype zeros typed against a spec with a unit land next to DC, or below it."""
    if not mapping.prototype and frequency < (mapping.low / 50 if mapping.bandpass else 0):
        raise SpecError(
            f"{frequency:.10g} {spec.unit} is far from the passband; for prototype zeros, add --prototype"
        )


def _check_mirrored(zeros: tuple[Any, ...], mapping: FrequencyMap) -> None:
    for zero in zeros:
        same, images = (sum(cmath.isclose(other, sign * zero) for other in zeros) for sign in (1, -1))
        if same != images:
            raise refusal(
                "--zeros",
                f"the prototype zeros of a {mapping.kind} come in ± pairs, but {zero:.10g} has no partner",
            )


def read_ripple(spec: Spec, passband: str | None, return_loss: str | None) -> tuple[FrequencyMap, float]:
    mapping, level = passband_map(spec), spec.return_loss_db
    # A spec of its own, since the filter's ripple band need not suit the mask: that is for the verdict.
    bare = {"unit": spec.unit, "passband": spec.passband, "return_loss_db": level, "order": 1}
    with naming("--design-passband"):
        if passband is not None:
            mapping = _read_ripple_band(passband, bare, mapping)
    with naming("--design-return-loss"):
        if return_loss is not None:
            level = Spec.from_dict(bare | {"return_loss_db": return_loss}).return_loss_db
    return mapping, level


def _read_ripple_band(text: str, bare: dict[str, Any], stated: FrequencyMap) -> FrequencyMap:
    if stated.prototype:
        low, high = read_span(text, setting_for(None))
        if not high or low != -high:
            raise SpecError('the ripple band of a prototype is centred on 0, such as "-1.02 to 1.02"')
        return FrequencyMap(-float(high), float(high), None)
    mapping = passband_map(Spec.from_dict(bare | {"passband": text}))
    if mapping.kind != stated.kind:
        raise SpecError(f"this is a {mapping.kind}, and the spec is a {stated.kind}")
    return mapping
