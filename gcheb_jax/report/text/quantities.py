"""Numbers as text, to the digits that they deserve."""

import math
from collections.abc import Iterable
from itertools import pairwise

from gcheb_jax.spec.bands import distance_from, finest_width, finite_edges
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.mask import passbands_of, stated_passbands
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judged_filter import JudgedFilter, map_of

AnySpec = Spec | MultiplexerSpec


def capitalised(text: str) -> str:
    """The rest stays as it is, since it may hold a user's name for a channel."""
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def db_text(value: float, sign: str = "", decimals: int = 2) -> str:
    """With more decimals where a small shortfall would otherwise read as zero."""
    if math.isinf(value):
        return "unbounded" if value > 0 else "fails"
    text = f"{value:{sign}z.{decimals}f}"
    is_spare = sign and value > 0
    return text if float(text) or not value or is_spare else f"{value:{sign}.1g}"


def short_db_text(value: float) -> str:
    """A signed margin for a crowded table. It is −inf where the passband fails, whatever the rejection."""
    if math.isinf(value):
        return "inf" if value > 0 else "fails"
    return f"{value:+.1f}"


def figures_text(value: float) -> str:
    """To four significant figures, or to the unit if it is larger."""
    return f"{value:.0f}" if value >= 999.5 else f"{value:#.4g}"


def hz_text(value_hz: float, digits: int = 2) -> str:
    """In the unit that suits its size, such as "150 kHz"."""
    unit = [unit for unit, hz in HZ_PER_UNIT.items() if hz <= max(value_hz, 1)][-1]
    return f"{float(f'{value_hz / HZ_PER_UNIT[unit]:.{digits}g}'):g} {unit}"


def with_unit(text: str, spec: AnySpec) -> str:
    return f"{text} {spec.unit}" if spec.unit else text


def frequencies(design: JudgedFilter, values: Iterable[float], more_decimals: int = 0) -> list[str]:
    """Frequencies to as many decimals as it takes to type the design back in, to about 0.01 dB."""
    mapping = map_of(design)
    low, high = (mapping.low, 2 * mapping.low) if mapping.highpass else (mapping.low, mapping.high)
    bands = passbands_of(design.spec) if design.spec.passbands else [(low, high)]
    marks = sorted({*finite_edges(bands), *map(mapping.frequency, real_zeros(design.zeros))})
    # Zeros that all but coincide need no more digits than tell them from the passband.
    gap = min(max(b - a, 1e-3 * distance_from(bands, a, b)) for a, b in pairwise(marks))
    decimals = min(max(math.ceil(-math.log10(gap * 3e-4)), 0) + more_decimals, 14)
    return [f"{value:.{decimals}f}" for value in values]


def frequency_text(spec: AnySpec, frequency: float) -> str:
    """One frequency with its unit, or the name of an end of the axis.

    It is to a thousandth of the narrowest passband, or gap between two.
    """
    if math.isinf(frequency) or (frequency == 0 and spec.unit):
        return "infinity" if frequency else "DC"
    filters = spec.channels if isinstance(spec, MultiplexerSpec) else (spec,)
    decimals = max(0, math.ceil(3 - math.log10(min(finest_width(stated_passbands(f)) for f in filters))))
    return with_unit(f"{frequency:.{decimals}f}", spec)
