"""The picture of built filters' spread over the mask."""

from matplotlib.figure import Figure

from gcheb_jax.filter.rational import Curves
from gcheb_jax.report.plots import curves
from gcheb_jax.report.plots.curves import BLUE, ORANGE, PURPLE
from gcheb_jax.report.plots.response import add_legend, design_panels
from gcheb_jax.report.text.tolerance import errors_line, yield_line
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.tolerance.spread import SHARES, spread_bands

_PANELS = {
    "whole": (Curves.attenuation_db, BLUE),
    "match": (Curves.return_loss_db, ORANGE),
    "loss": (Curves.attenuation_db, BLUE),
    "delay": (Curves.delay_ns, PURPLE),
}


def spread_figure(synthesis: Synthesis, estimate: YieldEstimate) -> Figure:
    """The nominal filter's picture, with bands that hold most of the built filters behind its curves."""
    figure, panels = design_panels(synthesis.design, f"{yield_line(estimate)} {errors_line(estimate)}")
    grid = curves.frequency_grid(synthesis.design)
    for name, axes in panels.items():
        (curve, colour), (low, high) = _PANELS[name], axes.get_xlim()
        frequency = grid[(low <= grid) & (grid <= high)]
        bands = spread_bands(synthesis, estimate, curve, frequency)
        for share, edges, opacity in zip(SHARES, bands, (0.2, 0.35), strict=True):
            label = f"{share:.0%} of built filters" if name == "whole" else None
            axes.fill_between(frequency, *edges, color=colour, alpha=opacity, linewidth=0, label=label)
        for line in axes.get_lines():
            if line.get_color() == colour:
                line.set_linewidth(0.8)  # so that a narrow band shows beside it
    add_legend(figure)
    return figure
