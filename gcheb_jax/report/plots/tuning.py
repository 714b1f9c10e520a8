"""The picture of an extraction: data, fit and target, over the deviations as bars."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcheb_jax.extraction.extract import Extraction
from gcheb_jax.extraction.tuning import Tuning
from gcheb_jax.report.plots.overlays import Bars, Overlay, deviation_bars, overlays
from gcheb_jax.report.plots.response import frequency_axis, set_title
from gcheb_jax.report.text import tuning as words
from gcheb_jax.spec.model import Spec


def fit_figure(spec: Spec, extraction: Extraction, tuning: Tuning | None = None) -> Figure:
    """The spec gives the title and the unit."""
    unit = spec.unit or "Hz"
    bars = deviation_bars(tuning, unit) if tuning else {}
    rows: Any = [["S21", "S21"], ["S11", "S22"], *([list(bars)] if bars else [])]
    figure = Figure(figsize=(10, 1.2 + 2.7 * len(rows)), layout="constrained")
    axes = figure.subplot_mosaic(rows, height_ratios=[1.3, 1, 1][: len(rows)])
    first = words.correction_lines(tuning, unit)[:1] if tuning else []
    set_title(figure, spec, " ".join([words.fit_line(extraction), *(f"First, {line}." for line in first)]))
    for name, overlay in overlays(extraction, unit, tuning).items():
        _draw_overlay(axes[name], overlay)
        frequency_axis(axes[name], spec)
    axes["S21"].legend(frameon=False, fontsize=9, loc="lower center", ncols=3)
    for name, each in bars.items():
        _draw_bars(axes[name], each)
    return figure


def _draw_overlay(axes: Axes, overlay: Overlay) -> None:
    for name, x, y, colour, width, dashed in overlay.curves:
        axes.plot(x, y, "--" if dashed else "-", color=colour, linewidth=width, label=name)
    axes.set(xlim=overlay.x_range, ylim=overlay.y_range, ylabel=overlay.label)


def _draw_bars(axes: Axes, bars: Bars) -> None:
    places = range(len(bars.names))
    axes.bar(places, bars.heights, yerr=bars.errors, color=bars.colours, capsize=2, error_kw={"linewidth": 1})
    axes.set_xticks(places, bars.names, rotation=90 if len("".join(bars.names)) > 32 else 0, fontsize=9)
    axes.set(
        xlabel=bars.title, ylabel=bars.label, xlim=(-0.7, len(places) - 0.3), ylim=(-bars.reach, bars.reach)
    )
    axes.axhline(0, color="black", linewidth=0.8)
    axes.grid(alpha=0.25, axis="y")
