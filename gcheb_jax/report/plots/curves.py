"""The numbers and colours behind every plot of a response. Frequencies are in the spec's unit."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gcheb_jax.filter.host import host_attenuation_db
from gcheb_jax.filter.rational import FAR_OMEGA, Curves
from gcheb_jax.report.plots.masks import rejection_mask
from gcheb_jax.search.result import Design, filter_of
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import limit_edges, passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.verdict.judged_filter import map_of

Floats = NDArray[np.float64]

BLUE, ORANGE, RED, GREEN, GREY, PURPLE = "#1f5fa8", "#d9781f", "#c0392b", "#1e8449", "#7f8c8d", "#6c3483"

_HIGHPASS_REACH = 4  # how many times its edge a plot follows a passband that has no end
_SKIRT_OMEGA = 3  # how far a plot follows the skirts where there is no mask


def frequency_label(spec: Spec) -> str:
    return f"Frequency ({spec.unit})" if spec.unit else "Prototype frequency ω"


def attenuation_depth(design: Design) -> float:
    """How far down an attenuation axis should reach."""
    if not design.bands:
        return 80
    most = max(level for _, _, level in rejection_mask(design))
    return 10 * math.ceil((most * 1.15 + min(max(design.margin_db, 0), 60) + 15) / 10)


def landmarks(design: Design) -> list[float]:
    """The frequencies that a plot must not miss: edges, zeros and worst points."""
    spec, mapping, passband = design.spec, map_of(design), passband_map(design.spec)
    marks = [
        mapping.low,
        mapping.high,
        passband.low,
        passband.high,
        *map(mapping.frequency, real_zeros(design.zeros)),
    ]
    marks += [edge for band in mask_outline(spec) for edge in band[:2]]
    marks += [edge for limit in spec.passband_limits for edge in limit_edges(spec, limit)]
    marks += [band.worst_frequency for band in design.bands]
    marks += [limit.worst_frequency for limit in design.limits if limit.worst_frequency <= _reach(design)]
    if not design.bands:
        marks += [mapping.frequency(-_SKIRT_OMEGA), mapping.frequency(_SKIRT_OMEGA)]
    return sorted({mark for mark in marks if math.isfinite(mark) and math.isfinite(mapping.omega(mark))})


def whole_range(design: Design) -> tuple[float, float]:
    """A range that shows all the landmarks, with room to spare. A low-pass or high-pass starts at DC."""
    marks, mapping = landmarks(design), map_of(design)
    if mapping.highpass:
        return 0.0, 2 * passband_map(design.spec).low
    room = max(0.1 * (marks[-1] - marks[0]), 0.25 * mapping.width)
    low = marks[0] - room
    return low if mapping.prototype else max(low, marks[0] / 2), marks[-1] + room


def passband_range(design: Design) -> tuple[float, float]:
    """The passband and the ripple band, with a little of each skirt."""
    axes = (map_of(design), passband_map(design.spec))
    low, high = (
        min(mapping.frequency(-1.2) for mapping in axes),
        max(mapping.frequency(1.2) for mapping in axes),
    )
    return 0.0 if axes[0].lowpass else low, _reach(design) if axes[0].highpass else high


def _reach(design: Design) -> float:
    """How far up a plot follows the passband: for a high-pass, past every limit that has an end."""
    spec, passband = design.spec, passband_map(design.spec)
    if not passband.highpass:
        return math.inf
    edges = [edge for limit in spec.passband_limits for edge in limit_edges(spec, limit)]
    return max([_HIGHPASS_REACH * passband.low, *(1.1 * edge for edge in edges if math.isfinite(edge))])


def frequency_grid(design: Design, points: int = 1200) -> Floats:
    """Ascending frequencies over both ranges, crowded where the response turns quickly."""
    mapping, (low, high), near = map_of(design), whole_range(design), passband_range(design)
    ripples = np.cos(np.linspace(0, np.pi, 24 * design.order + 100))
    marks = np.array(landmarks(design))
    # Between neighbouring landmarks, points gather towards both, as the notches need.
    spread = (1 - np.cos(np.linspace(0, np.pi, min(40, max(6, 2400 // len(marks))))[1:-1])) / 2
    between = marks[:-1, None] + np.diff(marks)[:, None] * spread
    parts = [np.linspace(low, high, points), np.linspace(*near, points // 4)]
    grid = np.unique(np.concatenate([*parts, marks, between.ravel(), list(map(mapping.frequency, ripples))]))
    return grid[(low <= grid) & (grid <= max(high, near[1]))]


def response_db(design: Design, frequency: Floats, ports: Sequence[Curves] = ()) -> tuple[Floats, Floats]:
    """The attenuation and the return loss, with the spec's unloaded Q if it has one.

    Given `ports`, the curves are theirs, with the return loss of the worse.
    """
    omega = _omegas(design, frequency)
    if ports:
        omega = np.clip(omega, -FAR_OMEGA, FAR_OMEGA)
        return ports[0].attenuation_db(omega), np.min([port.return_loss_db(omega) for port in ports], axis=0)
    if design.spec.unloaded_q is not None:
        response = response_of(design.spec, filter_of(design))
        return response.attenuation_db(omega), response.return_loss_db(omega)
    loss = host_attenuation_db(omega, design.zeros, design.order, design.design_return_loss_db)
    return loss, np.array([complement_db(max(value, 1e-30)) for value in loss])


def delay_ns(design: Design, frequency: Floats, ports: Sequence[Curves] = ()) -> Floats:
    response = ports[0] if ports else response_of(design.spec, filter_of(design))
    return response.delay_ns(_omegas(design, frequency))


def delay_range(design: Design, frequency: Floats, delay: Floats, levels: list[float]) -> tuple[float, float]:
    """The span of a delay axis: the delay over the passband, and the limits that are anywhere near it."""
    passband = passband_map(design.spec)
    inside = delay[(passband.low <= frequency) & (frequency <= passband.high)]
    least, most = inside.min(), max([inside.max(), *(x for x in levels if x < 5 * inside.max())])
    room = max(most - least, 1e-3 * most)
    return least - 0.1 * room, most + 0.25 * room


def _omegas(design: Design, frequency: Floats) -> Floats:
    return np.array([map_of(design).omega(value) for value in frequency])
