"""Draw a panel with Plotly: the `data` and the `layout` that `Plotly.react` takes."""

from typing import Any

import numpy as np

from gcheb_jax.report.plots.panel import Area, Axis, Bars, Curve, Labels, Layer, Marks, Panel

Plotly = dict[str, Any]

_MOST_POINTS = 8000  # in one curve; a longer one is thinned
_HOVER = "%{x:.7~g}: %{y:.5~g}"
_AXIS = {
    "gridcolor": "#e6e9ec",
    "linecolor": "#aab2ba",
    "mirror": True,
    "zeroline": False,
    "automargin": True,
}


def plotly_figures(panels: dict[str, Panel]) -> dict[str, Plotly]:
    return {name: _figure(panel) for name, panel in panels.items()}


def _figure(panel: Panel) -> Plotly:
    traces = [plotly_trace(layer) for layer in panel.layers]
    names = [trace.get("name") for trace in traces]
    for index, trace in enumerate(traces):
        trace["showlegend"] = bool(names[index]) and names[index] not in names[:index]
    layout: Plotly = {
        "xaxis": _axis(panel.x) | {"tickformat": "~r"},
        "yaxis": _axis(panel.y) | {"exponentformat": "none"},
        "margin": {"l": 64, "r": 12, "t": 32, "b": 48},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2731"},
        "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "meta": {"whole": panel.x.whole},
    }
    if any(isinstance(layer, Bars) for layer in panel.layers):
        layout["xaxis"] |= {"type": "category", "showgrid": False}
        layout["yaxis"] |= {"zeroline": True}
    return {"data": traces, "layout": layout}


def _axis(axis: Axis) -> Plotly:
    scale = "log" if axis.scale == "log" else "linear"
    return _AXIS | {"title": {"text": axis.label, "standoff": 8}, "range": axis.ends, "type": scale}


def plotly_trace(layer: Layer) -> Plotly:
    match layer:
        case Curve(name, x, y, colour, width, dash):
            step = len(x) // _MOST_POINTS + 1
            line = {"color": colour, "width": width, "dash": dash, "simplify": False}
            return _points(name, x[::step], y[::step]) | {
                "mode": "lines",
                "line": line,
                "hovertemplate": _HOVER,
            }
        case Area(name, outlines, colour, opacity, width, dash):
            x, y = (
                np.concatenate([[*each, each[0], np.nan] for each in part])
                for part in zip(*outlines, strict=True)
            )
            line = {"color": colour, "width": width, "dash": dash, "simplify": False}
            fill = {"fill": "toself", "fillcolor": f"{colour}{round(255 * opacity):02x}", "hoveron": "points"}
            return _points(name, x, y) | fill | {"mode": "lines", "line": line, "hovertemplate": _HOVER}
        case Marks(name, x, y, colour, symbol, notes):
            marker = {"color": colour, "size": 8 if symbol == "circle" else 10, "symbol": symbol}
            hover = {"text": notes, "hovertemplate": "%{text}<extra></extra>" if notes else "%{x:.7~g}"}
            return _points(name, x, y) | hover | {"mode": "markers", "marker": marker, "cliponaxis": False}
        case Labels(x, y, texts, colours, end):
            text = {"text": texts, "textposition": "middle left" if end == "right" else "middle right"}
            return (
                _points("", [x] * len(y), y)
                | text
                | {"mode": "text", "textfont": {"color": colours}, "hoverinfo": "skip"}
            )
        case Bars(names, heights, errors, colours):
            bars = {"type": "bar", "x": names, "y": heights, "marker": {"color": colours}}
            error = {"type": "data", "array": errors, "thickness": 1}
            return bars | {"error_y": error, "hovertemplate": "%{x}: %{y:.3~g}<extra></extra>"}


def _points(name: str, x: Any, y: Any) -> Plotly:
    return {"name": name, "x": np.asarray(x).tolist(), "y": np.round(y, 8).tolist()}
