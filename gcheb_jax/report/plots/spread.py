"""The spread of built filters, as bands behind the nominal filter's curves."""

import numpy as np

from gcheb_jax.report.plots.figures import design_panels, picture_rows, title
from gcheb_jax.report.plots.panel import Area, Curve, Figure, Panel
from gcheb_jax.report.plots.response import PANELS, ResponsePanels
from gcheb_jax.report.text.tolerance import errors_line, yield_line
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.tolerance.spread import SHARES, spread_bands


def spread_figure(synthesis: Synthesis, estimate: YieldEstimate) -> Figure:
    panels = design_panels(synthesis.design, points=800)
    names = picture_rows(panels, panels.spec.unloaded_q is not None)
    rows = [[_with_bands(panels, name, synthesis, estimate) for name in row] for row in names]
    return Figure(title(panels.spec, f"{yield_line(estimate)} {errors_line(estimate)}"), rows)


def spread_panels(synthesis: Synthesis, estimate: YieldEstimate) -> dict[str, Panel]:
    """Those of the report and the page."""
    panels = design_panels(synthesis.design, points=800)
    return {
        f"spread-{name}": _with_bands(panels, name, synthesis, estimate) for name in ("response", "match")
    }


def _with_bands(panels: ResponsePanels, name: str, synthesis: Synthesis, estimate: YieldEstimate) -> Panel:
    (quantity, _, _, colour), panel, x = PANELS[name], panels.panel(name), panels.grid_of(name)
    bands = zip(SHARES, spread_bands(synthesis, estimate, quantity, x), (0.2, 0.35), strict=True)
    areas = [
        Area(
            f"{share:.0%} of built filters",
            [(np.append(x, x[::-1]), np.append(low, high[::-1]))],
            colour,
            opacity,
            0,
        )
        for share, (low, high), opacity in bands
    ]
    # The curves are thin, so that a narrow band shows beside them.
    own = [layer._replace(width=0.8) if isinstance(layer, Curve) else layer for layer in panel.layers]
    return panel._replace(layers=[*areas, *own])
