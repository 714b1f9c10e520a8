"""Numbers as text, to the digits that they deserve."""

import math
from collections.abc import Iterable
from itertools import pairwise

from gcheb_jax.search.result import Design, map_of
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def db_text(value: float, sign: str = "") -> str:
    """Two decimals, or more where a small shortfall would otherwise read as zero."""
    if math.isinf(value):
        return "unbounded" if value > 0 else "fails"
    return f"{value:{sign}.2f}" if abs(value) >= 0.005 or value == 0 else f"{value:{sign}.1g}"


def short_db_text(value: float) -> str:
    """A signed margin for a crowded table. It is −inf where the passband fails, whatever the rejection."""
    if math.isinf(value):
        return "inf" if value > 0 else "fails"
    return f"{value:+.1f}"


def hz_text(value_hz: float, digits: int = 2) -> str:
    """In the unit that suits its size, such as "150 kHz"."""
    unit = [unit for unit, hz in HZ_PER_UNIT.items() if hz <= max(value_hz, 1)][-1]
    return f"{float(f'{value_hz / HZ_PER_UNIT[unit]:.{digits}g}'):g} {unit}"


def with_unit(text: str, spec: Spec) -> str:
    return f"{text} {spec.unit}" if spec.unit else text


def frequencies(design: Design, values: Iterable[float], more_decimals: int = 0) -> list[str]:
    """Frequencies to as many decimals as it takes to type the design back in, to about 0.01 dB."""
    mapping = map_of(design)
    low, high = (mapping.low, 2 * mapping.low) if mapping.highpass else (mapping.low, mapping.high)
    marks = sorted({low, high, *map(mapping.frequency, real_zeros(design.zeros))})
    # Zeros that all but coincide need no more digits than tell them from the passband.
    gap = min(max(b - a, 1e-3 * max(low - b, a - high)) for a, b in pairwise(marks))
    decimals = min(max(math.ceil(-math.log10(gap * 3e-4)), 0) + more_decimals, 14)
    return [f"{value:.{decimals}f}" for value in values]


def place_text(design: Design, frequency: float) -> str:
    """One frequency with its unit, or the name of an end of the axis."""
    if math.isinf(frequency):
        return "infinity"
    return with_unit(frequencies(design, [frequency])[0], design.spec)
