"""What each resonator stores and dissipates, as a table."""

from typing import NamedTuple

from gcheb_jax.network.star import node_labels
from gcheb_jax.report.text.quantities import figures_text, frequency_text
from gcheb_jax.report.text.table import Table
from gcheb_jax.response.power import PowerPeaks
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer, peaks_by_channel


class Driven(NamedTuple):
    """A filter or a channel at its power."""

    spec: Spec
    peaks: PowerPeaks
    labels: list[str]  # of the resonators
    port: int | None = None  # a channel's, as the Touchstone file numbers it

    def panel_name(self, quantity: str) -> str:
        return quantity if self.port is None else f"{quantity}-{self.port}"

    @property
    def source(self) -> str:
        """Such as "100 W", or "100 W into tx"."""
        into = "" if self.port is None else f" into {printable(self.spec.name or '')}"
        return f"{self.peaks.watts:.5g} W{into}"


def driven_filter(spec: Spec, peaks: PowerPeaks | None) -> list[Driven]:
    """The one, or none without a power."""
    return [Driven(spec, peaks, [str(k + 1) for k in range(len(peaks.energy_nj))])] if peaks else []


def driven_channels(judged: JudgedMultiplexer) -> list[Driven]:
    channels, peaks = judged.spec.channels, peaks_by_channel(judged)
    labels = list(map(printable, node_labels(judged.spec, judged.orders)[1 : -len(channels)]))
    return [
        Driven(each, peaks[each.name], labels, port)
        for port, each in enumerate(channels, 2)
        if each.name in peaks
    ]


def power_table(driven: Driven) -> Table:
    spec, peaks, labels, _ = driven
    columns = {
        "Resonator": labels,
        "Energy (nJ)": list(map(figures_text, peaks.energy_nj)),
        "Highest at": [frequency_text(spec, frequency) for frequency in peaks.energy_at],
    }
    title = f"Peak stored energy at {driven.source}, without loss"
    if any(peaks.dissipation_w):
        title = f"Peak stored energy and heat at {driven.source}"
        columns["Heat (W)"] = list(map(figures_text, peaks.dissipation_w))
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))
