"""Pictures of a response over its mask."""

import io
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcheb_jax.report.plots import curves
from gcheb_jax.report.plots.curves import BLUE, GREEN, GREY, ORANGE, RED, attenuation_depth
from gcheb_jax.report.text import wording
from gcheb_jax.search.result import Design, ripple_axis
from gcheb_jax.spec.mask import axis_of, mask_outline
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable

_CJK_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "SimHei")


def figure_bytes(figure: Figure, path: Path) -> bytes:
    """The figure in the format that the path's suffix names."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=120)
    return buffer.getvalue()


def set_title(figure: Figure, spec: Spec, text: str) -> None:
    """Head the figure with the spec's name, as plain text, over a line of our own."""
    from matplotlib.font_manager import get_font_names

    name = printable(spec.name or "")
    name = name if len(name) <= 90 else name[:87] + "..."
    fonts = ["DejaVu Sans", *(font for font in _CJK_FONTS if font in get_font_names())]
    figure.suptitle(f"{name}\n{text}".strip(), parse_math=False, fontsize=11, fontfamily=fonts)


def draw_mask(axes: Axes, design: Design) -> None:
    """Set up attenuation against frequency, downwards, and shade where the response must not be."""
    left, right = curves.whole_range(design)
    for index, (low, high, level) in enumerate(mask_outline(design.spec)):
        label = None if index else "Mask"
        low, high = max(low, left), min(high, right)
        axes.fill_between([low, high], 0, level, facecolor="#e4e7ea", edgecolor="none", label=label, zorder=0)
        if high - low < (right - left) / 300:
            axes.plot([low, low], [0, level], color=GREY, linewidth=2, marker="_", markevery=[1], zorder=1)
        axes.plot([low, high], [level, level], color=GREY, linewidth=1.5, zorder=1)
    axes.set(xlim=(left, right), ylim=(attenuation_depth(design), -2), ylabel="Attenuation (dB)")
    _frequency_axis(axes, design.spec)


def design_figure(design: Design) -> Figure:
    """Rejection over the whole mask, and under it the passband."""
    figure = Figure(figsize=(9, 6.6), layout="constrained")
    whole, near = figure.subplots(2, 1, height_ratios=[2, 1])
    set_title(figure, design.spec, wording.verdict(design).replace(": ", ":\n"))
    frequency = curves.frequency_grid(design)
    attenuation, return_loss = curves.response_db(design, frequency)

    draw_mask(whole, design)
    depth = attenuation_depth(design)
    whole.plot(frequency, np.minimum(attenuation, 2 * depth), color=BLUE, label="Attenuation")
    _mark_points(whole, design, depth)

    passband, required = axis_of(design.spec), design.spec.return_loss_db
    edges = [passband.low, passband.high]
    near.fill_between(edges, 0, required, facecolor="#e4e7ea", zorder=0)
    near.plot(edges, [required, required], color=GREY, linewidth=1.5)
    near.plot(frequency, return_loss, color=ORANGE, label="Return loss")
    near.set(xlim=curves.passband_range(design), ylim=(required + 20, 0), ylabel="Return loss (dB)")
    _frequency_axis(near, design.spec)
    if design.spec.unloaded_q is not None:
        limit, loss = design.spec.insertion_loss_db, near.twinx()
        loss.plot(frequency, attenuation, color=BLUE)
        if limit is not None:
            loss.plot(
                edges, [limit, limit], color=BLUE, linestyle="--", linewidth=1, label="Insertion loss limit"
            )
        loss.set_ylim(3 * max(design.worst_insertion_loss_db, limit or 0), 0)
        loss.set_ylabel("Insertion loss (dB)", color=BLUE)
    figure.legend(loc="outside lower center", ncols=7, frameon=False, fontsize=9)
    return figure


def _mark_points(axes: Axes, design: Design, depth: float) -> None:
    """The zeros along the bottom, and each band's worst point, held at the frame if it lies beyond."""
    if design.zeros:
        zeros = [ripple_axis(design).frequency(zero) for zero in design.zeros]
        axes.plot(zeros, [depth] * len(zeros), "^", color=BLUE, clip_on=False, label="Zeros")
    left, right = axes.get_xlim()
    for met, colour, label in ((True, GREEN, "Worst points"), (False, RED, "Misses")):
        points = [
            (min(max(worst.worst_frequency, left), right), min(band.attenuation_db + worst.margin_db, depth))
            for band, worst in zip(design.spec.stopbands, design.bands, strict=True)
            if (worst.margin_db >= 0) == met
        ]
        if points:
            x, y = zip(*points, strict=True)
            axes.plot(x, y, "o", color=colour, markersize=5, clip_on=False, label=label)


def _frequency_axis(axes: Axes, spec: Spec) -> None:
    axes.set_xlabel(curves.frequency_label(spec))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(alpha=0.25)
