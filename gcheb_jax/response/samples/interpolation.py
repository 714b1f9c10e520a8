"""A smooth curve between its samples, with a bound on the error."""

import numpy as np

POINTS = 6  # that each polynomial passes through
_SAFETY = 4  # times the next term of the series
_NEIGHBOURS = 4  # divided differences, the largest of which makes that term


class Interpolant:
    """Newton's polynomial through the samples around each step. It needs more than `POINTS` in all."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        from scipy.ndimage import maximum_filter1d

        self._x, self._differences = x, [y]
        for k in range(1, POINTS + 1):
            self._differences.append(np.diff(self._differences[-1]) / (x[k:] - x[:-k]))
        self._next = maximum_filter1d(np.abs(self._differences.pop()), _NEIGHBOURS)

    def __call__(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value at each place, and how far off it may be."""
        first = np.clip(np.searchsorted(self._x, places) - POINTS // 2, 0, len(self._x) - POINTS)
        value, product = np.zeros(places.shape), np.ones(places.shape)
        for k, differences in enumerate(self._differences):
            value = value + differences[first] * product
            product *= places - self._x[first + k]
        return value, _SAFETY * np.abs(product) * self._next[np.minimum(first, len(self._next) - 1)]
