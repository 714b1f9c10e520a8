"""The numbers and colours behind every plot of a response. Frequencies are in the spec's unit."""

import math

import numpy as np
from numpy.typing import NDArray

from gcheb_jax.core.host import host_attenuation_db
from gcheb_jax.search.result import Design, ripple_axis
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import axis_of, mask_outline
from gcheb_jax.spec.model import Spec

Floats = NDArray[np.float64]

BLUE, ORANGE, RED, GREEN, GREY = "#1f5fa8", "#d9781f", "#c0392b", "#1e8449", "#7f8c8d"


def frequency_label(spec: Spec) -> str:
    return f"Frequency ({spec.unit})" if spec.unit else "Prototype frequency ω"


def attenuation_depth(design: Design) -> float:
    """How far down an attenuation axis should reach."""
    demands = [band.attenuation_db for band in design.spec.stopbands]
    return 10 * math.ceil((max(demands) * 1.15 + min(max(design.margin_db, 0), 60) + 15) / 10)


def landmarks(design: Design) -> list[float]:
    """The frequencies that a plot must not miss: edges, zeros and worst points."""
    axis, passband = ripple_axis(design), axis_of(design.spec)
    marks = [axis.low, axis.high, passband.low, passband.high, *map(axis.frequency, design.zeros)]
    marks += [edge for band in mask_outline(design.spec) for edge in band[:2]]
    marks += [band.worst_frequency for band in design.bands]
    return sorted({mark for mark in marks if math.isfinite(axis.omega(mark))})


def whole_range(design: Design) -> tuple[float, float]:
    """A range that shows all the landmarks, with some room on either side."""
    marks = landmarks(design)
    room = max(0.1 * (marks[-1] - marks[0]), 0.25 * ripple_axis(design).width)
    low = marks[0] - room
    return max(low, marks[0] / 2) if ripple_axis(design).bandpass else low, marks[-1] + room


def passband_range(design: Design) -> tuple[float, float]:
    """The passband and the ripple band, with a little of each skirt."""
    axes = (ripple_axis(design), axis_of(design.spec))
    return min(axis.frequency(-1.2) for axis in axes), max(axis.frequency(1.2) for axis in axes)


def frequency_grid(design: Design, points: int = 1200) -> Floats:
    """Ascending frequencies over `whole_range`, crowded where the response turns quickly."""
    axis, (low, high) = ripple_axis(design), whole_range(design)
    ripples = np.cos(np.linspace(0, np.pi, 24 * design.order + 100))
    marks = np.array(landmarks(design))
    # Between neighbouring landmarks, points gather towards both, as the notches need.
    spread = (1 - np.cos(np.linspace(0, np.pi, min(40, max(6, 2400 // len(marks))))[1:-1])) / 2
    between = marks[:-1, None] + np.diff(marks)[:, None] * spread
    parts = [np.linspace(low, high, points), np.linspace(*passband_range(design), points // 4)]
    grid = np.unique(np.concatenate([*parts, marks, between.ravel(), list(map(axis.frequency, ripples))]))
    return grid[(low <= grid) & (grid <= high)]


def response_db(design: Design, frequency: Floats) -> tuple[Floats, Floats]:
    """The attenuation and the return loss, with the spec's unloaded Q if it has one."""
    omega = np.array([ripple_axis(design).omega(value) for value in frequency])
    if design.spec.unloaded_q is not None:
        from gcheb_jax.search.constrained.lossy_judge import lossy_response_db

        return lossy_response_db(design, omega)
    loss = host_attenuation_db(omega, design.zeros, design.order, design.design_return_loss_db)
    return loss, np.array([complement_db(max(value, 1e-30)) for value in loss])
