"""Heat maps of a sweep, and of the table of orders and zeros."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from gcheb_jax.report.plots.colours import BLUE, ORANGE, RED
from gcheb_jax.report.plots.figures import title
from gcheb_jax.report.plots.picture import add_legend, blank_picture
from gcheb_jax.report.text.quantities import short_db_text
from gcheb_jax.report.text.sweep import SweepPoint
from gcheb_jax.search.explore import Exploration
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.sweep import Variation

_MARGIN_RANGE_DB = 40
_MISS_MARKERS = "xvs^Dp"  # one for each requirement that fails


def exploration_figure(table: Exploration) -> Figure:
    orders, counts = table.orders, table.counts
    size = (max(6.5, 2.2 + 0.55 * len(counts)), max(3.5, 1.7 + 0.27 * len(orders)))
    figure = blank_picture(title(table.spec, "Best margin (dB); each count's least order is framed"), *size)
    axes = figure.subplots()
    grid = np.array([[table.margin_db.get((order, count), np.nan) for count in counts] for order in orders])
    scale = Normalize(-_MARGIN_RANGE_DB, _MARGIN_RANGE_DB)
    image = axes.imshow(np.clip(grid, -1e3, 1e3), cmap="RdBu", norm=scale, aspect="auto")
    for (order, count), margin in table.margin_db.items():
        x, y, least = counts.index(count), orders.index(order), table.least_order[count] == order
        colour, weight = "white" if abs(margin) > 24 else "black", "bold" if least else "normal"
        axes.text(x, y, short_db_text(margin), ha="center", va="center", size=8, color=colour, weight=weight)
        if least:
            axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, linewidth=1.8, clip_on=False))
    axes.set_xticks(range(len(counts)), map(str, counts))
    axes.set_yticks(range(len(orders)), map(str, orders))
    axes.set(xlabel="Finite zeros", ylabel="Order")
    figure.colorbar(image, label="Margin (dB)", extend="both")
    return figure


def sweep_figure(spec: Spec, variations: list[Variation], points: list[SweepPoint]) -> Figure:
    """`points` are in the sweep's order."""
    shape = [len(variation.values) for variation in variations]
    order, margin, met = np.array([point[:3] for point in points], float).T.reshape(3, *shape)
    fails = np.array([point.fails for point in points]).reshape(shape)
    order = np.where(met == 1, order, np.nan)
    margin = np.where(np.isinf(margin), np.nan, margin)
    notes = {
        "blank: not a valid spec": np.isnan(met).any(),
        "blank margin: unbounded": (np.isnan(margin) & (met == 1)).any(),
    }
    shown = "; ".join(note for note, present in notes.items() if present)
    heading = title(spec, "Least order, and its margin" + (f" ({shown})" if shown else ""))
    figure = blank_picture(heading, *((8, 5.5) if len(shape) == 1 else (11.5, 4.8)))
    (_curves if len(shape) == 1 else _maps)(figure, variations, order, margin, fails)
    if (met == 0).any():
        add_legend(figure)
    return figure


def _misses(fails: Any) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each requirement that fails somewhere, the points where it does, and the style of their marks."""
    causes = sorted(set(fails.flat) - {""}, key=lambda cause: (cause != "rejection", cause))
    for cause, marker in zip(causes, cycle(_MISS_MARKERS[int("rejection" not in causes) :])):
        style = {"marker": marker, "linestyle": "", "color": RED, "markerfacecolor": "none"}
        yield cause, fails == cause, style | {"label": f"Not met: {cause}"}


def _curves(figure: Figure, variations: list[Variation], order: Any, margin: Any, fails: Any) -> None:
    x = np.array(variations[0].values)
    top, bottom = figure.subplots(2, 1, sharex=True)
    top.plot(x, order, ".-", drawstyle="steps-mid", color=BLUE)
    top.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    top.set_ylabel("Order")
    bottom.plot(x, np.where(fails == "", margin, np.nan), ".", color=ORANGE)
    for cause, where, style in _misses(fails):
        if cause == "rejection":
            bottom.plot(x[where], margin[where], **style)
            continue
        # No margin of rejection says how far off these are, so they stand apart from its scale.
        edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
        spans = [
            (left, right - left) for left, right in zip(edges[:-1][where], edges[1:][where], strict=True)
        ]
        for axes in (top, bottom):
            axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), facecolor=RED, alpha=0.1)
        foot = np.full(where.sum(), 0.05)
        top.plot(x[where], foot, transform=top.get_xaxis_transform(), **style)
    bottom.set(xlabel=variations[0].label, ylabel="Margin (dB)")
    bottom.ticklabel_format(useOffset=False)
    for axes in (top, bottom):
        axes.grid(alpha=0.25)


def _maps(figure: Figure, variations: list[Variation], order: Any, margin: Any, fails: Any) -> None:
    x, y = (np.array(variation.values) for variation in variations)
    left, right = figure.subplots(1, 2, sharey=True)
    low, high = (0, 0) if np.isnan(order).all() else (int(np.nanmin(order)), int(np.nanmax(order)))
    steps = colormaps["viridis"].resampled(high - low + 1)
    image = left.pcolormesh(x, y, order.T, cmap=steps, vmin=low - 0.5, vmax=high + 0.5, shading="nearest")
    figure.colorbar(image, label="Order", ticks=MaxNLocator(integer=True, min_n_ticks=1))
    image = right.pcolormesh(
        x, y, np.where(fails == "", margin, np.nan).T, cmap="YlGnBu", vmin=0, shading="nearest"
    )
    figure.colorbar(image, label="Margin (dB)")
    left.set_ylabel(variations[1].label, fontsize=9)
    for axes in (left, right):
        for _, where, style in _misses(fails):
            columns, rows = np.nonzero(where)
            axes.plot(x[columns], y[rows], markersize=4, **style)
        axes.set_xlabel(variations[0].label, fontsize=9)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(axis="x", nbins=5)
