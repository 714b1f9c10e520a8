"""An extraction's panels: data, fit and target, and the deviations as bars."""

import math
from collections.abc import Sequence

import numpy as np

from gcheb_jax.extraction.deviation import Deviation
from gcheb_jax.extraction.extract import Extraction, band_of, fitted_traces
from gcheb_jax.extraction.tuning import Tuning, target_traces
from gcheb_jax.extraction.window import COLUMNS, REACH, ROWS, TRACES, trace_count
from gcheb_jax.reading.measurement import decibels
from gcheb_jax.report.plots.colours import BLUE, GREEN, GREY, ORANGE, RED
from gcheb_jax.report.plots.figures import title
from gcheb_jax.report.plots.findings import masks, panel_name
from gcheb_jax.report.plots.frequencies import frequency_axis
from gcheb_jax.report.plots.panel import Axis, Bars, Curve, Figure, Panel
from gcheb_jax.report.text.extraction import fit_line
from gcheb_jax.report.text.tuning import correction_lines
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.judge import Finding
from gcheb_jax.verdict.measured import JudgedMeasurement

_MODEL_POINTS = 1200
_MATCH_OMEGA = 1.6  # how far the panels of return loss reach


def extraction_figure(extraction: Extraction, unit: str) -> Figure:
    heading = [printable(extraction.measurement.name), fit_line(extraction)]
    return Figure(heading, _fit_panels(extraction, unit))


def tuning_figure(tuning: Tuning, judged: JudgedMeasurement) -> Figure:
    """A poor fit has no bars."""
    extraction, unit = tuning.extraction, judged.spec.unit or "Hz"
    first = [f"First, {line}." for line in correction_lines(tuning, unit)[:1]]
    bars = _deviation_panels(tuning.deviations, unit) if tuning.deviations else {}
    panels = _fit_panels(extraction, unit, tuning, judged.verdict.findings) | bars
    return Figure(title(judged.spec, " ".join([fit_line(extraction), *first])), panels)


def _fit_panels(
    extraction: Extraction, unit: str, tuning: Tuning | None = None, findings: Sequence[Finding] = ()
) -> dict[str, Panel]:
    """S11, S21 and S22, with the target and the masks if there are any."""
    data, band, scale = extraction.measurement, band_of(extraction), HZ_PER_UNIT[unit]
    low, high = max(band.frequency(-REACH), data.hz[0]), min(band.frequency(REACH), data.hz[-1])
    shown, hz = (low <= data.hz) & (data.hz <= high), np.linspace(low, high, _MODEL_POINTS)
    sets = [
        Curve("Data", data.hz[shown], data.s[shown][:, ROWS, COLUMNS], BLUE, 2.6),
        Curve("Fit", hz, fitted_traces(extraction, hz), ORANGE, 1.2),
        *([Curve("Target", hz, target_traces(tuning, hz), GREEN, 1.2, "dash")] if tuning else []),
    ]
    near = max(band.frequency(-_MATCH_OMEGA), low) / scale, min(band.frequency(_MATCH_OMEGA), high) / scale
    panels = {}
    for name in ("S21", "S11", "S22"):
        curves = [
            each._replace(x=each.x / scale, y=-decibels(each.y[:, TRACES.index(name)])) for each in sets
        ]
        if name not in TRACES[: trace_count(data)]:
            del curves[0]
        x, depth, label, own = near, 45, "Return loss", "match"
        if name == "S21":
            depth = min(10 * math.ceil(1.5 + np.quantile(curves[0].y, 0.97) / 10), 160)
            x, label, own = (low / scale, high / scale), "Attenuation", "response"
        y = depth, -0.03 * depth
        port = int(name[-1])
        behind = masks([f for f in findings if panel_name(f.kind) == own and f.port in (None, port)], x, y)
        panels[name] = Panel(frequency_axis(unit, x), Axis(f"{label}, {name} (dB)", y), [*behind, *curves])
    return panels


def _deviation_panels(deviations: Sequence[Deviation], unit: str) -> dict[str, Panel]:
    """Resonators and couplings share one scale, so that noise looks small."""
    sizes = [abs(each.error_hz) + each.uncertainty_hz for each in deviations if each.is_shown]
    reach, panels = 1.1 * max([*sizes, 1.0]) / HZ_PER_UNIT[unit], {}
    for kind, label in (("resonator", "Too high by"), ("coupling", "Too strong by")):
        own = [each for each in deviations if (each.kind == "resonator") == (kind == "resonator")]
        x, y = Axis(kind.capitalize(), (-0.7, len(own) - 0.3)), Axis(f"{label} ({unit})", (-reach, reach))
        panels[f"{kind}s"] = Panel(x, y, [_bars(own, unit)])
    return panels


def _bars(deviations: list[Deviation], unit: str) -> Bars:
    """A best guess is orange, and any other bar within its uncertainty is grey."""
    scales = [1 / HZ_PER_UNIT[unit] if each.is_shown else math.nan for each in deviations]
    return Bars(
        [each.name + " stray" * (each.kind == "stray") + " ?" * (not each.determined) for each in deviations],
        [each.error_hz * scale for each, scale in zip(deviations, scales, strict=True)],
        [each.uncertainty_hz * scale for each, scale in zip(deviations, scales, strict=True)],
        [RED if each.significant else ORANGE if each.guess else GREY for each in deviations],
    )
