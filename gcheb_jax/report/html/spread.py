"""The report's figures of the built filters' spread over the mask."""

import numpy as np

from gcheb_jax.filter.rational import Curves
from gcheb_jax.report.html.plotly_parts import Figure, framed, mask
from gcheb_jax.report.plots import curves, masks
from gcheb_jax.report.plots.curves import BLUE, GREY, ORANGE
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.tolerance.spread import SHARES, spread_bands


def spread_figures(synthesis: Synthesis, estimate: YieldEstimate) -> dict[str, Figure]:
    design, spec = synthesis.design, synthesis.design.spec
    grid = curves.frequency_grid(design)
    views = {
        "spread-rejection": (
            "S21 (dB)",
            Curves.attenuation_db,
            BLUE,
            masks.rejection_mask(design),
            curves.whole_range(design),
            curves.attenuation_depth(design),
        ),
        "spread-match": (
            "The worse of S11 and S22 (dB)",
            Curves.return_loss_db,
            ORANGE,
            [(*passband_map(spec)[:2], spec.return_loss_db)],
            curves.passband_range(design),
            max(spec.return_loss_db, design.worst_return_loss_db) + 20,
        ),
    }
    figures = {}
    for name, (label, curve, colour, demands, shown, depth) in views.items():
        frequency = grid[(shown[0] <= grid) & (grid <= shown[1])]
        bands = zip(SHARES, -spread_bands(synthesis, estimate, curve, frequency), ("40", "80"), strict=True)
        traces = [mask("Mask", demands, shown, GREY)]
        traces += [_band(share, frequency, edges, colour + opacity) for share, edges, opacity in bands]
        figures[name] = framed(spec, traces, shown, label, (-depth, 0.03 * depth))
        legend = {"orientation": "h", "y": 1.01, "yanchor": "bottom"}
        figures[name]["layout"] |= {"showlegend": True, "legend": legend}
    return figures


def _band(share: float, frequency: np.ndarray, edges: np.ndarray, colour: str) -> Figure:
    return {
        "name": f"{share:.0%} of built filters",
        "x": np.append(frequency, frequency[::-1]).tolist(),
        "y": np.append(edges[0], edges[1][::-1]).round(3).tolist(),
        "mode": "lines",
        "fill": "toself",
        "fillcolor": colour,
        "line": {"color": colour, "width": 0.5, "simplify": False},
        "hoveron": "points",
        "hovertemplate": "%{x:.7~g}: %{y:.2f} dB",
    }
