"""Pictures of a response over its mask."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcheb_jax.filter.rational import Curves
from gcheb_jax.report.plots import curves, masks
from gcheb_jax.report.plots.curves import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Floats, attenuation_depth
from gcheb_jax.report.text import wording
from gcheb_jax.report.text.zeros import zeros_by_kind
from gcheb_jax.search.result import Design
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable

SHADE = "#e4e7ea"
_CJK_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "SimHei")


def figure_bytes(figure: Figure, path: Path) -> bytes:
    """The figure in the format that the path's suffix names."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=120)
    return buffer.getvalue()


def set_title(figure: Figure, spec: Spec, text: str) -> None:
    """Head the figure with the spec's name, as plain text, over our own words and what is not checked."""
    from matplotlib.font_manager import get_font_names

    name = printable(spec.name or "")
    name = name if len(name) <= 90 else name[:87] + "..."
    fonts = ["DejaVu Sans", *(font for font in _CJK_FONTS if font in get_font_names())]
    width = round(10.5 * figure.get_figwidth())  # in characters
    lines = [name, *textwrap.wrap(text, width)]
    for line in wording.unchecked_lines(spec):
        lines += textwrap.wrap(line, width, max_lines=3, placeholder=" ...")
    figure.suptitle("\n".join(lines).strip(), parse_math=False, fontsize=11, fontfamily=fonts)


def draw_mask(axes: Axes, design: Design) -> None:
    """Set up attenuation against frequency, downwards, and shade where the response must not be."""
    left, right = curves.whole_range(design)
    for index, (low, high, level) in enumerate(masks.rejection_mask(design)):
        label = None if index else "Mask"
        low, high = max(low, left), min(high, right)
        axes.fill_between([low, high], 0, level, facecolor=SHADE, edgecolor="none", label=label, zorder=0)
        if high - low < (right - left) / 300:
            axes.plot([low, low], [0, level], color=GREY, linewidth=2, marker="_", markevery=[1], zorder=1)
        axes.plot([low, high], [level, level], color=GREY, linewidth=1.5, zorder=1)
    axes.set(xlim=(left, right), ylim=(attenuation_depth(design), -2), ylabel="Attenuation (dB)")
    frequency_axis(axes, design.spec)


def design_figure(design: Design) -> Figure:
    figure, _ = design_panels(design, wording.verdict(design))
    add_legend(figure)
    return figure


def design_panels(design: Design, title: str, ports: Sequence[Curves] = ()) -> tuple[Figure, dict[str, Axes]]:
    """Rejection over the whole mask, and under it the passband: match, and loss and delay if they count.

    `ports` are the curves from each port, for a filter that is not the design's equiripple one.
    """
    has_loss = design.spec.unloaded_q is not None or bool(masks.loss_limits(design))
    rows = [["whole", "whole"], ["match", "loss" if has_loss else "match"]]
    rows += [["delay", "delay"]] * bool(masks.delay_limits(design))
    figure = Figure(figsize=(9, 2.2 + 2.2 * len(rows)), layout="constrained")
    axes = figure.subplot_mosaic(rows, height_ratios=[2, 1.1, 1.3][: len(rows)])  # type: ignore[arg-type]
    set_title(figure, design.spec, title)
    frequency = curves.frequency_grid(design)
    attenuation, return_loss = curves.response_db(design, frequency, ports)

    _draw_rejection(axes["whole"], design, frequency, attenuation)
    _draw_return_loss(axes["match"], design, frequency, return_loss)
    if "loss" in axes:
        _draw_insertion_loss(axes["loss"], design, frequency, attenuation)
    if "delay" in axes:
        _draw_delay(axes["delay"], design, frequency, ports)
    return figure, axes


def add_legend(figure: Figure) -> None:
    entries = {
        label: handle
        for each in figure.axes
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    columns = len(entries) if len(entries) <= 6 else (len(entries) + 1) // 2
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )


def _draw_rejection(axes: Axes, design: Design, frequency: Floats, attenuation: Floats) -> None:
    draw_mask(axes, design)
    depth = attenuation_depth(design)
    axes.plot(frequency, np.minimum(attenuation, 2 * depth), color=BLUE, label="Attenuation")
    _mark_zeros(axes, design, depth)
    for point in masks.worst_points(design):
        mark_worst(axes, point.frequency, point.attenuation_db, point.margin_db >= 0)


def _draw_return_loss(axes: Axes, design: Design, frequency: Floats, return_loss: Floats) -> None:
    passband, required = passband_map(design.spec), design.spec.return_loss_db
    _passband_axis(axes, design, "Return loss (dB)", (max(required, design.worst_return_loss_db) + 20, 0))
    edges = np.clip([passband.low, passband.high], *axes.get_xlim())
    axes.fill_between(edges, 0, required, facecolor=SHADE, zorder=0)
    met = design.worst_return_loss_db >= required
    axes.plot(edges, [required, required], color=GREY if met else RED, linewidth=1.5)
    axes.plot(frequency, return_loss, color=ORANGE, label="Return loss")


def _draw_insertion_loss(axes: Axes, design: Design, frequency: Floats, attenuation: Floats) -> None:
    depth = masks.loss_depth(design)
    _passband_axis(axes, design, "Insertion loss (dB)", (depth, -0.03 * depth))
    axes.plot(frequency, np.minimum(attenuation, 10 * depth), color=BLUE)
    _draw_limits(axes, design, masks.loss_limits(design))


def _draw_delay(axes: Axes, design: Design, frequency: Floats, ports: Sequence[Curves]) -> None:
    low, high = curves.passband_range(design)
    frequency = frequency[(low <= frequency) & (frequency <= high)]
    delay, lines = curves.delay_ns(design, frequency, ports), masks.delay_limits(design)
    span = curves.delay_range(design, frequency, delay, [line.level for line in lines])
    _passband_axis(axes, design, "Group delay (ns)", span)
    axes.plot(frequency, delay, color=PURPLE, label="Group delay")
    _draw_limits(axes, design, lines)


def _draw_limits(axes: Axes, design: Design, lines: list[masks.LimitLine]) -> None:
    """Shade beyond each limit, and dot the passband's edges. A peak-to-peak limit is dashed."""
    for edge in passband_map(design.spec)[:2]:
        axes.axvline(edge, color=GREY, linewidth=0.8, linestyle=":")
    beyond = max(axes.get_ylim())
    for line in lines:
        edges, colour = np.clip([line.low, line.high], *axes.get_xlim()), GREY if line.met else RED
        axes.fill_between(edges, line.level, max(beyond, line.level), facecolor=SHADE, zorder=0)
        dash, marker = "-" if line.least is None else "--", "_" if line.low == line.high else ""
        label = "Peak-to-peak limit" if line.least is not None and line.met else None
        axes.plot(edges, [line.level] * 2, color=colour, linestyle=dash, marker=marker, label=label)
        if line.worst:
            mark_worst(axes, *line.worst, line.met)


def _mark_zeros(axes: Axes, design: Design, depth: float) -> None:
    styles = (("^", BLUE), ("s", BLUE), ("D", "white"))
    for (label, places), (marker, fill) in zip(zeros_by_kind(design).items(), styles, strict=True):
        if places:
            x, y = np.clip(places, *axes.get_xlim()), [depth] * len(places)
            axes.plot(x, y, marker, color=BLUE, markerfacecolor=fill, clip_on=False, zorder=4, label=label)


def mark_worst(axes: Axes, frequency: float, value: float, met: bool) -> None:
    """A requirement's worst point, held at the frame if it lies beyond."""
    ends = axes.get_ylim()
    x, y = np.clip(frequency, *axes.get_xlim()), np.clip(value, min(ends), max(ends))
    colour, label = (GREEN, "Worst points") if met else (RED, "Misses")
    axes.plot(x, y, "o", color=colour, markersize=5, clip_on=False, zorder=3 if met else 4, label=label)


def _passband_axis(axes: Axes, design: Design, label: str, span: tuple[float, float]) -> None:
    axes.set(xlim=curves.passband_range(design), ylim=span, ylabel=label)
    frequency_axis(axes, design.spec)
    axes.locator_params(axis="x", nbins=5)
    axes.ticklabel_format(axis="y", useOffset=False)


def frequency_axis(axes: Axes, spec: Spec) -> None:
    axes.set_xlabel(curves.frequency_label(spec))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(alpha=0.25)
