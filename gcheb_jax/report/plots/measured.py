"""The picture of measured data over a spec's limits."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcheb_jax.reading.measurement import decibels
from gcheb_jax.report.plots.curves import BLUE, GREEN, ORANGE, PURPLE, RED
from gcheb_jax.report.plots.response import SHADE, frequency_axis, set_title
from gcheb_jax.report.text.measured import verdict_line
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.verdict.judge import Finding, Verdict

_COLOURS = {"met": GREEN, "not met": RED, "not shown": "#d9a21f"}
_PANELS = {
    "attenuation_db": "whole",
    "return_loss_db": "match",
    "insertion_loss_db": "loss",
    "flatness_db": "loss",
    "group_delay_ns": "delay",
    "delay_variation_ns": "delay",
}


def measured_figure(verdict: Verdict) -> Figure:
    """Rejection over the sweep and the mask, and under it the passband. A limit's colour is its verdict."""
    spec, s, passband = verdict.spec, verdict.measurement.s, passband_map(verdict.spec)
    x, loss = verdict.measurement.hz / HZ_PER_UNIT[spec.unit or "Hz"], -decibels(s[:, 1, 0])
    rows: Any = [["whole", "whole"], ["match", "loss"], *([["delay", "delay"]] if verdict.delay else [])]
    figure = Figure(figsize=(9, 2.4 + 2.2 * len(rows)), layout="constrained")
    axes = figure.subplot_mosaic(rows, height_ratios=[2, 1.2, 1.2][: len(rows)])
    set_title(figure, spec, verdict_line(verdict))

    edges = [
        edge for finding in verdict.findings for edge in (finding.low, finding.high) if 0 < edge < math.inf
    ]
    room = 0.01 * (max(x[-1], *edges) - min(x[0], *edges))
    whole = max(min(x[0], *edges) - room, 0), max(x[-1], *edges) + room
    near = (
        0 if passband.lowpass else passband.frequency(-1.2),
        whole[1] if passband.highpass else passband.frequency(1.2),
    )
    inside = (passband.low <= x) & (x <= passband.high)

    def span(panel: str, values: np.ndarray) -> tuple[float, float]:
        """The least and the most that a panel must show: these values, and its limits."""
        levels = [f.base + f.limit for f in verdict.findings if _PANELS[f.key] == panel]
        finite = [value for value in (*values, *levels) if math.isfinite(value)] or [0.0, 1.0]
        return min(finite), max(finite)

    axes["whole"].plot(x, loss, color=BLUE, linewidth=1.2, label="S21")
    depth = 1.1 * span("whole", np.minimum(np.quantile(loss, [0.9]), 130))[1] + 15
    axes["whole"].set(xlim=whole, ylim=(depth, -2), ylabel="Attenuation (dB)")
    for port, colour in enumerate((ORANGE, PURPLE)):
        axes["match"].plot(
            x, -decibels(s[:, port, port]), color=colour, linewidth=1.2, label=f"S{port + 1}{port + 1}"
        )
    axes["match"].set(xlim=near, ylim=(spec.return_loss_db + 20, 0), ylabel="Return loss (dB)")
    axes["loss"].plot(x, loss, color=BLUE, linewidth=1.2)
    axes["loss"].set(
        xlim=near, ylim=(1.5 * max(span("loss", loss[inside])[1], 0.01), 0), ylabel="Insertion loss (dB)"
    )
    if verdict.delay:
        least, most = span("delay", verdict.delay.y[inside])
        axes["delay"].plot(x, verdict.delay.y, color=BLUE, linewidth=1.2)
        axes["delay"].set(xlim=near, ylim=(least - 0.1 * abs(most), 1.15 * most), ylabel="Group delay (ns)")
    for finding in verdict.findings:
        _draw_limit(axes[_PANELS[finding.key]], finding)
    for each in axes.values():
        frequency_axis(each, spec)
    entries = {
        label: handle
        for each in axes.values()
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=6, frameon=False, fontsize=9)
    return figure


def _draw_limit(axes: Axes, finding: Finding) -> None:
    """Shade where the curve must not be, and mark its worst point."""
    edges, level = np.clip([finding.low, finding.high], *axes.get_xlim()), finding.base + finding.limit
    forbidden = 0 if _PANELS[finding.key] in ("whole", "match") else max(axes.get_ylim())
    style: Any = {"color": _COLOURS[finding.status], "zorder": 3 if finding.status == "met" else 4}
    axes.fill_between(edges, level, forbidden, facecolor=SHADE, zorder=0)
    marker = "_" if finding.low == finding.high else ""
    axes.plot(edges, [level, level], marker=marker, markersize=12, label=finding.status.capitalize(), **style)
    worst = np.clip(finding.base + finding.worst, min(axes.get_ylim()), max(axes.get_ylim()))
    axes.plot(finding.worst_frequency, worst, "o", markersize=5, **style)
