"""What each resonator stores and dissipates, as bars."""

from collections.abc import Sequence

from gcheb_jax.report.plots.colours import BLUE, ORANGE, RED
from gcheb_jax.report.plots.panel import Axis, Bars, Panel
from gcheb_jax.report.text.power import Driven


def power_panels(driven: Sequence[Driven]) -> dict[str, Panel]:
    """For each, the "energy" under its limit, and the "heat" if there is loss."""
    panels = {}
    for each in driven:
        (spec, peaks, labels, port), name = each, each.panel_name
        source = "" if port is None else f", port {port} driven"
        panels[name("energy")] = _panel(
            f"Peak energy (nJ){source}", labels, peaks.energy_nj, BLUE, spec.max_energy_nj
        )
        if any(peaks.dissipation_w):
            panels[name("heat")] = _panel(f"Peak heat (W){source}", labels, peaks.dissipation_w, ORANGE, None)
    return panels


def _panel(label: str, names: list[str], heights: Sequence[float], colour: str, limit: float | None) -> Panel:
    """A limit that is far from binding is left above the frame."""
    colours = [RED if limit is not None and height > limit else colour for height in heights]
    top = max(*heights, limit if limit is not None and limit < 5 * max(heights) else 0)
    return Panel(
        Axis("Resonator"), Axis(label, (0, 1.15 * top)), [Bars(names, list(heights), None, colours, limit)]
    )
