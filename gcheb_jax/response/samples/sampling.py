"""The curves of a measurement that a spec limits, each with the steps that are short enough to trust."""

import math

import numpy as np

from gcheb_jax.response.samples.noise import noise_rms
from gcheb_jax.response.samples.traces import Trace
from gcheb_jax.spec.frequency_map import FrequencyMap

_PASSBAND_STEPS = 20  # the fewest across a passband
_MOST_TURN = math.pi / 4  # of the phase of S21 in a step; it turns by π from one ripple to the next
_GAP = 5  # a step this many times longer than both its neighbours is a gap in the sweep


def magnitude(x: np.ndarray, trace: np.ndarray, resolved: np.ndarray, passband: FrequencyMap) -> Trace:
    return Trace(x, np.abs(trace), noise_rms(x, trace), resolved, _near_dc(passband))


def resolved_in_passband(x: np.ndarray, s21: np.ndarray, passband: FrequencyMap) -> np.ndarray:
    """Steps that put at least four readings on every ripple."""
    turns = np.abs(np.angle(s21[1:] * s21[:-1].conj()))
    short = np.diff(x) <= _scale(x, passband) / _PASSBAND_STEPS * (1 + 1e-6)
    return short & (turns <= _MOST_TURN)


def resolved_in_stopband(x: np.ndarray, passband: FrequencyMap) -> np.ndarray:
    """Steps too short to hide a lobe between two zeros, or a spurious passband.

    Lobes widen with their distance from the passband, and a spurious passband is as wide as the real one.
    """
    steps, scale = np.diff(x), _scale(x, passband)
    distance = np.maximum(passband.low - x[:-1], x[1:] - passband.high)
    longest = np.minimum(distance / 3, np.minimum(scale / 4, np.maximum(x[1:], passband.low) / 20))
    neighbours = np.maximum(np.append(0, steps[:-1]), np.append(steps[1:], 0))
    gaps = (steps > _GAP * neighbours) & (steps > scale / _PASSBAND_STEPS)
    return (steps <= longest * (1 + 1e-6)) & ~gaps


def group_delay(x: np.ndarray, s21: np.ndarray, resolved: np.ndarray, passband: FrequencyMap) -> Trace:
    """−d phase / dx / 2π, over the aperture that leaves the least doubt in the passband.

    A narrow aperture magnifies the noise, and a wide one rounds off the peaks.
    """
    phase = np.unwrap(np.angle(s21))
    jitter = noise_rms(x, s21) / np.maximum(np.abs(s21), 1e-30)
    inside = (passband.low <= x) & (x <= passband.high)
    traces = []
    widest = max(int(inside.sum()) // _PASSBAND_STEPS, 1)
    for aperture in (2**k for k in range(widest.bit_length())):
        delay, spans = _slopes(x, phase, aperture)
        rounding = np.abs(delay - _slopes(x, phase, min(2 * aperture, len(x) - 1))[0]) / 3
        traces.append(
            Trace(x, delay, jitter / (2 * math.pi * spans) + rounding / 2, resolved, _near_dc(passband))
        )
    return min(traces, key=lambda trace: trace.noise[inside].max(initial=0))


def _slopes(x: np.ndarray, phase: np.ndarray, aperture: int) -> tuple[np.ndarray, np.ndarray]:
    """The delay at each reading, from chords of this many steps, and the length of those chords."""
    from scipy.interpolate import make_interp_spline

    middles, spans = (x[aperture:] + x[:-aperture]) / 2, x[aperture:] - x[:-aperture]
    delays = (phase[:-aperture] - phase[aperture:]) / (2 * math.pi * spans)
    curve = make_interp_spline(middles, delays, k=min(3, len(middles) - 1))
    return curve(np.clip(x, middles[0], middles[-1])), np.interp(x, middles, spans)


def _near_dc(passband: FrequencyMap) -> float:
    """No analyser starts at DC. A hundredth of the passband's lowest edge stands for it."""
    return (passband.low or passband.high) / 100


def _scale(x: np.ndarray, passband: FrequencyMap) -> np.ndarray:
    """The width of a passband at each step: the real one, and wider in proportion above it."""
    if passband.highpass:
        return np.maximum(x[1:], passband.low)
    return passband.width * np.maximum(x[1:] / passband.high, 1)
