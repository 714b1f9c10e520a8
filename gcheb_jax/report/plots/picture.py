"""Draw a figure with Matplotlib."""

import io
import textwrap
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure as Picture
from matplotlib.font_manager import get_font_names
from matplotlib.ticker import MaxNLocator

from gcheb_jax.report.plots.colours import SLATE
from gcheb_jax.report.plots.panel import Area, Bars, Curve, Figure, Labels, Layer, Marks, Panel

_CJK_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "SimHei")
_MOST_COLUMNS = 7  # of a legend that takes several rows
_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
_MARKERS = {"circle": "o", "triangle-up": "^", "square": "s", "diamond-open": "D", "line-ew-open": "_"}


def picture_bytes(figure: Figure | Picture, path: Path) -> bytes:
    """In the format that the path's suffix names."""
    picture, buffer = drawn(figure) if isinstance(figure, Figure) else figure, io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        picture.savefig(buffer, format=path.suffix[1:].lower(), dpi=120)
    return buffer.getvalue()


def blank_picture(title: list[str], width: float, height: float) -> Picture:
    picture, characters = Picture(figsize=(width, height), layout="constrained"), round(10.5 * width)
    lines = [part for line in title for part in textwrap.wrap(line, characters, max_lines=4)]
    picture.suptitle("\n".join(lines), fontsize=11, **_as_typed())
    return picture


def _as_typed() -> dict[str, Any]:
    """The style of text that may be a user's."""
    fonts = ["DejaVu Sans", *(font for font in _CJK_FONTS if font in get_font_names())]
    return {"parse_math": False, "fontfamily": fonts}


def drawn(figure: Figure) -> Picture:
    first, *others = figure.panels
    pairs = [(others[k : k + 2] * 2)[:2] for k in range(0, len(others), 2)]  # an odd one fills its row
    rows: Any = [[first, first], *pairs]
    picture = blank_picture(figure.title, 9, 4.6 + 2.3 * len(pairs))
    for name, axes in picture.subplot_mosaic(rows, height_ratios=[1.7] + [1] * len(pairs)).items():
        draw_panel(axes, figure.panels[name])
    add_legend(picture)
    return picture


def add_legend(picture: Picture) -> None:
    entries: dict[str, Any] = {}
    for axes in picture.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    fits = sum(len(label) + 9 for label in entries) < 12 * picture.get_figwidth()
    columns = len(entries) if fits else min((len(entries) + 1) // 2, _MOST_COLUMNS)
    legend = picture.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set(**_as_typed())


def draw_panel(axes: Axes, panel: Panel) -> None:
    axes.set_xlabel(panel.x.label, **_as_typed())
    axes.set_ylabel(panel.y.label, **_as_typed())
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    for axis, stated in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        if stated.ends:
            axes.set(**{f"{axis.axis_name}lim": stated.ends})
        if stated.scale == "log":
            axes.set(**{f"{axis.axis_name}scale": "log"})
            axis.set_tick_params(which="minor", label1On=False)
        elif stated.scale == "integer":
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if panel.x.scale == "linear":
        axes.locator_params(axis="x", nbins=9 if axes.get_position().width > 0.5 else 5)
    for layer in panel.layers:
        _draw_layer(axes, layer)


def _draw_layer(axes: Axes, layer: Layer) -> None:
    match layer:
        case Curve(name, x, y, colour, width, dash):
            axes.plot(x, y, _DASHES[dash], color=colour, linewidth=width, label=name)
        case Area(name, outlines, colour, opacity, width, dash):
            tint = to_rgba(colour, opacity)
            for x, y in outlines:
                axes.fill(x, y, fc=tint, ec=colour, lw=width, ls=_DASHES[dash], label=name)
        case Marks(name, x, y, colour, symbol):
            # Marks on the frame are not clipped, so those beyond it must be left out.
            shown = np.clip(x, *axes.get_xlim()) == x
            size, fill = 10 if "line" in symbol else 6, "white" if "open" in symbol else colour
            style: Any = {"color": colour, "mfc": fill, "ms": size, "clip_on": False, "in_layout": False}
            label = name if shown.any() else ""
            axes.plot(np.where(shown, x, np.nan), y, _MARKERS[symbol], zorder=3, label=label, **style)
        case Labels(x, heights, texts, colours, end):
            for y, text, colour in zip(heights, texts, colours, strict=True):
                axes.text(x, y, text, color=colour, size=9, ha=end, va="center", bbox=_BACKING)
        case Bars(names, heights, errors, colours, limit):
            axes.bar(range(len(names)), heights, yerr=errors, color=colours, capsize=2, error_kw={"lw": 1})
            rotation = 90 * (len("".join(names)) > 32)
            axes.set_xticks(range(len(names)), names, rotation=rotation, fontsize=9, **_as_typed())
            axes.axhline(0, color="black", linewidth=0.8)
            axes.grid(False, axis="x")
            if limit is not None:
                axes.axhline(limit, color=SLATE, linewidth=1.2, linestyle="--", label="Limit")
