"""What each resonator stores and dissipates, as bars."""

from collections.abc import Sequence

from gcheb_jax.report.plots.colours import BLUE, ORANGE, RED
from gcheb_jax.report.plots.panel import Axis, Bars, Panel
from gcheb_jax.report.text.power import Driven


def power_panels(driven: Sequence[Driven]) -> dict[str, Panel]:
    """For each, the "energy" under its limit, and the "heat" if there is loss."""
    panels = {}
    for each in driven:
        energy, heat, name = each.peaks.energy_nj, each.peaks.dissipation_w, each.panel_name
        panels[name("energy")] = _panel(each, "Peak energy (nJ)", energy, BLUE, each.spec.max_energy_nj)
        if any(heat):
            panels[name("heat")] = _panel(each, "Peak heat (W)", heat, ORANGE, None)
    return panels


def _panel(driven: Driven, label: str, heights: Sequence[float], colour: str, limit: float | None) -> Panel:
    """A limit that is far from binding is left above the frame."""
    colours = [RED if limit is not None and height > limit else colour for height in heights]
    top = max(*heights, limit if limit is not None and limit < 5 * max(heights) else 0)
    bars = Bars(driven.labels, list(heights), None, colours, limit)
    return Panel(Axis(f"Resonator, at {driven.source}"), Axis(label, (0, 1.15 * top)), [bars])
