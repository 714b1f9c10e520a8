"""Which steps of a sweep are too short for anything to hide in them."""

import math

import numpy as np

from gcheb_jax.reading.measurement import decibels
from gcheb_jax.response.samples.noise import has_phase
from gcheb_jax.spec.bands import gaps_between
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.mask import Band

PASSBAND_STEPS = 20  # the fewest across a passband
_DISTANCE_STEPS = 3  # the fewest from a passband to a step in a stopband
_INNER_STEPS = 8  # the fewest across a stopband between two passbands
_GAP_STEPS = 40  # and across the whole gap between those
_DEEP = 0.1  # the |S21| above which a reading is on the skirt of a notch
_MOST_CHANGE = 0.1  # of a magnitude in a step, beside a notch
_MOST_TURN = math.pi / 4  # of the phase of S21 in a step; it turns by π from one ripple to the next
_GAP = 5  # a step this many times longer than both its neighbours is a gap in the sweep


def resolved_in_passband(
    x: np.ndarray, s11: np.ndarray, s21: np.ndarray, passbands: list[Band]
) -> np.ndarray:
    """Steps that put at least four readings on every ripple, and are not beside a sharp resonance."""
    resolved = (np.diff(x) <= _longest_passing(x, passbands) * (1 + 1e-6)) & _turns_gently(s21)
    # A zero that has strayed from a notch into a passband may show in no magnitude but that of S11.
    return resolved & _changes_little(s11) if len(passbands) > 1 and not has_phase(s21) else resolved


def _changes_little(s: np.ndarray) -> np.ndarray:
    change = np.abs(np.diff(np.abs(s)))
    return np.maximum(change, _larger_neighbour(change)) <= _MOST_CHANGE


def _turns_gently(s21: np.ndarray) -> np.ndarray:
    """Without the phase, the slope of the loss is the only sign of a near pole, and it is given more room."""
    turns = np.abs(np.angle(s21[1:] * s21[:-1].conj()))
    if not has_phase(s21):
        turns = 2 * np.abs(np.diff(decibels(s21))) / DB_PER_NEPER
    return np.maximum(turns, _larger_neighbour(turns) / 2) <= _MOST_TURN


def _longest_passing(x: np.ndarray, passbands: list[Band]) -> np.ndarray:
    """A share of the nearest passband. Ripples crowd towards a notch, and a spurious one is as wide."""
    nearest = np.argmin([_distance(x, band) for band in passbands], axis=0)
    longest = np.choose(nearest, [_scale(x, band) for band in passbands]) / PASSBAND_STEPS
    for gap in gaps_between(passbands):
        beside = (gap[1] - gap[0] + np.maximum(_distance(x, gap), 0)) / _GAP_STEPS
        longest = np.min([longest, beside, _scale(x, gap) / 4], axis=0)
    return longest


def resolved_in_stopband(x: np.ndarray, s21: np.ndarray, passbands: list[Band], width: float) -> np.ndarray:
    """Steps too short to hide a lobe between two zeros, or a spurious passband, in a stopband of this width.

    Lobes widen with their distance from the passband, and a spurious passband is as wide as the real one.
    """
    steps, scale = np.diff(x), np.min([_scale(x, band) for band in passbands], axis=0)
    distance = np.min([_distance(x, band) for band in passbands], axis=0)
    longest = np.minimum(
        distance / _DISTANCE_STEPS, np.minimum(scale / 4, np.maximum(x[1:], min(passbands)[0]) / 20)
    )
    gaps = (steps > _GAP * _larger_neighbour(steps)) & (steps > scale / PASSBAND_STEPS)
    resolved = (steps <= longest * (1 + 1e-6)) & ~gaps
    for gap in gaps_between(passbands):
        resolved &= (_distance(x, gap) >= 0) | _resolved_between_passbands(x, s21, gap, width)
    return resolved


def resolved_for_channel(x: np.ndarray, s11: np.ndarray, s21: np.ndarray, passband: Band) -> np.ndarray:
    """Steps that suit one channel of a multiplexer, in its passband and in its stopbands alike."""
    is_beside = _distance(x, passband) < _DISTANCE_STEPS * np.diff(x)
    passing, stopping = (
        resolved_in_passband(x, s11, s21, [passband]),
        resolved_in_stopband(x, s21, [passband], 0),
    )
    return np.where(is_beside, passing, stopping)


def _resolved_between_passbands(x: np.ndarray, s21: np.ndarray, gap: Band, width: float) -> np.ndarray:
    """A notch may be far narrower than the gap, with all its zeros in the stopband or on a spot.

    So the steps must suit the stopband too, and must follow any skirt that they meet.
    """
    longest = min((gap[1] - gap[0]) / _GAP_STEPS, width / _INNER_STEPS or math.inf)
    is_deep = np.maximum(np.abs(s21[1:]), np.abs(s21[:-1])) < _DEEP
    is_gentle = _changes_little(s21) & _turns_gently(s21)
    return (np.diff(x) <= longest * (1 + 1e-6)) & (is_deep | is_gentle)


def _larger_neighbour(values: np.ndarray) -> np.ndarray:
    return np.maximum(np.append(0, values[:-1]), np.append(values[1:], 0))


def _distance(x: np.ndarray, band: Band) -> np.ndarray:
    """Of each step from a band; negative where they overlap."""
    return np.maximum(band[0] - x[1:], x[:-1] - band[1])


def _scale(x: np.ndarray, band: Band) -> np.ndarray:
    """The width of a band at each step: the real one, and wider in proportion above it."""
    low, high = band
    if high == math.inf:
        return np.maximum(x[1:], low)
    return (high - low) * np.maximum(x[1:] / high, 1)
