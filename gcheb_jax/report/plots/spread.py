"""The spread of built filters, as bands behind the nominal filter's curves."""

import numpy as np

from gcheb_jax.report.plots.figures import design_panels, picture_panels, title
from gcheb_jax.report.plots.panel import Area, Curve, Figure
from gcheb_jax.report.plots.response import PANELS
from gcheb_jax.report.text.tolerance import errors_line, yield_line
from gcheb_jax.report.text.verdict import condition_lines
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.tolerance.spread import SHARES, spread_bands


def spread_figure(synthesis: Synthesis, estimate: YieldEstimate, *names: str) -> Figure:
    """With the named panels, or else with those of the nominal filter's picture."""
    nominal = design_panels(synthesis.design, points=800)
    panels = {name: nominal.panel(name) for name in names} or picture_panels(nominal)
    for name, panel in panels.items():
        (quantity, _, _, colour), x = PANELS[name], nominal.grid_of(name)
        bands = zip(SHARES, spread_bands(synthesis, estimate, quantity, x), (0.2, 0.35), strict=True)
        loop = np.r_[x, x[::-1]]
        areas = [
            Area(f"{share:.0%} of built filters", [(loop, np.r_[low, high[::-1]])], colour, opacity, width=0)
            for share, (low, high), opacity in bands
        ]
        # The curves are thin, so that a narrow band shows beside them.
        own = [layer._replace(width=0.8) if isinstance(layer, Curve) else layer for layer in panel.layers]
        panels[name] = panel._replace(layers=[*areas, *own])
    lines = f"{yield_line(estimate)} {errors_line(estimate)}", *condition_lines(synthesis.design)
    return Figure(title(nominal.spec, *lines), panels)
