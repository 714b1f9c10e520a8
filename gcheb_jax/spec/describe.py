"""A spec's frequency ranges in words."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gcheb_jax.spec.model import Stopband


def describe_band(band: "Stopband", unit: str | None) -> str:
    """A stopband's frequencies in words, such as "2110 to 2170 MHz"."""
    return describe_range(band.low, band.high, unit)


def describe_range(low: float, high: float, unit: str | None) -> str:
    """Frequencies in words. An open end is infinite."""
    if low == high:
        text = f"at {low:.10g}"
    elif low == -math.inf:
        text = f"up to {high:.10g}"
    elif high == math.inf:
        text = f"from {low:.10g}"
    else:
        text = f"{low:.10g} to {high:.10g}"
    return f"{text} {unit}" if unit else text


def describe_passband(low: float, high: float, unit: str | None) -> str:
    """A passband, or a part of one, in words: "1920 to 1980 MHz", "DC to 30 MHz" or "from 900 MHz"."""
    if unit and low == 0:
        return f"DC to {high:.10g} {unit}" if high else "at DC"
    return describe_range(low, high, unit)
