"""The mapping between the spec's frequencies and the prototype frequency omega."""

import math
from typing import Any, NamedTuple

HZ_PER_UNIT = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}


def bandpass_omega(frequency: Any, low: Any, high: Any) -> Any:
    """omega = (f² − f₁f₂) / (f (f₂ − f₁)), for numbers or arrays of any library.

    Written so that f₁ and f₂ give exactly −1 and 1, and a narrow band loses no digits.
    """
    return ((frequency - low) + low * ((frequency - high) / frequency)) / (high - low)


class Axis(NamedTuple):
    """The frequencies, in the spec's unit, at which omega is −1 and 1."""

    low: float
    high: float
    bandpass: bool  # False for a prototype, where the mapping is a plain scale

    @property
    def centre(self) -> float:
        return math.sqrt(self.low * self.high) if self.bandpass else 0.0

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def fractional_width(self) -> float:
        return self.width / self.centre

    def omega(self, frequency: float) -> float:
        """The prototype frequency. DC is −inf for a band-pass."""
        if not self.bandpass:
            return frequency / self.high
        if frequency <= 0:
            return -math.inf
        return math.inf if frequency == math.inf else bandpass_omega(frequency, self.low, self.high)

    def frequency(self, omega: float) -> float:
        """The inverse of `omega`."""
        if not self.bandpass:
            return omega * self.high
        half = abs(omega) * self.width / 2
        above = half + math.hypot(half, self.centre)
        return above if omega >= 0 else self.low * self.high / above
