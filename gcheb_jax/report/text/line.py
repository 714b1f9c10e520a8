"""A notch as resonators on a line, in a table and in words."""

import math

from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.zeros import complex_pairs
from gcheb_jax.spec.mask import is_band_stop
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.verdict.judged_filter import map_of

_OHMS = 50


def line_table(synthesis: Synthesis) -> Table:
    """It has no rows unless there is such a form."""
    if (line := synthesis.line) is None:
        return Table("", [], [])
    columns = {
        "Resonator": [str(number) for number in range(1, len(line.zeros) + 1)],
        "Line before it (deg)": [f"{length:.3f}" for length in line.lengths_deg[:-1]],
        "Zero": [f"{zero:z.6f}" for zero in line.zeros],
        "J": [f"{coupling:.6f}" for coupling in line.couplings],
    }
    if line.resonator_frequencies_hz and line.bandwidths_hz:
        unit, hz = map_of(synthesis.design).unit, map_of(synthesis.design).hz_per_unit
        columns[f"Frequency ({unit})"] = [f"{each / hz:.8g}" for each in line.resonator_frequencies_hz]
        columns[f"3 dB width alone ({unit})"] = [f"{each / hz:.5g}" for each in line.bandwidths_hz]
    end = _OHMS / line.load_admittance
    title = (
        f"The same filter as resonators on a {_OHMS} ohm line. After the last come "
        f"{line.lengths_deg[-1]:.3f} deg and a load of {end:.4g} ohm, "
        f"or a quarter wave of {math.sqrt(end * _OHMS):.4g} ohm to {_OHMS}"
    )
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))


def why_no_line(synthesis: Synthesis) -> str | None:
    design = synthesis.design
    if synthesis.line is not None or not is_band_stop(design.spec):
        return None
    claim = "This notch cannot be built as resonators on a line"
    if complex_pairs(design):
        return f"{claim}, since it has complex zeros; `max_complex_pairs = 0` keeps them real."
    if len(design.zeros) < design.order:
        return f"{claim}, which takes a finite zero for each resonator."
    return f"{claim}: that form failed its check against the response."
