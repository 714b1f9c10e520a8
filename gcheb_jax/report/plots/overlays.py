"""The numbers behind the pictures of measured data, for Matplotlib and Plotly alike."""

import math
from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.extract import Extraction, band_of, fitted_traces
from gcheb_jax.extraction.tuning import Deviation, Tuning, target_traces
from gcheb_jax.extraction.window import COLUMNS, REACH, ROWS, TRACES
from gcheb_jax.reading.measurement import decibels
from gcheb_jax.report.plots.curves import BLUE, GREEN, GREY, ORANGE, RED
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT

_MODEL_POINTS = 1200
_MOST_POINTS = 5000  # of the data, in one curve


class Curve(NamedTuple):
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str
    width: float
    dashed: bool = False


class Overlay(NamedTuple):
    label: str
    curves: list[Curve]
    x_range: tuple[float, float]
    y_range: tuple[float, float]


class Bars(NamedTuple):
    title: str
    label: str
    names: list[str]
    heights: list[float]  # NaN where the data do not determine the element
    errors: list[float]
    colours: list[str]
    reach: float  # of the axis, either way. Resonators and couplings share it, so that noise looks small.


def overlays(extraction: Extraction, unit: str, tuning: Tuning | None = None) -> dict[str, Overlay]:
    """For S11, S21 and S22 in dB: the data, the fit, and the target if there is one."""
    data, band, scale = extraction.measurement, band_of(extraction), HZ_PER_UNIT[unit]
    low, high = max(band.frequency(-REACH), data.hz[0]), min(band.frequency(REACH), data.hz[-1])
    shown = np.flatnonzero((low <= data.hz) & (data.hz <= high))
    shown, hz = shown[:: len(shown) // _MOST_POINTS + 1], np.linspace(low, high, _MODEL_POINTS)
    sets = [
        Curve("Data", data.hz[shown], data.s[shown][:, ROWS, COLUMNS], BLUE, 2.6),
        Curve("Fit", hz, fitted_traces(extraction, hz), ORANGE, 1.2),
        *([Curve("Target", hz, target_traces(tuning, hz), GREEN, 1.2, dashed=True)] if tuning else []),
    ]
    near = max(band.frequency(-1.6), low) / scale, min(band.frequency(1.6), high) / scale
    found = {}
    for index, name in enumerate(TRACES):
        curves = [each._replace(x=each.x / scale, y=decibels(each.y[:, index])) for each in sets]
        depth = min(10 * math.ceil(1.5 - np.quantile(curves[0].y, 0.03) / 10), 160) if name == "S21" else 45
        x_range = (low / scale, high / scale) if name == "S21" else near
        found[name] = Overlay(f"{name} (dB)", curves, x_range, (-depth, 0.03 * depth))
    return found


def deviation_bars(tuning: Tuning, unit: str) -> dict[str, Bars]:
    """The resonators and the couplings; nothing for a poor fit. A bar within its uncertainty is grey."""
    if not tuning.deviations:
        return {}
    resonators = [each for each in tuning.deviations if each.kind == "resonator"]
    couplings = [each for each in tuning.deviations if each.kind != "resonator"]
    sizes = [abs(each.error_hz) + each.uncertainty_hz for each in tuning.deviations if each.determined]
    reach = 1.1 * max([*sizes, 1.0]) / HZ_PER_UNIT[unit]
    return {
        "resonators": _bars("Resonator", f"Too high by ({unit})", resonators, unit, reach),
        "couplings": _bars("Coupling", f"Too strong by ({unit})", couplings, unit, reach),
    }


def _bars(title: str, label: str, deviations: list[Deviation], unit: str, reach: float) -> Bars:
    scales = [1 / HZ_PER_UNIT[unit] if each.determined else math.nan for each in deviations]
    return Bars(
        title,
        label,
        names=[
            each.name + (" stray" if each.kind == "stray" else "") + " ?" * (not each.determined)
            for each in deviations
        ],
        heights=[each.error_hz * scale for each, scale in zip(deviations, scales, strict=True)],
        errors=[each.uncertainty_hz * scale for each, scale in zip(deviations, scales, strict=True)],
        colours=[RED if each.significant else GREY for each in deviations],
        reach=reach,
    )
