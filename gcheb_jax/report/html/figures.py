"""The report's Plotly figures, as plain data. The curves are those of the coupling matrix."""

import numpy as np

from gcheb_jax.report.html.plotly_parts import Figure, curve, framed, mask, worst_marks
from gcheb_jax.report.plots import curves, masks
from gcheb_jax.report.plots.curves import BLUE, GREY, ORANGE, RED, attenuation_depth
from gcheb_jax.report.text.zeros import zeros_by_kind
from gcheb_jax.search.result import Design
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.verdict.judged_filter import map_of

_FLOOR_DB = -320  # where float64 ends
_SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}
# The first view leaves out zeros and worst points beyond this, unless the mask is there too.
_WHOLE_OMEGA = 30


def figures(
    synthesis: Synthesis, view: tuple[float, float] | None = None, points: int = 1200
) -> dict[str, Figure]:
    """The figures by name, each with the `data` and `layout` that `Plotly.react` takes.

    The response reaches at least across `view`, a range of frequencies that is already on show.
    It has so many evenly spaced `points`, and more where it turns quickly.
    """
    design = synthesis.design
    grid = curves.frequency_grid(design, points)
    if view is not None:
        wider = np.linspace(*view, points)
        is_beyond = (wider < grid[0]) | (wider > grid[-1])
        grid = np.union1d(grid, wider[is_beyond & ((wider > 0) | (design.spec.passband is None))])
    nulls = [map_of(design).frequency(zero) for zero in synthesis.reflection_zeros]
    frequency = np.union1d(grid, [null for null in nulls if null <= grid[-1]])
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
    shown = (frequency[0], frequency[-1])
    traces = [
        mask("Rejection mask", masks.rejection_mask(design), shown, GREY),
        mask("Return loss mask", [(*passband_map(spec)[:2], spec.return_loss_db)], shown, ORANGE),
        curve("S11", frequency, s11, ORANGE, "dB", width=1.2),
        curve("S21", frequency, s21, BLUE, "dB"),
        *_zero_marks(design, -0.985 * depth),
    ]
    points = [(f, -level, margin) for f, level, margin in masks.worst_points(design)]
    traces = [trace for trace in traces if trace["x"]] + worst_marks(points, "margin", "dB")
    figure = framed(
        design.spec, traces, _first_view(design, left, right), "Magnitude (dB)", (-depth, 0.03 * depth)
    )
    figure["layout"] |= {"showlegend": True, "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom"}}
    return figure


def _zero_marks(design: Design, height: float) -> list[Figure]:
    symbols = ("triangle-up", "square", "diamond-open")
    return [
        {"name": name, "x": places, "y": [height] * len(places), "hovertemplate": "%{x:.7~g}"}
        | {"mode": "markers", "marker": {"color": BLUE, "size": 9, "symbol": symbol}}
        for (name, places), symbol in zip(zeros_by_kind(design).items(), symbols, strict=True)
    ]


def _first_view(design: Design, left: float, right: float) -> tuple[float, float]:
    mapping = map_of(design)
    if mapping.highpass:
        return left, right
    edges = [mapping.omega(edge) for band in mask_outline(design.spec) for edge in band[:2]]
    reach = max([_WHOLE_OMEGA, *(1.2 * abs(edge) for edge in edges if np.isfinite(edge))])
    return left if mapping.lowpass else max(left, mapping.frequency(-reach)), min(
        right, mapping.frequency(reach)
    )


def _passband(design: Design, frequency: np.ndarray, s21: np.ndarray) -> Figure:
    depth = masks.loss_depth(design)
    traces = [curve("S21", frequency, s21, BLUE, "dB", decimals=4)]
    traces = _with_limits(design, traces, masks.loss_limits(design), -1, _FLOOR_DB, "dB")
    return _near_figure(design, traces, "S21 (dB)", (-depth, 0.04 * depth))


def _delay(synthesis: Synthesis, frequency: np.ndarray) -> Figure:
    design, lines = synthesis.design, masks.delay_limits(synthesis.design)
    delay, unit = swept_delay(design, synthesis.matrix, frequency), ""
    inside = (map_of(design).low <= frequency) & (frequency <= map_of(design).high)
    if design.spec.unit:
        unit = next((name for name, size in _SECONDS.items() if np.median(delay[inside]) >= size), "ps")
        unit = "ns" if lines else unit  # that of the limits
        delay /= _SECONDS[unit]
    span = (0.0, 1.08 * min(delay.max(), 2 * delay[inside].max()))
    traces = [curve("Group delay", frequency, delay, BLUE, unit, decimals=3)]
    if lines:
        levels = [line.level for line in lines]
        span = curves.delay_range(design, frequency, delay, levels)
        traces = _with_limits(design, traces, lines, 1, 10 * max(span[1], *levels), unit)
    return _near_figure(design, traces, f"Group delay ({unit or 'normalised'})", span)


def _with_limits(
    design: Design, traces: list[Figure], lines: list[masks.LimitLine], sign: int, beyond: float, unit: str
) -> list[Figure]:
    """The traces, over a mask for each kind of limit and under the worst points. `sign` is −1 for a loss."""
    shown, behind = curves.passband_range(design), []
    for key, met in dict.fromkeys((line.key, line.met) for line in lines):
        boxes = [(x.low, x.high, -sign * x.level) for x in lines if (x.key, x.met) == (key, met)]
        behind.append(
            mask(f"{limit_name(key).capitalize()} mask", boxes, shown, GREY if met else RED, beyond)
        )
    points = [(x.worst[0], sign * x.worst[1], x.level - x.worst[1]) for x in lines if x.worst]
    return behind + traces + worst_marks(points, "slack", unit)


def _near_figure(design: Design, traces: list[Figure], label: str, span: tuple[float, float]) -> Figure:
    """A view of the passband, with its edges marked."""
    figure = framed(design.spec, traces, curves.passband_range(design), label, span)
    style = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": GREY, "width": 1, "dash": "dot"},
    }
    edges = filter(np.isfinite, passband_map(design.spec)[:2])
    figure["layout"]["shapes"] = [style | {"x0": edge, "x1": edge} for edge in edges]
    return figure
