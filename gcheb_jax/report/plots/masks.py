"""Where each requirement lies on a plot, for the pictures and the page alike. Drift is included."""

import math
from itertools import cycle
from typing import NamedTuple

from gcheb_jax.search.result import Design
from gcheb_jax.spec.mask import limit_edges, passband_map
from gcheb_jax.spec.model import Stopband

_PEAK_TO_PEAK = ("flatness_db", "delay_variation_ns")


class LimitLine(NamedTuple):
    """A level that the loss or the delay must not pass, from `low` to `high`."""

    key: str
    low: float
    high: float
    level: float
    met: bool
    least: float | None = None  # for a peak-to-peak limit, the lowest value, from which `level` counts
    worst: tuple[float, float] | None = None  # the frequency and the value of the highest point


class WorstPoint(NamedTuple):
    """Where a stopband has the least margin."""

    frequency: float
    attenuation_db: float
    margin_db: float


def demand_db(design: Design, band: Stopband) -> float:
    """The attenuation that a stopband needs. A relative one counts from the design's own loss."""
    return band.attenuation_db + (design.reference_loss_db or 0) * band.relative


def rejection_mask(design: Design) -> list[tuple[float, float, float]]:
    """(from, to, attenuation) for each stopband and mirror image."""
    outline = zip(mask_outline(design.spec), cycle(design.spec.stopbands))
    return [(low, high, demand_db(design, band)) for (low, high, _), band in outline]


def worst_points(design: Design) -> list[WorstPoint]:
    return [
        WorstPoint(worst.worst_frequency, demand_db(design, band) + worst.margin_db, worst.margin_db)
        for band, worst in zip(design.spec.stopbands, design.bands, strict=True)
    ]


def loss_limits(design: Design) -> list[LimitLine]:
    """The limits on insertion loss and flatness, in dB."""
    passband, most = passband_map(design.spec), design.spec.insertion_loss_db
    lines = _limit_lines(design, "_db")
    if most is not None:
        met = design.worst_insertion_loss_db <= most
        lines.insert(0, LimitLine("insertion_loss_db", passband.low, passband.high, most, met))
    return lines


def delay_limits(design: Design) -> list[LimitLine]:
    """The limits on group delay and its variation, in ns."""
    return _limit_lines(design, "_ns")


def loss_depth(design: Design) -> float:
    """How far down an insertion loss axis should reach. A limit that is far from binding is left off."""
    worst = design.worst_insertion_loss_db
    return max([2 * worst, *(1.4 * line.level for line in loss_limits(design) if line.level < 50 * worst)])


def _limit_lines(design: Design, unit_suffix: str) -> list[LimitLine]:
    spec, lines = design.spec, []
    for limit in design.limits:
        if not limit.key.endswith(unit_suffix):
            continue
        low, high = limit_edges(spec, spec.passband_limits[limit.index])
        low = max(low - spec.drift, 0 if spec.passband else -math.inf)
        least = limit.least if limit.key in _PEAK_TO_PEAK else None
        level, worst = (least or 0) + limit.limit, (limit.worst_frequency, (least or 0) + limit.worst)
        lines.append(LimitLine(limit.key, low, high + spec.drift, level, limit.slack >= 0, least, worst))
    return lines
