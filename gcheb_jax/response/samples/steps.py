"""Which steps of a sweep are too short for anything to hide in them."""

import math

import numpy as np

from gcheb_jax.reading.measurement import decibels
from gcheb_jax.response.samples.noise import has_phase
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.levels import DB_PER_NEPER

PASSBAND_STEPS = 20  # the fewest across a passband
_MOST_TURN = math.pi / 4  # of the phase of S21 in a step; it turns by π from one ripple to the next
_GAP = 5  # a step this many times longer than both its neighbours is a gap in the sweep


def resolved_in_passband(x: np.ndarray, s21: np.ndarray, passband: FrequencyMap) -> np.ndarray:
    """Steps that put at least four readings on every ripple, and are not beside a sharp resonance.

    Without the phase, the slope of the loss is the only sign of a near pole, and it is given more room.
    """
    turns = np.abs(np.angle(s21[1:] * s21[:-1].conj()))
    if not has_phase(s21):
        turns = 2 * np.abs(np.diff(decibels(s21))) / DB_PER_NEPER
    short = np.diff(x) <= _scale(x, passband) / PASSBAND_STEPS * (1 + 1e-6)
    return short & (np.maximum(turns, _larger_neighbour(turns) / 2) <= _MOST_TURN)


def resolved_in_stopband(x: np.ndarray, passband: FrequencyMap) -> np.ndarray:
    """Steps too short to hide a lobe between two zeros, or a spurious passband.

    Lobes widen with their distance from the passband, and a spurious passband is as wide as the real one.
    """
    steps, scale = np.diff(x), _scale(x, passband)
    distance = np.maximum(passband.low - x[1:], x[:-1] - passband.high)
    longest = np.minimum(distance / 3, np.minimum(scale / 4, np.maximum(x[1:], passband.low) / 20))
    gaps = (steps > _GAP * _larger_neighbour(steps)) & (steps > scale / PASSBAND_STEPS)
    return (steps <= longest * (1 + 1e-6)) & ~gaps


def _larger_neighbour(values: np.ndarray) -> np.ndarray:
    return np.maximum(np.append(0, values[:-1]), np.append(values[1:], 0))


def _scale(x: np.ndarray, passband: FrequencyMap) -> np.ndarray:
    """The width of a passband at each step: the real one, and wider in proportion above it."""
    if passband.highpass:
        return np.maximum(x[1:], passband.low)
    return passband.width * np.maximum(x[1:] / passband.high, 1)
