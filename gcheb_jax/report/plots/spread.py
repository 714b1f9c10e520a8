"""The spread of built filters, as bands behind the nominal filter's curves."""

from typing import NamedTuple

import numpy as np

from gcheb_jax.report.plots.colours import OF_CHANNELS, ORANGE
from gcheb_jax.report.plots.figures import design_panels, picture_panels, title
from gcheb_jax.report.plots.multiplexer import judged_panels
from gcheb_jax.report.plots.panel import Area, Curve, Figure, Panel
from gcheb_jax.report.plots.response import PANELS
from gcheb_jax.report.text import multiplexer
from gcheb_jax.report.text.tolerance import errors_line, yield_line
from gcheb_jax.report.text.verdict import condition_lines
from gcheb_jax.search.result import Design
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.requirements import TWO_PORT, Ports
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.nominal import AnySynthesis
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.tolerance.spread import SHARES, spread_bands
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer


class _Trace(NamedTuple):
    """A curve that gets bands."""

    quantity: Quantity
    path: Ports
    x: np.ndarray
    colour: str


_Panels = dict[str, tuple[Panel, list[_Trace]]]


def spread_figure(synthesis: AnySynthesis, estimate: YieldEstimate, *names: str) -> Figure:
    """With the named panels, or else with those of the nominal picture."""
    if isinstance(synthesis, Synthesis):
        nominal, conditions = _of_filter(synthesis.design, names), condition_lines(synthesis.design)
    else:
        nominal, conditions = (
            _of_multiplexer(synthesis.design, names),
            multiplexer.condition_lines(synthesis.design),
        )
    panels = {}
    for name, (panel, traces) in nominal.items():
        areas = [area for trace in traces for area in _areas(synthesis, estimate, trace)]
        areas[len(SHARES) :] = [area._replace(name="") for area in areas[len(SHARES) :]]
        # The curves are thin, so that a narrow band shows beside them.
        own = [layer._replace(width=0.8) if isinstance(layer, Curve) else layer for layer in panel.layers]
        panels[name] = panel._replace(layers=[*areas, *own])
    return Figure(
        title(synthesis.design.spec, f"{yield_line(estimate)} {errors_line(estimate)}", *conditions), panels
    )


def _areas(synthesis: AnySynthesis, estimate: YieldEstimate, trace: _Trace) -> list[Area]:
    quantity, path, x, colour = trace
    bands = zip(SHARES, spread_bands(synthesis, estimate, quantity, x, path), (0.2, 0.35), strict=True)
    loop = np.r_[x, x[::-1]]
    return [
        Area(f"{share:.0%} of built filters", [(loop, np.r_[low, high[::-1]])], colour, opacity, width=0)
        for share, (low, high), opacity in bands
    ]


def _of_filter(design: Design, names: tuple[str, ...]) -> _Panels:
    nominal = design_panels(design, points=800)
    panels = {name: nominal.panel(name) for name in names} or picture_panels(nominal)
    return {
        name: (panel, [_Trace(PANELS[name][0], TWO_PORT, nominal.grid_of(name), PANELS[name][3])])
        for name, panel in panels.items()
    }


def _of_multiplexer(design: JudgedMultiplexer, names: tuple[str, ...]) -> _Panels:
    """The bands of the match are those of the common port."""
    nominal = judged_panels(design)
    own, x = list(zip(nominal.channels, OF_CHANNELS, strict=False)), nominal.grid[::2]
    traces = {
        "response": [_Trace(Quantity.LOSS, each.path, x, colour) for each, colour in own],
        "match": [_Trace(Quantity.RETURN_LOSS, own[0][0].path, x, ORANGE)],
        "isolation": [_Trace(Quantity.LOSS, pair, x, colour) for pair, colour in nominal.isolated_pairs()],
    }
    for name in ("passband", "delay"):
        for index, (each, colour) in enumerate(own):
            traces[f"{name}-{index}"] = [_Trace(PANELS[name][0], each.path, each.grid_of(name), colour)]
    panels = nominal.picture()
    return {name: (panels[name], traces[name]) for name in names or panels}
