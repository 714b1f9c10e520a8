"""The magnitude and the group delay of a sweep: their readings, and their course between the readings."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gcheb_jax.response.samples.interpolation import Interpolant
from gcheb_jax.response.samples.noise import has_phase, noise_rms, rounding_rms

_MOST_TURN = math.pi / 8  # of the phase, over a chord of several steps


class Trace(NamedTuple):
    """Each reading is a value that the curve takes, noise apart, somewhere from its `start` to its `end`."""

    start: np.ndarray
    end: np.ndarray
    value: np.ndarray
    noise: np.ndarray  # rms
    between: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # the curve anywhere, and its error

    @property
    def middle(self) -> np.ndarray:
        return (self.start + self.end) / 2


def magnitude(x: np.ndarray, s: np.ndarray) -> Trace:
    """The power is smooth through a notch, and a cable leaves it alone. S is smoother beside a skirt."""
    power, phasor = Interpolant(x, np.abs(s) ** 2), Interpolant(x, s)

    def between(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, error = power(places)
        least, middle, most = np.sqrt(np.maximum([value - error, value, np.abs(value) + error], 0))
        by_power, by_phasor = (middle, np.maximum(most - middle, middle - least)), np.abs(phasor(places))
        return tuple(np.where(has_phase(s) & (by_phasor[1] < by_power[1]), by_phasor, by_power))

    # In a coarse sweep a cable scatters the complex readings, and not their magnitudes.
    noise = np.clip(1.5 * noise_rms(x, np.abs(s)), rounding_rms(s), noise_rms(x, s))
    return Trace(x, x, np.abs(s), noise, between)


def group_delay(x: np.ndarray, s21: np.ndarray, aperture: int, resolved: np.ndarray, ns: float) -> Trace:
    """−d phase / dx / 2π, times `ns`, from chords of `aperture` steps.

    A chord is the mean delay over its width w, and so is high by w² τ″ / 24. One that spans a step which is
    not `resolved` may have lost a turn of the phase, and is no reading.
    """
    from scipy.ndimage import maximum_filter1d

    start, end, phase = x[:-aperture], x[aperture:], np.unwrap(np.angle(s21))
    middle, per_radian = (start + end) / 2, ns / (2 * math.pi * (end - start))
    chords = (phase[:-aperture] - phase[aperture:]) * per_radian
    jitter = noise_rms(x, s21) / np.maximum(np.abs(s21), 1e-30)
    noise = np.hypot(jitter[:-aperture], jitter[aperture:]) * per_radian
    noise = np.hypot(noise, chords * _frequency_rounding(np.diff(x)[resolved]) / (end - start))
    unresolved = np.cumsum(np.append(0, ~resolved))
    bias = _curvature(middle, chords, aperture) * (end - start) ** 2 / 24
    # A wide chord would average away a peak of the delay, where the phase turns quickly.
    too_wide = (aperture > 1) & (np.abs(chords / per_radian) > _MOST_TURN)
    doubt = maximum_filter1d(np.abs(np.where(too_wide, chords, bias)), 3 * aperture + 2)
    delay = Interpolant(middle, chords - bias)

    def between(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, error = delay(places)
        return value, error + np.interp(places, middle, doubt)

    is_sound = unresolved[aperture:] == unresolved[:-aperture]
    return Trace(start, end, np.where(is_sound, chords, math.nan), noise, between)


def _frequency_rounding(steps: np.ndarray) -> float:
    """Half the last digit of the frequencies: again and again, a step is that digit shorter than the last."""
    shortenings = steps[:-1] - steps[1:]
    small = np.sort(shortenings[(shortenings > 1e-6 * steps[1:]) & (shortenings < steps[1:] / 2)])
    repeats = np.isclose(small[2:], small[:-2], rtol=1e-4, atol=0)
    return small[2:][repeats].max(initial=0) / 2


def _curvature(x: np.ndarray, y: np.ndarray, stride: int) -> np.ndarray:
    slopes = (y[stride:] - y[:-stride]) / (x[stride:] - x[:-stride])
    inner = 2 * (slopes[stride:] - slopes[:-stride]) / (x[2 * stride :] - x[: -2 * stride])
    return np.pad(inner, stride, mode="edge")
