"""An extraction and its tuning corrections, in words and tables, for the terminal and the page alike."""

import math
from collections.abc import Collection

from rich.console import Console

from gcheb_jax.extraction.extract import Extraction, band_of, entry_name
from gcheb_jax.extraction.tuning import Deviation, Tuning
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import describe_hz
from gcheb_jax.report.text.measured import data_warnings, print_heading, sweep_line
from gcheb_jax.report.text.network import print_matrix, print_tables, shown_couplings
from gcheb_jax.report.text.quantities import counted, listed
from gcheb_jax.report.text.table import Table
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.verdict.measured import JudgedMeasurement

_LOSSLESS_Q = 1e7
_MIN_UNCERTAINTY = 1e-4  # of an entry of the matrix, so that no uncertainty reads as zero


def filter_line(extraction: Extraction, unit: str, inferred: Collection[str] = ()) -> str:
    """What was fitted. `inferred` names what was estimated from the data."""
    line = (
        f"Order {extraction.order} with {counted(extraction.zero_count, 'finite zero')}, "
        f"normalised to {describe_hz(*extraction.passband_hz, unit)}."
    )
    return f"{line} Chosen from the data: {listed(inferred)}." if inferred else line


def fit_line(extraction: Extraction) -> str:
    if extraction.faults:
        return f"POOR FIT: {'; '.join(extraction.faults)}. Do not use these values."
    error = f"an rms error of {extraction.rms_error:.2g}"
    if extraction.undetermined:
        names = [f"{'coupling' if '-' in name else 'resonator'} {name}" for name in extraction.undetermined]
        return f"The model fits with {error}, but the data do NOT determine {listed(names)}."
    return f"Good fit, with {error}."


def fit_advice(extraction: Extraction) -> list[str]:
    """What to try after a poor fit, and why elements may be undetermined."""
    if extraction.faults:
        return [
            "Check the order, the number of zeros and the passband, and that no resonator is far off tune."
        ]
    if extraction.solution_count > 1:
        return [
            f"At least {extraction.solution_count} matrices of this topology have this response. "
            "The one nearest the target is taken, if there is a target."
        ]
    if extraction.undetermined:
        return [
            "A wider or quieter sweep may settle them, and so may tuning the resonators nearer the ports."
        ]
    return []


def zeros_line(extraction: Extraction, unit: str) -> str:
    band, places = band_of(extraction), []
    for zero in extraction.zeros:
        place = _in_unit(extraction, band.frequency(zero.real), unit)
        if zero.imag == 0:
            places.append(f"{place} {unit}")
        elif zero.imag > 0:
            depth = _in_unit(extraction, zero.imag * band.width / 2, unit)
            places.append(f"a complex pair at {place} ± {depth}j {unit}")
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


def correction_lines(tuning: Tuning, unit: str) -> list[str]:
    """Such as "resonator 3 is 26.0 MHz low (± 0.2)", with what matters most first."""
    return [_correction(tuning.extraction, each, unit) for each in tuning.corrections]


def corrections_heading(tuning: Tuning) -> str:
    if tuning.extraction.faults:
        return "No corrections are given."
    if tuning.corrections:
        return "Corrections, with those that matter most first"
    scope = " that the data determine" if tuning.extraction.undetermined else ""
    return f"No resonator or coupling{scope} is off by more than its uncertainty."


def stray_lines(tuning: Tuning, unit: str) -> list[str]:
    lines = []
    for stray in tuning.strays:
        size, uncertainty = _with_uncertainty(tuning.extraction, stray.measured_hz, stray, unit)
        rivals = f"; {' or '.join(stray.rivals)} would explain the data as well" if stray.rivals else ""
        lines.append(f"{stray.name} is {size} {unit} (± {uncertainty}), where the target has none{rivals}")
    return lines


def comparison_tables(tuning: Tuning, unit: str) -> list[Table]:
    """Every element beside its target; nothing for a poor fit."""
    extraction, resonators, couplings = tuning.extraction, [], []
    for each in tuning.deviations:
        measured, target = (_in_unit(extraction, hz, unit) for hz in (each.measured_hz, each.target_hz))
        uncertainty = _in_unit(extraction, _shown_uncertainty_hz(extraction, each), unit)
        cells = [each.name, measured, target, _in_unit(extraction, each.error_hz, unit, "+"), uncertainty]
        if not each.determined:
            cells = [each.name, "not determined", target, "", ""]
        if each.kind == "resonator":
            resonators.append([*cells, _q_text(extraction.unloaded_q[int(each.name) - 1]) * each.determined])
        else:
            couplings.append(cells)
    header = ("Measured", "Target", "Off by", "±")
    tables = [
        Table(f"Resonator frequencies ({unit})", ("Resonator", *header, "Unloaded Q"), resonators),
        Table(f"Coupling bandwidths ({unit})", ("Coupling", *header), couplings),
    ]
    return [table for table in tables if table.rows]


def print_fit(out: Console, extraction: Extraction, unit: str, inferred: Collection[str] = ()) -> None:
    out.print(filter_line(extraction, unit, inferred))
    colour = "green" if extraction.good_fit else "red" if extraction.faults else "yellow"
    out.print(fit_line(extraction), style=f"bold {colour}")
    for line in fit_advice(extraction) + data_warnings(extraction.measurement):
        out.print(line)


def print_extraction(out: Console, extraction: Extraction, unit: str, inferred: Collection[str] = ()) -> None:
    """A poor fit's numbers are left out, so that no one takes them for a result."""
    out.print(sweep_line(extraction.measurement, unit))
    print_fit(out, extraction, unit, inferred)
    if not extraction.faults:
        out.print(zeros_line(extraction, unit))
        out.print("\nCoupling matrix", style="bold")
        print_matrix(out, extraction.matrix)
        print_tables(out, value_tables(extraction, unit))


def print_tuning(out: Console, tuning: Tuning, verdict: JudgedMeasurement) -> None:
    unit = verdict.spec.unit or "Hz"
    print_heading(out, verdict)
    out.print()
    print_fit(out, tuning.extraction, unit)
    out.print(f"\n{corrections_heading(tuning)}", style="bold")
    for rank, line in enumerate(correction_lines(tuning, unit), 1):
        out.print(f"{rank:3}. {line}")
    if strays := stray_lines(tuning, unit):
        out.print("\nStray couplings", style="bold")
        out.print("\n".join(f"     {line}" for line in strays))
    print_tables(out, comparison_tables(tuning, unit))


def _correction(extraction: Extraction, deviation: Deviation, unit: str) -> str:
    size, uncertainty = _with_uncertainty(extraction, abs(deviation.error_hz), deviation, unit)
    if deviation.kind == "resonator":
        side = "high" if deviation.error_hz > 0 else "low"
        return f"resonator {deviation.name} is {size} {unit} {side} (± {uncertainty})"
    side = "strong" if deviation.error_hz > 0 else "weak"
    line = f"coupling {deviation.name} is {size} {unit} too {side} (± {uncertainty})"
    measured, target = deviation.measured_hz, deviation.target_hz
    if measured * target < 0 and abs(measured) > deviation.uncertainty_hz:
        return f"{line}, and has the wrong sign"
    if deviation.kind == "port":
        now, wanted = (band_of(extraction).centre / abs(hz) for hz in (measured, target))
        return f"{line}: its external Q is {now:.4g}, and should be {wanted:.4g}"
    return line


def _shown_uncertainty_hz(extraction: Extraction, deviation: Deviation) -> float:
    return max(deviation.uncertainty_hz, band_of(extraction).width * _MIN_UNCERTAINTY)


def _with_uncertainty(extraction: Extraction, hz: float, deviation: Deviation, unit: str) -> tuple[str, str]:
    """A value to the first digit of its uncertainty, or the second if they are close. That is rounded up."""
    uncertainty = _shown_uncertainty_hz(extraction, deviation) / HZ_PER_UNIT[unit]
    decimals = max(0, (abs(hz) < 5 * deviation.uncertainty_hz) - math.floor(math.log10(uncertainty)))
    rounded_up = math.ceil(uncertainty * 10**decimals) / 10**decimals
    return f"{hz / HZ_PER_UNIT[unit]:.{decimals}f}", f"{rounded_up:.{decimals}f}"


def _in_unit(extraction: Extraction, hz: float, unit: str, sign: str = "") -> str:
    """To a ten-thousandth of the bandwidth."""
    decimals = max(0, math.ceil(4 - math.log10(band_of(extraction).width / HZ_PER_UNIT[unit])))
    return f"{hz / HZ_PER_UNIT[unit]:{sign}z.{decimals}f}"


def _q_text(q: float) -> str:
    return "no loss" if q > _LOSSLESS_Q else f"{float(f'{q:.3g}'):.0f}"


def _entry_cells(extraction: Extraction, row: int, column: int) -> list[str]:
    name = entry_name(extraction.order, row, column)
    shown = f"{max(extraction.uncertainty[row, column], _MIN_UNCERTAINTY):.4f}"
    uncertainty = "not determined" if name in extraction.undetermined else shown
    return [name, f"{extraction.matrix[row, column]:z.4f}", uncertainty]


def _resonators(extraction: Extraction, unit: str) -> Table:
    values = zip(extraction.resonator_frequencies_hz, extraction.unloaded_q, strict=True)
    rows = [
        [*_entry_cells(extraction, k, k), _in_unit(extraction, hz, unit), _q_text(q)]
        for k, (hz, q) in enumerate(values, 1)
    ]
    return Table("Resonators", ("Resonator", "M", "±", f"Frequency ({unit})", "Unloaded Q"), rows)


def _couplings(extraction: Extraction, unit: str) -> Table:
    network, rows = CouplingNetwork(extraction.matrix, band_of(extraction)), []
    for entry in shown_couplings(network.matrix).values():
        ports = network.port_count(entry)
        width = _in_unit(extraction, network.coupling_bandwidth_hz(entry), unit) if ports == 0 else ""
        external_q = f"{network.external_q(entry):.4g}" if ports == 1 else ""
        rows.append([*_entry_cells(extraction, *entry), width, external_q])
    return Table("Couplings", ("Coupling", "M", "±", f"Bandwidth ({unit})", "External Q"), rows)
