"""The exact least and greatest values of a response's curves over any range, on the host.

A curve is analytic up to the response's zeros and poles. So a scan whose steps are a small share of the
distance to the nearest of them brackets every extremum, and each bracket is then closed.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gcheb_jax.filter.rational import FAR_OMEGA, Curves, Rational
from gcheb_jax.numerics.peaks import narrowed
from gcheb_jax.spec.kind import Quantity

Floats = NDArray[np.float64]
Roots = NDArray[np.complex128]

_SCAN_STEP = 0.15  # as a share of the distance to the nearest zero or pole
_PARTS = 8  # into which a step is cut where the curve is flattest
_ROUNDS, _STEPS_A_ROUND = 3, 32  # these narrow a bracket 4,000 times, before a last parabola
_SHARED_ROUNDS, _SHARED_STEPS = 4, 8  # fewer samples, where each one costs an inversion
_RIVAL = 0.5  # a sampled peak below this share of the highest sample cannot be the highest peak
_SAME_VALUE = 1e-9  # an edge is named in place of a point that is worse by less than this


class Profile:
    """One curve between two prototype frequencies, with all its extrema there located."""

    def __init__(self, curves: Curves, quantity: Quantity, low: float, high: float) -> None:
        self._curves, self._quantity = curves, quantity
        rational = curves.s11 if quantity is Quantity.RETURN_LOSS else curves.s21
        scan = _scan(_roots_of(rational), *np.clip([low, high], -FAR_OMEGA, FAR_OMEGA))
        scan = np.union1d(scan, self._where_flattest(scan))
        values = self._at(scan)
        turns = self._turning_points(scan, values)
        self._omega, self._values = np.append(scan, turns), np.append(values, self._at(turns))

    def extreme(self, sign: int, low: float, high: float) -> tuple[float, float]:
        """The place and the value of the most (sign 1) or the least (sign −1), within the profile's range."""
        inside = (low < self._omega) & (self._omega < high)
        omega = np.append([low, high], self._omega[inside])
        values = np.append(self._at(np.clip(omega[:2], -FAR_OMEGA, FAR_OMEGA)), self._values[inside])
        value = sign * (sign * values).max()
        return float(omega[np.argmax(np.abs(values - value) <= _SAME_VALUE)]), float(value)

    def _at(self, omega: Floats) -> Floats:
        return self._curves.at(self._quantity, omega.ravel()).reshape(omega.shape)

    def _where_flattest(self, scan: Floats) -> Floats:
        """Finer samples around each least slope, where one step may hold both a peak and a dip."""
        steps = np.diff(scan)
        slopes = np.pad(np.abs(np.diff(self._at(scan))) / steps, 1, constant_values=np.inf)
        is_least = (slopes[1:-1] <= slopes[:-2]) & (slopes[1:-1] < slopes[2:])
        near = np.convolve(is_least, [1, 1, 1])[1:-1] > 0
        return scan[:-1][near, None] + steps[near, None] * np.arange(1, _PARTS) / _PARTS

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


def highest(
    curves: Callable[[Floats], Floats], poles: Roots, low: float, high: float
) -> tuple[Floats, Floats]:
    """The place and the value of the most of each of many positive rational curves that share their poles.

    `curves` gives a row for each frequency, and a column for each curve.
    """
    scan = _scan(poles, *np.clip([low, high], -FAR_OMEGA, FAR_OMEGA))
    values = curves(scan)
    padded = np.pad(values, ((1, 1), (0, 0)), constant_values=-np.inf)
    is_peak = (values > padded[:-2]) & (values >= padded[2:]) & (values >= _RIVAL * values.max(axis=0))
    rows, columns = np.nonzero(is_peak)

    def own(omega: Floats) -> Floats:
        return curves(omega.ravel()).reshape(*omega.shape, -1)[np.arange(columns.size), :, columns]

    below, above = scan[np.maximum(rows - 1, 0)], scan[np.minimum(rows + 1, scan.size - 1)]
    for _ in range(_SHARED_ROUNDS):
        below, peaks, above = narrowed(own, below, above, _SHARED_STEPS)
    places = np.concatenate([[low], scan[1:-1], [high], peaks := np.clip(peaks, scan[0], scan[-1])])
    values = np.vstack([values, curves(peaks)])
    return places[values.argmax(axis=0)], values.max(axis=0)


def _roots_of(rational: Rational) -> Roots:
    finite = np.abs(rational.slope) > 1 / FAR_OMEGA
    zeros = (rational.root + 1j * rational.depth)[finite] / rational.slope[finite]
    return np.append(rational.centre + 1j * rational.width, zeros)


def _scan(roots: Roots, low: float, high: float) -> Floats:
    """Ascending points from `low` to `high`, crowded around each zero and pole."""
    widths = np.maximum(np.abs(roots.imag), 1e-12 * (1 + np.abs(roots.real)))
    parts = []
    for centre, width in zip(roots.real, widths, strict=True):
        first, last = np.arcsinh((np.array([low, high]) - centre) / width)
        parts.append(centre + width * np.sinh(np.arange(first + _SCAN_STEP / 2, last, _SCAN_STEP)))
    points, owners = np.concatenate(parts), np.repeat(np.arange(roots.size), [part.size for part in parts])
    # Keep the samples nearest their own root.
    squares = (points - roots.real[:, None]) ** 2 + widths[:, None] ** 2
    kept = np.flatnonzero((squares.argmin(axis=0) == owners) & (low < points) & (points < high))
    kept = kept[points[kept].argsort()]
    points, steps = points[kept], _SCAN_STEP * np.sqrt(squares[owners[kept], kept])
    # Between two samples that all but coincide, rounding would decide the slope, and could hide a peak.
    apart = np.diff(points, prepend=-np.inf) > steps / 10
    return np.concatenate([[low], points[apart], [high]])
