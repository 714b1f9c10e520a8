"""The report's Plotly figures, as plain data. The curves are those of the coupling matrix."""

from typing import Any

import numpy as np

from gcheb_jax.network.sweep import swept_delay, swept_s_parameters
from gcheb_jax.network.synthesis.result import Synthesis
from gcheb_jax.report.plots import curves
from gcheb_jax.report.plots.curves import BLUE, GREEN, GREY, ORANGE, RED, attenuation_depth
from gcheb_jax.search.result import Design, ripple_axis
from gcheb_jax.spec.mask import axis_of, mask_outline

Figure = dict[str, Any]

_FLOOR_DB = -320  # where float64 ends
_SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}
# The first view leaves out zeros and worst points beyond this, unless the mask is there too.
_WHOLE_OMEGA = 30


def figures(synthesis: Synthesis) -> dict[str, Figure]:
    design = synthesis.design
    nulls = [ripple_axis(design).frequency(zero) for zero in synthesis.reflection_zeros]
    frequency = np.union1d(curves.frequency_grid(design), nulls)
    magnitude = np.abs(swept_s_parameters(design, synthesis.matrix, frequency)[:, :, 0].T)
    s11, s21 = 20 * np.log10(np.maximum(magnitude, 10 ** (_FLOOR_DB / 20)))
    low, high = curves.passband_range(design)
    near = (low <= frequency) & (frequency <= high)
    return {
        "response": _response(design, frequency, s21, s11),
        "passband": _passband(design, frequency[near], s21[near]),
        "delay": _delay(synthesis, frequency[near]),
    }


def _response(design: Design, frequency: np.ndarray, s21: np.ndarray, s11: np.ndarray) -> Figure:
    spec, depth = design.spec, attenuation_depth(design)
    depth = max(depth, 1.2 * spec.return_loss_db)
    left, right = curves.whole_range(design)
    demands = [(max(low, left), min(high, right), level) for low, high, level in mask_outline(spec)]
    traces = [
        _mask("Rejection mask", demands, GREY),
        _mask("Return loss mask", [(*axis_of(spec)[:2], spec.return_loss_db)], ORANGE),
        _curve("S11", frequency, s11, ORANGE, "dB", width=1.2),
        _curve("S21", frequency, s21, BLUE, "dB"),
    ]
    for met, colour, name in ((True, GREEN, "Worst points"), (False, RED, "Misses")):
        points = [
            (worst.worst_frequency, -band.attenuation_db - worst.margin_db, worst.margin_db)
            for band, worst in zip(spec.stopbands, design.bands, strict=True)
            if (worst.margin_db >= 0) == met
        ]
        if points := [point for point in points if np.isfinite(point).all()]:
            x, y, margins = zip(*points, strict=True)
            style = {"mode": "markers", "marker": {"color": colour, "size": 8}}
            hover = "%{x:.7~g}: margin %{customdata:.2f} dB<extra></extra>"
            traces.append(
                {"name": name, "x": x, "y": y, "customdata": margins, "hovertemplate": hover} | style
            )
    figure = _figure(
        design, traces, _first_view(design, left, right), "Magnitude (dB)", (-depth, 0.03 * depth)
    )
    figure["layout"] |= {"showlegend": True, "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom"}}
    return figure


def _first_view(design: Design, left: float, right: float) -> tuple[float, float]:
    axis = ripple_axis(design)
    edges = [axis.omega(edge) for band in mask_outline(design.spec) for edge in band[:2]]
    reach = max([_WHOLE_OMEGA, *(1.2 * abs(edge) for edge in edges if np.isfinite(edge))])
    return max(left, axis.frequency(-reach)), min(right, axis.frequency(reach))


def _passband(design: Design, frequency: np.ndarray, s21: np.ndarray) -> Figure:
    limit = design.spec.insertion_loss_db
    depth = 2.5 * max(design.worst_insertion_loss_db, limit or 0)
    traces = [_curve("S21", frequency, s21, BLUE, "dB", decimals=4)]
    if limit is not None:
        traces.insert(0, _mask("Insertion loss mask", [(*axis_of(design.spec)[:2], limit)], GREY, _FLOOR_DB))
    return _near_figure(design, traces, "S21 (dB)", (-depth, 0.04 * depth))


def _delay(synthesis: Synthesis, frequency: np.ndarray) -> Figure:
    design = synthesis.design
    delay, unit = swept_delay(design, synthesis.matrix, frequency), ""
    inside = (ripple_axis(design).low <= frequency) & (frequency <= ripple_axis(design).high)
    if design.spec.unit:
        unit = next((name for name, size in _SECONDS.items() if np.median(delay[inside]) >= size), "ps")
        delay /= _SECONDS[unit]
    top = 1.08 * min(delay.max(), 2 * delay[inside].max())
    traces = [_curve("Group delay", frequency, delay, BLUE, unit, decimals=3)]
    return _near_figure(design, traces, f"Group delay ({unit or 'normalised'})", (0, top))


def _near_figure(design: Design, traces: list[Figure], label: str, span: tuple[float, float]) -> Figure:
    """A view of the passband, with its edges marked."""
    figure = _figure(design, traces, curves.passband_range(design), label, span)
    style = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": GREY, "width": 1, "dash": "dot"},
    }
    figure["layout"]["shapes"] = [style | {"x0": edge, "x1": edge} for edge in axis_of(design.spec)[:2]]
    return figure


def _figure(
    design: Design, traces: list[Figure], x: tuple[float, float], label: str, y: tuple[float, float]
) -> Figure:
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
            "title": {"text": curves.frequency_label(design.spec), "standoff": 8},
            "range": x,
            "tickformat": "~r",
        },
        "yaxis": axis | {"title": {"text": label, "standoff": 10}, "range": y, "exponentformat": "none"},
        "margin": {"l": 64, "r": 12, "t": 32, "b": 48},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2731"},
        "showlegend": False,
    }
    return {"data": traces, "layout": layout}


def _curve(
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


def _mask(name: str, demands: list[tuple[float, float, float]], colour: str, base_db: float = 0) -> Figure:
    """Boxes between the base and each level, where the response must not be. A spot ends in a tick."""
    x = [edge for low, high, _ in demands for edge in (low, low, high, high, None)]
    y = [height for _, _, level in demands for height in (base_db, -level, -level, base_db, None)]
    style = {"fill": "toself", "fillcolor": f"{colour}26", "line": {"color": colour, "width": 1}}
    sizes = [size for low, high, _ in demands for size in (0, 10 * (low == high), 0, 0, 0)]
    marker = {"symbol": "line-ew-open", "size": sizes, "color": colour, "opacity": 1}
    mode = "lines+markers" if any(sizes) else "lines"
    return {"name": name, "x": x, "y": y, "mode": mode, "marker": marker, "hoverinfo": "skip"} | style
