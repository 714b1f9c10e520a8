"""The part of a sweep that is fitted, on the prototype axis."""

from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Complex, Float

from gcheb_jax.reading.measurement import Measurement, describe_hz, describe_sweep, was_measured
from gcheb_jax.response.samples.noise import noise_rms
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import FrequencyMap, bandpass_omega

REACH = 2.5  # in |ω|; further out, real couplings change with frequency and the model does not
MAX_REACH = 4.5  # for resonators that are a bandwidth off tune
TRACES = ("S11", "S21", "S22")
ROWS, COLUMNS = np.array([0, 1, 1]), np.array([0, 0, 1])  # where the traces are in a scattering matrix
AS_MATRIX = np.array([[0, 1], [1, 2]])  # and which trace each entry of that is


class Window(NamedTuple):
    omega: Float[np.ndarray, " points"]
    offset: Float[np.ndarray, " points"]  # (f − f₀) / half the bandwidth, in which a cable's phase is linear
    s: Complex[np.ndarray, "points traces"]  # the `TRACES`; the first two from a one-path analyser
    noise: Float[np.ndarray, " traces"]  # the rms noise on each
    weights: Float[np.ndarray, "points traces"]  # of each reading's error

    @property
    def is_one_path(self) -> bool:
        return self.s.shape[1] < len(TRACES)

    def errors(self, traces: np.ndarray) -> np.ndarray:
        """A model's traces less those that were measured, weighted."""
        return (traces[:, : self.s.shape[1]] - self.s) * self.weights

    def thinned(self, most: int) -> Self:
        """At most this many points, evenly chosen."""
        kept = np.unique(np.linspace(0, len(self.omega) - 1, most).round().astype(int))
        return type(self)(self.omega[kept], self.offset[kept], self.s[kept], self.noise, self.weights[kept])


def coordinates(hz: np.ndarray, band: FrequencyMap) -> tuple[np.ndarray, np.ndarray]:
    """ω and the offset of each frequency, for a band in Hz. DC is ω = −∞."""
    with np.errstate(divide="ignore"):
        return bandpass_omega(hz, band.low, band.high), (hz - band.centre) / (band.width / 2)


def min_points(order: int) -> int:
    """Four readings a resonator give several numbers for each unknown."""
    return 4 * order + 8


def trace_count(measurement: Measurement) -> int:
    """How many of the `TRACES` were measured. A one-path analyser has no S22."""
    return 3 if was_measured(measurement.s[:, 1, 1]) else 2


def window_of(measurement: Measurement, band: FrequencyMap, order: int, reach: float = REACH) -> Window:
    """The readings with |ω| < `reach`. Raises `SpecError` if they cannot show a filter of this order."""
    hz, traces = measurement.hz, measurement.s[:, ROWS, COLUMNS]
    omega, offset = coordinates(hz, band)
    if omega[0] > -1 + 1e-6 or omega[-1] < 1 - 1e-6:
        fault = "misses" if omega[0] > 1 or omega[-1] < -1 else "covers only part of"
        raise SpecError(
            f"the sweep ({describe_sweep(measurement)}) {fault} the passband "
            f"({describe_hz(band.low, band.high)})"
        )
    for name, trace in zip(TRACES[:2], traces.T, strict=False):
        if not was_measured(trace):
            raise SpecError(f"{name} is constant, so it was not measured; extraction needs S11 and S21")
    traces = traces[:, : trace_count(measurement)]
    kept = np.abs(omega) < reach
    if kept.sum() < min_points(order):
        raise SpecError(
            f"the sweep is too coarse: order {order} needs at least {min_points(order)} points from "
            f"{describe_hz(band.frequency(-reach), band.frequency(reach))}, and it has {kept.sum()}"
        )
    noise = [np.median(noise_rms(offset[kept], trace)) for trace in traces[kept].T]
    return Window(omega[kept], offset[kept], traces[kept], np.array(noise), np.ones(traces[kept].shape))
