"""An extraction, in words and tables, for the terminal and the page alike."""

import math
from collections.abc import Collection

from rich.console import Console

from gcheb_jax.extraction.confidence import Cause
from gcheb_jax.extraction.extract import Extraction, band_of, entry_name
from gcheb_jax.extraction.window import trace_count
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import describe_hz
from gcheb_jax.report.text.measured import data_warnings, sweep_line
from gcheb_jax.report.text.network import print_matrix, print_tables, shown_couplings
from gcheb_jax.report.text.quantities import counted, listed
from gcheb_jax.report.text.table import Table
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT

_LOSSLESS_Q = 1e7
_LEAST_REFLECTION = 0.001  # of a connector that is worth a line
MIN_UNCERTAINTY = 1e-4  # of an entry of the matrix, so that no uncertainty reads as zero

# Why an entry is uncertain, and what would help.
DOUBTS: dict[Cause, str] = {
    "noise": "The noise hides them. A wider or quieter sweep may help, or tuning nearer the ports first.",
    "misfit": "The data hold something that the model lacks, such as a poor calibration or a spurious mode.",
    "rival": "Other matrices fit the data as well.",
    "hidden stray": "This sweep cannot rule out a small stray coupling, which would shift them.",
}


def filter_line(extraction: Extraction, unit: str, inferred: Collection[str] = ()) -> str:
    """What was fitted. `inferred` names what was estimated from the data."""
    line = (
        f"Order {extraction.order} with {counted(extraction.zero_count, 'finite zero')}, "
        f"normalised to {describe_hz(*extraction.passband_hz, unit)}."
    )
    return f"{line} Chosen from the data: {listed(inferred)}." if inferred else line


def element_text(name: str) -> str:
    return f"{'coupling' if '-' in name else 'resonator'} {name}"


def fit_line(extraction: Extraction) -> str:
    if extraction.faults:
        return f"POOR FIT: {'; '.join(extraction.faults)}. Do not use these values."
    error = f"an rms error of {extraction.rms_error:.2g}"
    if extraction.undetermined:
        names = map(element_text, extraction.undetermined)
        return f"The model fits with {error}, but the data do NOT determine {listed(names)}."
    return f"Good fit, with {error}."


def fit_advice(extraction: Extraction) -> list[str]:
    """What to try after a poor fit, and why elements may be undetermined."""
    if extraction.faults:
        return [
            "Check the order, the number of zeros and the passband, and that no resonator is far off tune."
        ]
    return [DOUBTS[extraction.doubt]] if extraction.doubt else []


def model_lines(extraction: Extraction) -> list[str]:
    """What was fitted beside a constant matrix, and what a one-path analyser leaves open."""
    if extraction.faults:
        return []
    lines = []
    if any(extraction.coupling_slopes):
        inner, port = (f"{100 * slope:+z.2f}%" for slope in extraction.coupling_slopes)
        lines.append(
            f"The couplings change with frequency: from the centre to the upper edge of the band, by {inner} "
            f"between resonators and by {port} at the ports. Their values are those at the centre."
        )
    connectors = zip(extraction.connector_reflection, extraction.connector_delay_ns, strict=True)
    lines += [
        f"Something like a connector reflects {abs(reflection):.2g} in the line at port {port}, "
        f"{delay:z.2f} ns from the filter."
        for port, (reflection, delay) in enumerate(connectors, 1)
        if abs(reflection) > _LEAST_REFLECTION
    ]
    if trace_count(extraction.measurement) == 2:
        lines.append(
            "The file has no S22, so S11 and S21 are fitted. That leaves open the return loss at port 2, "
            f"and how the loss is shared between resonator {extraction.order} and the line at port 2."
        )
    return lines


def flaw_names(extraction: Extraction) -> list[str]:
    found = {"slopes": extraction.coupling_slopes, "connectors": extraction.connector_reflection}
    return [name for name, values in found.items() if any(values)]


def zeros_line(extraction: Extraction, unit: str) -> str:
    band, places, zeros = band_of(extraction), [], extraction.zeros
    extrapolated = extraction.extrapolated_zeros
    for zero in (each for each in zeros if each.imag >= 0):
        place = in_unit(extraction, band.frequency(zero.real), unit)
        if zero.imag > 0:
            place = f"a complex pair at {place} ± {in_unit(extraction, zero.imag * band.width / 2, unit)}j"
        places.append(f"{place} {unit}" + " (extrapolated)" * (zero in extrapolated))
    if (unseen := extraction.zero_count - len(zeros)) > 0:
        places.append(
            f"{'no other' if zeros else 'none'} confirmed (the fit has {unseen} where the trace is smooth)"
        )
    return f"Zeros: {', '.join(places) or 'none (all-pole)'}"


def value_tables(extraction: Extraction, unit: str) -> list[Table]:
    return [_resonators(extraction, unit), _couplings(extraction, unit), ports_table(extraction)]


def ports_table(extraction: Extraction) -> Table:
    values = zip(extraction.port_phase_deg, extraction.port_delay_ns, extraction.port_loss_db, strict=True)
    rows = [
        (str(k), f"{phase:z.1f}", f"{delay:z.3f}", f"{loss:z.3f}")
        for k, (phase, delay, loss) in enumerate(values, 1)
    ]
    return Table("Lines at the ports, one way", ("Port", "Phase (deg)", "Delay (ns)", "Loss (dB)"), rows)


def print_fit(out: Console, extraction: Extraction, unit: str, inferred: Collection[str] = ()) -> None:
    out.print(filter_line(extraction, unit, inferred))
    colour = "green" if extraction.good_fit else "red" if extraction.faults else "yellow"
    out.print(fit_line(extraction), style=f"bold {colour}")
    for line in fit_advice(extraction) + model_lines(extraction) + data_warnings(extraction.measurement):
        out.print(line)


def print_extraction(out: Console, extraction: Extraction, unit: str, inferred: Collection[str] = ()) -> None:
    """A poor fit's numbers are left out, so that no one takes them for a result."""
    out.print(sweep_line(extraction.measurement, unit))
    print_fit(out, extraction, unit, inferred)
    if not extraction.faults:
        if extraction.solution_count > 1:
            out.print(
                f"At least {extraction.solution_count} matrices of this topology have this response. "
                "The likeliest for the target is taken, if there is a target."
            )
        out.print(zeros_line(extraction, unit))
        out.print("\nCoupling matrix", style="bold")
        print_matrix(out, extraction.matrix)
        print_tables(out, value_tables(extraction, unit))


def in_unit(extraction: Extraction, hz: float, unit: str, sign: str = "") -> str:
    """To a ten-thousandth of the bandwidth."""
    decimals = max(0, math.ceil(4 - math.log10(band_of(extraction).width / HZ_PER_UNIT[unit])))
    return f"{hz / HZ_PER_UNIT[unit]:{sign}z.{decimals}f}"


def q_text(q: float) -> str:
    return "no loss" if q > _LOSSLESS_Q else f"{float(f'{q:.3g}'):.0f}"


def _entry_cells(extraction: Extraction, row: int, column: int) -> list[str]:
    name = entry_name(extraction.order, row, column)
    shown = f"{max(extraction.uncertainty[row, column], MIN_UNCERTAINTY):.4f}"
    uncertainty = "not determined" if name in extraction.undetermined else shown
    return [name, f"{extraction.matrix[row, column]:z.4f}", uncertainty]


def _resonators(extraction: Extraction, unit: str) -> Table:
    values = zip(extraction.resonator_frequencies_hz, extraction.unloaded_q, strict=True)
    rows = [
        [*_entry_cells(extraction, k, k), in_unit(extraction, hz, unit), q_text(q)]
        for k, (hz, q) in enumerate(values, 1)
    ]
    return Table("Resonators", ("Resonator", "M", "±", f"Frequency ({unit})", "Unloaded Q"), rows)


def _couplings(extraction: Extraction, unit: str) -> Table:
    network, rows = CouplingNetwork(extraction.matrix, band_of(extraction)), []
    for entry in shown_couplings(network.matrix).values():
        ports = network.port_count(entry)
        width = in_unit(extraction, network.coupling_bandwidth_hz(entry), unit) if ports == 0 else ""
        external_q = f"{network.external_q(entry):.4g}" if ports == 1 else ""
        rows.append([*_entry_cells(extraction, *entry), width, external_q])
    return Table("Couplings", ("Coupling", "M", "±", f"Bandwidth ({unit})", "External Q"), rows)
