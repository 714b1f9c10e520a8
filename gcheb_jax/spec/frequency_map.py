"""The mapping between the spec's frequencies and the prototype frequency omega."""

import cmath
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from gcheb_jax.spec.zeros import real_zeros

HZ_PER_UNIT = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}


def bandpass_omega(frequency: Any, low: Any, high: Any) -> Any:
    """omega = (f² − f₁f₂) / (f (f₂ − f₁)), for numbers or arrays of any library.

    Written so that f₁ and f₂ give exactly −1 and 1, and a narrow band loses no digits.
    """
    return ((frequency - low) + low * ((frequency - high) / frequency)) / (high - low)


class FrequencyMap(NamedTuple):
    """The map from frequency to omega. `low` and `high` are the frequencies, in `unit`, that go to ∓1.

    band-pass   (f₁, f₂)     omega = (f² − f₁f₂) / (f (f₂ − f₁))
    low-pass    (0, f₂)      omega = f / f₂
    high-pass   (f₁, inf)    omega = −f₁ / f
    prototype   (−w, w)      omega = f / w, with no unit

    Omega rises with frequency in all four. A low-pass or a high-pass uses only half of the omega
    axis: the other half is its negative frequencies, and must be the mirror image.
    """

    low: float
    high: float
    unit: str | None

    @property
    def bandpass(self) -> bool:
        return self.low > 0 and self.high < math.inf

    @property
    def lowpass(self) -> bool:
        return self.low == 0

    @property
    def highpass(self) -> bool:
        return self.high == math.inf

    @property
    def prototype(self) -> bool:
        return self.low < 0

    @property
    def has_one_edge(self) -> bool:
        """Whether it is a low-pass or a high-pass, so that omega and −omega are the same frequency."""
        return self.lowpass or self.highpass

    @property
    def kind(self) -> str:
        if self.has_one_edge:
            return "low-pass" if self.lowpass else "high-pass"
        return "band-pass" if self.bandpass else "prototype"

    @property
    def centre(self) -> float:
        """The frequency at which omega is 0."""
        return math.sqrt(self.low * self.high) if self.bandpass else self.frequency(0.0)

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def hz_per_unit(self) -> float:
        return HZ_PER_UNIT[self.unit or "Hz"]

    @property
    def fractional_width(self) -> float:
        """Of a band-pass."""
        return self.width / self.centre

    def omega(self, frequency: float) -> float:
        """The prototype frequency. DC is −inf for a band-pass and a high-pass."""
        if self.prototype or self.lowpass:
            return frequency / self.high
        if frequency <= 0:
            return -math.inf
        if self.highpass:
            return -self.low / frequency
        return math.inf if frequency == math.inf else bandpass_omega(frequency, self.low, self.high)

    def omegas(self, frequencies: Any) -> Any:
        """`omega` of each entry of a NumPy array."""
        xp = frequencies.__array_namespace__()
        if self.bandpass and xp.all((frequencies > 0) & (frequencies < math.inf)):
            return bandpass_omega(frequencies, self.low, self.high)
        return xp.asarray([self.omega(frequency) for frequency in frequencies.tolist()])

    def frequency(self, omega: float) -> float:
        """The inverse of `omega`. For a low-pass or a high-pass, either sign gives the same frequency."""
        if self.prototype:
            return omega * self.high
        if self.lowpass:
            return abs(omega) * self.high
        if self.highpass:
            return self.low / abs(omega) if omega else math.inf
        half = abs(omega) * self.width / 2
        above = half + math.hypot(half, self.centre)
        return above if omega >= 0 else self.low * self.high / above

    def notches(self, zeros: Iterable[Any]) -> list[float]:
        """The frequencies of the real zeros, ascending. In a low-pass or a high-pass a ± pair is one."""
        return sorted(self.frequency(zero) for zero in real_zeros(zeros) if zero > 0 or not self.has_one_edge)

    def mirrored(self, frequency: float) -> float:
        """The frequency with the opposite omega."""
        return self.frequency(-self.omega(frequency))

    def typed_frequency(self, omega: float) -> float:
        """`frequency`, rounded to undo the trip through omega, so that an edge reads as it was written."""
        return float(f"{self.frequency(omega):.14g}")

    def complex_omega(self, frequency: complex) -> complex:
        """`omega` continued off the frequency axis, for a complex transmission zero."""
        if self.bandpass:
            return bandpass_omega(frequency, self.low, self.high)
        return -self.low / frequency if self.highpass else frequency / self.high

    def complex_frequency(self, omega: complex) -> complex:
        """The inverse of `complex_omega`."""
        if self.bandpass:
            half = omega * self.width / 2
            return half + cmath.sqrt(half * half + self.low * self.high)
        return -self.low / omega if self.highpass else omega * self.high

    def omega_slope(self, frequency: Any) -> Any:
        """d omega / d f, for a number or an array of any library. Above DC, unless the passband holds DC.

        A delay on the prototype axis, times this, over 2π and the unit's Hz, is a delay in seconds.
        """
        if self.bandpass:
            return (1 + (self.centre / frequency) ** 2) / self.width
        if self.highpass:
            return self.low / frequency / frequency
        return frequency**0 / self.high  # the power gives the result the shape of `frequency`
