"""A mask with several passbands, as bounds on the characteristic function K = S11 / S21."""

import math
from typing import NamedTuple

import numpy as np

from gcheb_jax.spec.levels import DB_PER_NEPER, passband_bound
from gcheb_jax.spec.mask import fixed_omegas, passband_map, passbands_of, return_losses_db, segments
from gcheb_jax.spec.model import Spec

_FAINT_DB = 0.01  # below this attenuation a bound on |K| falls on with the margin, and never reaches 0


class Band(NamedTuple):
    low: float  # as the angle atan ω, so that infinity is ±π/2
    high: float
    level_db: float  # the least return loss, or the least attenuation
    is_stopband: bool


class Mask(NamedTuple):
    bands: tuple[Band, ...]  # ascending
    fixed_zeros: tuple[complex, ...] = ()  # in ω

    @property
    def passbands(self) -> list[Band]:
        return [band for band in self.bands if not band.is_stopband]

    @property
    def stopbands(self) -> list[Band]:
        return [band for band in self.bands if band.is_stopband]

    @property
    def passes_infinity(self) -> bool:
        return any(math.pi / 2 in (-band.low, band.high) for band in self.passbands)

    @property
    def lowest_margin_db(self) -> float:
        """Below this the weakest stopband asks for nothing, and the programme asks too much of it."""
        return -min(band.level_db for band in self.stopbands)

    def bounds(self, margin_db: float) -> np.ndarray:
        """The most |K| on each passband, and the least on each stopband at this margin."""
        return np.array([_bound(band, margin_db) for band in self.bands])

    def transition(self, band: Band, angle: float) -> float:
        """From an edge of a band to the nearest band of the other kind, which may lie through infinity."""
        others = self.passbands if band.is_stopband else self.stopbands
        gaps = [abs(edge - angle) for other in others for edge in other[:2]]
        return min(min(gap, math.pi - gap) for gap in gaps)


def _bound(band: Band, margin_db: float) -> float:
    """An attenuation bounds |S21 / S11| as a return loss does |S11 / S21|."""
    if not band.is_stopband:
        return passband_bound(band.level_db)
    wanted_db = band.level_db + margin_db
    return math.exp(min(wanted_db - _FAINT_DB, 0) / DB_PER_NEPER) / passband_bound(max(wanted_db, _FAINT_DB))


def mask_of(spec: Spec) -> Mask:
    """The spec's match and rejection, with its drift."""
    omega = passband_map(spec).omega
    matched = zip(passbands_of(spec), return_losses_db(spec), strict=True)
    rows = [(omega(low), omega(high), level_db, False) for (low, high), level_db in matched]
    rows += [(segment.low, segment.high, segment.attenuation_db, True) for segment in segments(spec)]
    bands = (Band(math.atan(low), math.atan(high), level_db, stops) for low, high, level_db, stops in rows)
    return Mask(tuple(sorted(bands)), fixed_omegas(spec))
