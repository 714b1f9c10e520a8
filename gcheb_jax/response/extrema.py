"""The exact least and greatest values of a response's curves over any range, on the host.

A curve is analytic up to the response's zeros and poles. So a scan whose steps are a small share of the
distance to the nearest of them brackets every extremum, and each bracket is then closed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcheb_jax.filter.rational import FAR_OMEGA, Curves, Rational
from gcheb_jax.numerics.peaks import narrowed
from gcheb_jax.spec.requirement import Curve

Floats = NDArray[np.float64]

_SCAN_STEP = 0.2  # as a share of the distance to the nearest zero or pole
_ROUNDS, _STEPS_A_ROUND = 3, 32  # these narrow a bracket 4,000 times, before a last parabola
_SAME_VALUE = 1e-9  # an edge is named in place of a point that is worse by less than this


class Point(NamedTuple):
    omega: float
    value: float


class Extremes(NamedTuple):
    least: Point
    most: Point


class Profile:
    """One curve between two prototype frequencies, with all its extrema there located."""

    def __init__(self, response: Curves, curve: Curve, low: float, high: float) -> None:
        self._response, self._curve = response, curve
        scan = _scan(response, *np.clip([low, high], -FAR_OMEGA, FAR_OMEGA))
        values = self._at(scan)
        turns = self._turning_points(scan, values)
        self._omega, self._values = np.append(scan, turns), np.append(values, self._at(turns))

    def over(self, low: float, high: float) -> Extremes:
        """The extremes over a range that lies within the profile's."""
        inside = (low < self._omega) & (self._omega < high)
        omega = np.append([low, high], self._omega[inside])
        values = np.append(self._at(np.clip(omega[:2], -FAR_OMEGA, FAR_OMEGA)), self._values[inside])
        least, most = (
            Point(float(omega[np.argmax(np.abs(values - value) <= _SAME_VALUE)]), float(value))
            for value in (values.min(), values.max())
        )
        return Extremes(least, most)

    def _at(self, omega: Floats) -> Floats:
        return self._curve(self._response, omega.ravel()).reshape(omega.shape)

    def _turning_points(self, scan: Floats, values: Floats) -> Floats:
        """One for each sample that is above or below both its neighbours, and for the steps at the ends."""
        rising = np.diff(values) > 0
        (turns,) = np.nonzero(rising[1:] != rising[:-1])
        last = len(scan) - 1
        first_step, last_step = [0, min(1, last)], [max(last - 1, 0), last]
        brackets = np.vstack([np.column_stack([turns, turns + 2]), *[first_step, last_step] * 2])
        signs = np.append(np.where(rising[turns], 1, -1), [1, 1, -1, -1])[:, None]
        low, high = scan[brackets.T]
        for _ in range(_ROUNDS):
            low, peaks, high = narrowed(lambda omega: signs * self._at(omega), low, high, _STEPS_A_ROUND)
        return np.clip(peaks, scan[0], scan[-1])


def _scan(response: Curves, low: float, high: float) -> Floats:
    """Ascending points from `low` to `high`, crowded around each zero and pole."""
    s21, s11 = response.s21, response.s11
    roots = np.concatenate([s21.centre + 1j * s21.width, _zeros(s21), _zeros(s11)])
    widths = np.maximum(np.abs(roots.imag), 1e-12 * (1 + np.abs(roots.real)))
    parts = [np.array([low, high])]
    # Each root rules the stretch of the axis that is nearer to it than to any other.
    for centre, width in zip(roots.real, widths, strict=True):
        first, last = np.arcsinh((np.array([low, high]) - centre) / width)
        parts.append(centre + width * np.sinh(np.arange(first + _SCAN_STEP / 2, last, _SCAN_STEP)))
    owners = np.repeat(np.arange(roots.size), [part.size for part in parts[1:]])
    points = np.concatenate(parts[1:])
    squares = (points - roots.real[:, None]) ** 2 + widths[:, None] ** 2
    kept = squares[owners, np.arange(points.size)] <= 2 * squares.min(axis=0)
    return np.unique(np.clip(np.append(parts[0], points[kept]), low, high))


def _zeros(rational: Rational) -> NDArray[np.complex128]:
    finite = np.abs(rational.slope) > 1 / FAR_OMEGA
    return (rational.root + 1j * rational.depth)[finite] / rational.slope[finite]
