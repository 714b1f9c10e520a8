"""The flags that describe a filter that the user already has."""

import cmath
import functools
import re
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from gcheb_jax.cli.given_roots import GivenRoots, checked_roots
from gcheb_jax.filter.model import Filter
from gcheb_jax.reading.overrides import read_band
from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.limits import MAX_LEVEL_DB, MIN_RETURN_LOSS_DB
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec, stated_map
from gcheb_jax.spec.notation.other_values import parse_complex
from gcheb_jax.spec.notation.values import parse_frequency, parse_level, read_span, setting_for
from gcheb_jax.spec.text import plain
from gcheb_jax.spec.zeros import checked_zeros, in_order

if TYPE_CHECKING:
    from gcheb_jax.search.result import Design

_ZEROS_HELP = (
    "Finite zeros in the spec's unit, with commas between; a complex pair is such as 2140±9j. "
    "Empty for an all-pole filter."
)
_option = functools.partial(typer.Option, rich_help_panel="Your filter (with --order)")
Zeros = Annotated[str | None, _option("--zeros", metavar="LIST", help=_ZEROS_HELP)]
Prototype = Annotated[bool, _option("--prototype", help="The zeros are prototype frequencies.")]


class Flags(NamedTuple):
    """The flags as they were typed."""

    zeros: Zeros = None
    prototype: Prototype = False
    design_passband: Annotated[
        str | None, _option(metavar="RANGE", help="Its ripple band, if not the passband.")
    ] = None
    design_return_loss: Annotated[
        str | None, _option(metavar="DB", help="Its lossless return loss, if not the spec's.")
    ] = None
    reflection_zeros: Annotated[
        str | None, _option(metavar="LIST", help="With several passbands. If not given, the best are found.")
    ] = None

    @property
    def is_band_alone(self) -> bool:
        """Whether nothing but --design-passband is given, which is all that a matrix can take."""
        return self == Flags(design_passband=self.design_passband)


class Given(NamedTuple):
    """A generalized Chebyshev filter."""

    filter: Filter
    fit_band: bool  # whether the user gave neither the ripple band nor its return loss

    @property
    def order(self) -> int:
        return self.filter.order

    @property
    def zeros(self) -> tuple[Any, ...]:
        return self.filter.zeros

    def judged(self, spec: Spec) -> "Design":
        """Call `start_jax` first."""
        from gcheb_jax.search.methods import check

        return check(spec, self.filter, self.fit_band)


def read_given(spec: Spec, flags: Flags) -> Given | GivenRoots:
    return _read_roots(spec, flags) if spec.passbands else read_chebyshev(spec, flags)


def read_chebyshev(spec: Spec, flags: Flags) -> Given:
    """For a spec with one passband."""
    if flags.reflection_zeros is not None:
        raise refusal("--reflection-zeros", "is for several passbands; with one they follow from the zeros")
    order, mapping = _order_of(spec), read_ripple_band(spec, flags.design_passband)
    level_db = _read_return_loss(flags.design_return_loss)
    omegas: list[Any] = []
    with naming("--zeros"):
        for value in _read_list(flags.zeros, None if flags.prototype else spec.unit):
            omegas += [value] if flags.prototype else _omegas(value, mapping)
    checked = checked_zeros(omegas, order)
    if mapping.has_one_edge:
        _check_mirrored(checked, mapping)
    fit_band = flags.design_passband is None and level_db is None
    return Given(Filter(order, checked, mapping, level_db or spec.return_loss_db), fit_band)


def _read_roots(spec: Spec, flags: Flags) -> GivenRoots:
    if flags.design_passband is not None:
        raise refusal("--design-passband", "a filter with several passbands has no one ripple band")
    order, mapping = _order_of(spec), passband_map(spec)

    def roots(flag: str, text: str | None) -> tuple[Any, ...]:
        with naming(flag):
            values = _read_list(text, None if flags.prototype else spec.unit)
            omegas = values if flags.prototype else [_omega_of_root(value, mapping) for value in values]
            return in_order(list(filter(cmath.isfinite, omegas)))

    nulls = None if flags.reflection_zeros is None else roots("--reflection-zeros", flags.reflection_zeros)
    level_db = _read_return_loss(flags.design_return_loss)
    return checked_roots(spec, GivenRoots(order, roots("--zeros", flags.zeros), nulls, level_db))


def _order_of(spec: Spec) -> int:
    if spec.order is None:
        raise refusal("--order", "missing; give the filter's number of resonators")
    return spec.order


def _omega_of_root(frequency: Any, mapping: FrequencyMap) -> Any:
    _check_near_passband(frequency.real, mapping)
    return mapping.complex_omega(frequency) if isinstance(frequency, complex) else mapping.omega(frequency)


def _read_list(text: str | None, unit: str | None) -> list[Any]:
    return [
        value
        for part in filter(str.strip, re.split("[,;]", text or ""))
        for value in _read_values(part, unit)
    ]


def _read_values(text: str, unit: str | None) -> list[float] | list[complex]:
    """One real or complex frequency in this unit, or with ± the two of a conjugate pair."""
    is_complex = re.search(r"(?<![a-z])i(?!nf)|j", plain(text))
    return parse_complex(text.strip(), unit) if is_complex else [parse_frequency(text, unit)]


def _omegas(frequency: Any, mapping: FrequencyMap) -> list[Any]:
    """The prototype zeros for one in the spec's unit. A low-pass or a high-pass has its mirror image too."""
    if not isinstance(frequency, complex):
        omega = _real_omega(frequency, mapping)
        return [omega, -omega] if mapping.has_one_edge else [omega]
    _check_near_passband(frequency.real, mapping)
    image = -frequency.conjugate()
    places = [frequency, image] if mapping.has_one_edge and frequency.real else [frequency]
    return list(map(mapping.complex_omega, places))


def _real_omega(frequency: float, mapping: FrequencyMap) -> float:
    if mapping.low <= frequency <= mapping.high:
        band = describe_passband(mapping.low, mapping.high, mapping.unit)
        raise SpecError(f"{frequency:.10g} is in the passband, {band}")
    _check_near_passband(frequency, mapping)
    return mapping.omega(frequency)


def _check_near_passband(frequency: float, mapping: FrequencyMap) -> None:
    """Prototype zeros typed against a spec with a unit land next to DC, or below it."""
    if not mapping.prototype and frequency < (mapping.low / 50 if mapping.bandpass else 0):
        raise SpecError(
            f"{frequency:.10g} {mapping.unit} is far from the passband; for prototype zeros, add --prototype"
        )


def _check_mirrored(zeros: tuple[Any, ...], mapping: FrequencyMap) -> None:
    for zero in zeros:
        same, images = (sum(cmath.isclose(other, sign * zero) for other in zeros) for sign in (1, -1))
        if same != images:
            raise refusal(
                "--zeros",
                f"the prototype zeros of a {mapping.kind} come in ± pairs, but {zero:.10g} has no partner",
            )


@naming("--design-passband")
def read_ripple_band(spec: Spec | MultiplexerSpec, text: str | None) -> FrequencyMap:
    """The passband if there is no text. The band need not suit the mask: that is for the verdict."""
    stated = stated_map(spec)
    if text is None:
        return stated
    if stated.prototype:
        low, high = read_span(text, setting_for(None))
        if not high or low != -high:
            raise SpecError('the ripple band of a prototype is centred on 0, such as "-1.02 to 1.02"')
        return FrequencyMap(-float(high), float(high), None)
    mapping = read_band(text, spec.unit)
    if mapping.kind != stated.kind:
        raise SpecError(f"this is a {mapping.kind}, and the spec is a {stated.kind}")
    return mapping


@naming("--design-return-loss")
def _read_return_loss(text: str | None) -> float | None:
    if text is None:
        return None
    level_db = parse_level(text, "return_loss_db")
    if not MIN_RETURN_LOSS_DB <= level_db <= MAX_LEVEL_DB:
        raise SpecError(f"must be from {MIN_RETURN_LOSS_DB:g} to {MAX_LEVEL_DB:g} dB, not {level_db:g}")
    return level_db
