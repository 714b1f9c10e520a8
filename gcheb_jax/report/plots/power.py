"""What each resonator stores and dissipates, as bars."""

from collections.abc import Sequence

from gcheb_jax.report.plots.colours import BLUE, ORANGE, RED
from gcheb_jax.report.plots.panel import Axis, Bars, Panel
from gcheb_jax.report.text.power import resonator_labels
from gcheb_jax.response.power import PowerPeaks


def power_panels(
    peaks: PowerPeaks | None, limit_nj: float | None, labels: Sequence[str] = ()
) -> dict[str, Panel]:
    """The "energy" under its limit, and the "heat" if there is loss. There are none without peaks."""
    if peaks is None:
        return {}
    names = list(labels or resonator_labels(peaks))
    panels = {"energy": _panel("Peak energy (nJ)", names, peaks.energy_nj, BLUE, limit_nj)}
    if any(peaks.dissipation_w):
        panels["heat"] = _panel("Peak heat (W)", names, peaks.dissipation_w, ORANGE, None)
    return panels


def _panel(label: str, names: list[str], heights: Sequence[float], colour: str, limit: float | None) -> Panel:
    """A limit that is far from binding is left above the frame."""
    colours = [RED if limit is not None and height > limit else colour for height in heights]
    top = max(*heights, limit if limit is not None and limit < 5 * max(heights) else 0)
    return Panel(
        Axis("Resonator"), Axis(label, (0, 1.15 * top)), [Bars(names, list(heights), None, colours, limit)]
    )
