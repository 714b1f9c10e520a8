"""The tuning report, and its Plotly figures as plain data."""

from gcheb_jax.extraction.tuning import Tuning
from gcheb_jax.report.html.pages import render_page
from gcheb_jax.report.html.plotly_parts import Figure, curve, framed, mask
from gcheb_jax.report.plots.curves import GREY
from gcheb_jax.report.plots.overlays import Bars, Overlay, deviation_bars, overlays
from gcheb_jax.report.text import measured as measured_text
from gcheb_jax.report.text import tuning as tuning_text
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.topology import node_names
from gcheb_jax.verdict.judge import Verdict


def render_tuning(tuning: Tuning, verdict: Verdict) -> bytes:
    return render_page(
        "tuning.html",
        tuning_figures(tuning, verdict),
        name=printable(verdict.spec.name or "Filter tuning"),
        tuning=tuning,
        verdict=verdict,
        unit=verdict.spec.unit,
        names=node_names(tuning.extraction.order),
        words=tuning_text,
        measured=measured_text,
    )


def tuning_figures(tuning: Tuning, verdict: Verdict) -> dict[str, Figure]:
    """ "S11", "S21" and "S22"; and, unless the fit is poor, "resonators" and "couplings"."""
    spec, unit = verdict.spec, verdict.spec.unit or "Hz"
    found = {}
    for name, overlay in overlays(tuning.extraction, unit, tuning).items():
        key = "attenuation_db" if name == "S21" else "return_loss_db"
        demands = {(f.low, f.high, f.base + f.limit) for f in verdict.findings if f.key == key}
        found[name] = _overlay(spec, overlay, sorted(demands))
    return found | {name: _bars(spec, bars) for name, bars in deviation_bars(tuning, unit).items()}


def _overlay(spec: Spec, overlay: Overlay, demands: list[tuple[float, float, float]]) -> Figure:
    left, right = overlay.x_range
    traces = [mask("Mask", [d for d in demands if d[0] <= right and d[1] >= left], overlay.x_range, GREY)]
    for name, x, y, colour, width, dashed in overlay.curves:
        traces.append(curve(name, x, y, colour, "dB", width=width))
        traces[-1]["line"]["dash"] = "dash" if dashed else "solid"
    figure = framed(
        spec, [trace for trace in traces if trace["x"]], overlay.x_range, overlay.label, overlay.y_range
    )
    figure["layout"] |= {"showlegend": True, "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom"}}
    return figure


def _bars(spec: Spec, bars: Bars) -> Figure:
    trace = {
        "type": "bar",
        "x": bars.names,
        "y": bars.heights,
        "error_y": {"type": "data", "array": bars.errors, "thickness": 1},
        "marker": {"color": bars.colours},
        "hovertemplate": f"%{{x}}: %{{y:.3~g}} {spec.unit}<extra></extra>",
    }
    figure = framed(spec, [trace], (-0.7, len(bars.names) - 0.3), bars.label, (-bars.reach, bars.reach))
    figure["layout"]["xaxis"] |= {
        "type": "category",
        "title": {"text": bars.title, "standoff": 8},
        "showgrid": False,
    }
    figure["layout"]["yaxis"] |= {"zeroline": True}
    return figure
