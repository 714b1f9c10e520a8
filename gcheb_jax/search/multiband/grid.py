"""The frequencies at which a programme holds its bounds. They start coarse, and are added where needed."""

import math
from typing import NamedTuple

import numpy as np

from gcheb_jax.numerics.barycentric import leja_basis
from gcheb_jax.search.multiband.mask import Band, Mask

GAP = -1  # the band of a point that lies in none
_LEAST_STEP = 1e-11  # in angle
_SAFETY = 1.5  # on the curvature that three points show
_PARTS = 4  # into which a step is cut


class Grid(NamedTuple):
    angle: np.ndarray  # atan ω, ascending within each stretch
    stretch: np.ndarray  # a number for each band and each gap
    band: np.ndarray  # the index in `Mask.bands`, or GAP
    log_size: np.ndarray  # the expected size of the larger of F and bound × P, by which each row is divided

    def hidden_dips(self, values: np.ndarray) -> np.ndarray:
        """How low any of these smooth curves may fall within each step, by a parabola through its ends."""
        steps = np.diff(self.angle)
        is_step = (np.diff(self.stretch) == 0) & (steps > _LEAST_STEP)
        steps, rise = np.where(is_step, steps, 1), np.diff(values)
        bend = np.diff(rise / steps) / (steps[1:] + steps[:-1]) * (is_step[1:] & is_step[:-1])
        either_side = np.zeros((len(values), steps.size + 1))
        either_side[:, 1:-1] = bend
        sag = _SAFETY * np.maximum(either_side[:, 1:], either_side[:, :-1]) * steps**2
        has_minimum = is_step & (np.abs(rise) < sag)
        lowest = values[:, :-1] - (sag - rise) ** 2 / (4 * np.where(has_minimum, sag, 1))
        return np.where(has_minimum, lowest, np.inf).min(axis=0)

    def with_steps_cut(self, chosen: np.ndarray) -> "Grid":
        if not chosen.any():
            return self
        added = np.flatnonzero(chosen)[:, None] + np.arange(1, _PARTS) / _PARTS
        points = np.arange(self.angle.size)
        places = np.sort(np.append(points, added)).astype(float)
        angle, log_size = (np.interp(places, points, values) for values in (self.angle, self.log_size))
        return Grid(angle, self.stretch[places.astype(int)], self.band[places.astype(int)], log_size)


def first_grid(mask: Mask, order: int, zero_count: int, with_gaps: bool) -> Grid:
    """A few points for each ripple that a band could hold."""
    count = 8 + order + (order // 2) * with_gaps
    stretches = [(_over_band(mask, band, count), index) for index, band in enumerate(mask.bands)]
    if with_gaps:
        stretches += [(_over_gap(*gap, count), GAP) for gap in _gaps(mask)]
    angle, sizes = np.concatenate([own for own, _ in stretches]), [own.size for own, _ in stretches]
    band = np.repeat([index for _, index in stretches], sizes)
    log_size = _guessed_log_size(mask, order, zero_count, angle, band)
    return Grid(angle, np.repeat(np.arange(len(sizes)), sizes), band, log_size)


def _over_band(mask: Mask, band: Band, count: int) -> np.ndarray:
    """From each edge in, as the ripples of an elliptic filter crowd: the more, the sharper the transition."""
    if band.low == band.high:
        return np.array([band.low])
    half = (band.high - band.low) / 2

    def inwards(edge: float) -> np.ndarray:
        transition = mask.transition(band, edge)
        return transition * np.sinh(np.linspace(0, math.asinh(math.sqrt(half / transition)), count)) ** 2

    return np.append(band.low + inwards(band.low), band.high - inwards(band.high)[-2::-1])


def _gaps(mask: Mask) -> list[tuple[float, float]]:
    ends = np.maximum.accumulate([-math.pi / 2, *(band.high for band in mask.bands)]).tolist()
    starts = [*(band.low for band in mask.bands), math.pi / 2]
    return [(end, start) for end, start in zip(ends, starts, strict=True) if end < start]


def _over_gap(low: float, high: float, count: int) -> np.ndarray:
    return low + (high - low) * np.sin(np.linspace(0, math.pi / 2, count)) ** 2


def _guessed_log_size(
    mask: Mask, order: int, zero_count: int, angle: np.ndarray, band: np.ndarray
) -> np.ndarray:
    """The most that F could be, if P had its roots spread over the stopbands."""
    is_passband = ~np.append([each.is_stopband for each in mask.bands], True)[band]
    stopping = angle[~is_passband & (band != GAP)]
    zeros = stopping[((np.arange(zero_count) + 0.5) / max(zero_count, 1) * stopping.size).astype(int)]
    p = np.abs(np.sin(angle[:, None] - zeros)).prod(axis=1) * np.cos(angle) ** (order - zero_count)
    allowed = np.where(is_passband, mask.bounds(0.0)[band] * p, np.inf)
    return np.log(np.linalg.norm(leja_basis(angle, 1 / allowed, order).values, axis=1))
