"""The pieces that every Plotly figure is made of, as plain data."""

from typing import Any

import numpy as np

from gcheb_jax.report.plots.curves import GREEN, RED, frequency_label
from gcheb_jax.spec.model import Spec

Figure = dict[str, Any]


def framed(
    spec: Spec, traces: list[Figure], x: tuple[float, float], label: str, y: tuple[float, float]
) -> Figure:
    """A figure of these traces against the spec's frequency. `x` and `y` are the first view."""
    axis = {
        "gridcolor": "#e6e9ec",
        "linecolor": "#aab2ba",
        "mirror": True,
        "zeroline": False,
        "automargin": True,
    }
    layout = {
        "xaxis": axis
        | {
            "title": {"text": frequency_label(spec), "standoff": 8},
            "range": x,
            "tickformat": "~r",
        },
        "yaxis": axis | {"title": {"text": label, "standoff": 10}, "range": y, "exponentformat": "none"},
        "margin": {"l": 64, "r": 12, "t": 32, "b": 48},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2731"},
        "showlegend": False,
    }
    return {"data": traces, "layout": layout}


def curve(
    name: str, x: np.ndarray, y: np.ndarray, colour: str, unit: str, decimals: int = 2, width: float = 1.8
) -> Figure:
    return {
        "name": name,
        "x": x.tolist(),
        "y": y.round(decimals + 5).tolist(),
        "mode": "lines",
        "line": {"color": colour, "width": width, "simplify": False},
        "hovertemplate": f"%{{x:.7~g}}: %{{y:.{decimals}f}} {unit}",
    }


def mask(
    name: str,
    demands: list[tuple[float, float, float]],
    shown: tuple[float, float],
    colour: str,
    base: float = 0,
) -> Figure:
    """Boxes from the base to minus each level, where the response must not be. A spot ends in a tick."""
    demands = [(max(low, shown[0]), min(high, shown[1]), level) for low, high, level in demands]
    x = [edge for low, high, _ in demands for edge in (low, low, high, high, None)]
    y = [height for _, _, level in demands for height in (base, -level, -level, base, None)]
    style = {"fill": "toself", "fillcolor": f"{colour}26", "line": {"color": colour, "width": 1}}
    sizes = [size for low, high, _ in demands for size in (0, 10 if low == high else 0, 0, 0, 0)]
    marker = {"symbol": "line-ew-open", "size": sizes, "color": colour, "opacity": 1}
    mode = "lines+markers" if any(sizes) else "lines"
    return {"name": name, "x": x, "y": y, "mode": mode, "marker": marker, "hoverinfo": "skip"} | style


def worst_marks(points: list[tuple[float, float, float]], spare: str, unit: str) -> list[Figure]:
    """Each point is a frequency, a height, and what the requirement has to spare there."""
    traces = []
    for met, colour, name in ((True, GREEN, "Worst points"), (False, RED, "Misses")):
        if chosen := [point for point in points if (point[2] >= 0) == met and np.isfinite(point).all()]:
            x, y, spares = zip(*chosen, strict=True)
            style = {"mode": "markers", "marker": {"color": colour, "size": 8}}
            hover = f"%{{x:.7~g}}: {spare} %{{customdata:.3f}} {unit}<extra></extra>"
            traces.append(
                {"name": name, "x": x, "y": y, "customdata": spares, "hovertemplate": hover} | style
            )
    return traces
