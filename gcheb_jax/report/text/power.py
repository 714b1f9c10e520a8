"""What each resonator stores and dissipates, as a table."""

from collections.abc import Sequence

from gcheb_jax.report.text.quantities import figures_text, frequency_text
from gcheb_jax.report.text.table import Table
from gcheb_jax.response.power import PowerPeaks
from gcheb_jax.spec.model import Spec


def resonator_labels(peaks: PowerPeaks) -> list[str]:
    return [str(number) for number in range(1, len(peaks.energy_nj) + 1)]


def power_table(spec: Spec, peaks: PowerPeaks, labels: Sequence[str] = ()) -> Table:
    """`spec` is the driven filter or channel. Without `labels`, the resonators count from 1."""
    columns = {
        "Resonator": labels or resonator_labels(peaks),
        "Energy (nJ)": list(map(figures_text, peaks.energy_nj)),
        "Highest at": [frequency_text(spec, frequency) for frequency in peaks.energy_at],
    }
    title = f"Peak stored energy at {peaks.watts:.5g} W, without loss"
    if any(peaks.dissipation_w):
        title = f"Peak stored energy and heat at {peaks.watts:.5g} W"
        columns["Heat (W)"] = list(map(figures_text, peaks.dissipation_w))
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))
