"""Draw a panel with Plotly: the `data` and the `layout` that `Plotly.react` takes."""

from html import escape
from typing import Any

import numpy as np

from gcheb_jax.report.plots.colours import SLATE
from gcheb_jax.report.plots.panel import Area, Axis, Bars, Curve, Labels, Layer, Marks, Panel

Plotly = dict[str, Any]

_MOST_POINTS = 8000  # in one curve; a longer one is thinned
_HOVER = "%{x:.7~g}: %{y:.5~g}"
_DASHES = {"solid": "solid", "dash": "5px,3px", "dot": "2px,3px"}
_HALO = "0 0 2px white, 0 0 3px white"
_AXIS = {"gridcolor": "#e6e9ec", "linecolor": "#aab2ba", "mirror": True, "zeroline": False}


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
    if bars := [layer for layer in panel.layers if isinstance(layer, Bars)]:
        layout["shapes"] = [_limit_line(each.limit) for each in bars if each.limit is not None]
        layout["xaxis"] |= {"type": "category", "showgrid": False}
        layout["yaxis"] |= {"zeroline": True}
        layout["showlegend"] = bool(layout["shapes"])
    return {"data": traces, "layout": layout}


def _limit_line(level: float) -> Plotly:
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    line = {"color": SLATE, "width": 1.2, "dash": _DASHES["dash"]}
    return across | {"line": line, "name": "Limit", "showlegend": True}


def _axis(axis: Axis) -> Plotly:
    title, scale = {"text": _plain(axis.label), "standoff": 8}, "log" if axis.scale == "log" else "linear"
    return _AXIS | {"title": title, "range": axis.ends, "type": scale, "automargin": True}


def plotly_trace(layer: Layer) -> Plotly:
    match layer:
        case Curve(name, x, y, colour, width, dash):
            step = len(x) // _MOST_POINTS + 1
            line = {"color": colour, "width": width, "dash": _DASHES[dash], "simplify": False}
            return _points(name, x[::step], y[::step], mode="lines", line=line, hovertemplate=_HOVER)
        case Area(name, outlines, colour, opacity, width, dash):
            x, y = np.hstack([[np.r_[each, each[0], np.nan] for each in outline] for outline in outlines])
            fill = {"fill": "toself", "fillcolor": f"{colour}{round(255 * opacity):02x}", "hoveron": "points"}
            return plotly_trace(Curve(name, x, y, colour, width, dash)) | fill
        case Marks(name, x, y, colour, symbol, notes):
            marker = {"color": colour, "size": 8 if symbol == "circle" else 10, "symbol": symbol}
            hover = {
                "text": list(map(_plain, notes)),
                "hovertemplate": "%{text}<extra></extra>" if notes else "%{x:.7~g}",
            }
            return _points(name, x, y, mode="markers", marker=marker, cliponaxis=False, **hover)
        case Labels(x, y, texts, colours, end):
            place = "middle left" if end == "right" else "middle right"
            style = {"textposition": place, "textfont": {"color": colours, "shadow": _HALO}}
            return _points("", [x] * len(y), y, mode="text", text=texts, hoverinfo="skip", **style)
        case Bars(names, heights, errors, colours):
            bars = {"type": "bar", "x": list(map(_plain, names)), "y": heights, "marker": {"color": colours}}
            error = {"type": "data", "array": errors, "thickness": 1, "visible": errors is not None}
            return bars | {"error_y": error, "hovertemplate": "%{x}: %{y:.3~g}<extra></extra>"}


def _plain(text: str) -> str:
    """Plotly reads tags, and a channel's name is a user's."""
    return escape(text, quote=False)


def _points(name: str, x: Any, y: Any, **style: Any) -> Plotly:
    return {"name": _plain(name), "x": np.asarray(x).tolist(), "y": np.round(y, 8).tolist(), **style}
