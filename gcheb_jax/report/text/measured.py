"""The verdict on measured data, in words and as a table, for the terminal and the page alike."""

import math

import numpy as np
from rich.console import Console

from gcheb_jax.reading.measurement import Measurement, decibels, describe_sweep
from gcheb_jax.report.text.findings import doubts, finding_notes, findings_table, shortfalls
from gcheb_jax.report.text.quantities import counted
from gcheb_jax.report.text.requirements import unchecked_lines
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.terminal import STATUS_STYLES, print_caveats, print_findings, print_spec
from gcheb_jax.response.samples.extremes import PARTLY_OUTSIDE
from gcheb_jax.response.samples.response import MOST_GAIN_DB
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import passbands_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import TWO_PORT, Extremum, Ports
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.measured import AnyMeasured, JudgedMeasurement

_MOST_NAMED = 3  # requirements in the verdict's sentence; the table has them all
_MUCH_LOSS_DB = 3


def sweep_line(measurement: Measurement, unit: str | None = None) -> str:
    points = counted(len(measurement.hz), "point")
    return f"{printable(measurement.name)}: {describe_sweep(measurement, unit)}, {points}"


def verdict_line(judged: AnyMeasured) -> str:
    spec, _, verdict = judged
    if verdict.status == "met":
        return "The measurement meets the spec."
    clauses = [shortfall.text for shortfall in shortfalls(spec, verdict)] or doubts(spec, verdict)
    if len(clauses) > _MOST_NAMED:
        clauses[_MOST_NAMED:] = [f"and {len(clauses) - _MOST_NAMED} more"]
    fault = "does NOT meet the spec" if verdict.status == "not met" else "does NOT show that the spec is met"
    return f"The measurement {fault}: {'; '.join(clauses)}."


def requirements_table(judged: JudgedMeasurement) -> Table:
    return findings_table(judged.spec, judged.verdict)


def notes(judged: JudgedMeasurement) -> list[str]:
    """What a reader of the table should know."""
    found = finding_notes(judged.spec, judged.verdict) + sweep_notes(judged)
    return found + loss_warning(judged.spec, judged) + data_warnings(judged.measurement)


def sweep_notes(judged: AnyMeasured) -> list[str]:
    found, findings = [], judged.verdict.findings
    if any(each.requirement.high == math.inf and each.reason == PARTLY_OUTSIDE for each in findings):
        found.append("No sweep covers a band without an end. The margin is that of the part that was swept.")
    if judged.measurement.hz[0] > 0 and any(each.requirement.low == 0 and each.is_met for each in findings):
        found.append("The first reading stands for DC.")
    if any(each.kind.quantity is Quantity.DELAY and each.requirement.base is None for each in findings):
        found.append("The group delay includes any cable that the calibration has left in.")
    return found


def loss_warning(spec: Spec, judged: AnyMeasured, path: Ports = TWO_PORT) -> list[str]:
    """An attenuator has a good match and much rejection, so a spec with no limit on loss may pass one."""
    _, response, verdict = judged
    loss_db = max(
        response.extreme(Extremum(Quantity.LOSS, 1, *band), path).value for band in passbands_of(spec)
    )
    if not loss_db >= _MUCH_LOSS_DB or verdict.status != "met" or spec.insertion_loss_db is not None:
        return []
    subject = "A passband" if spec.passbands else "The passband"
    return [f"{subject} loses up to {loss_db:.1f} dB, and the spec sets no `insertion_loss_db`."]


def data_warnings(measurement: Measurement) -> list[str]:
    found = []
    if not np.allclose(measurement.impedances, 50, rtol=1e-3):
        ports = measurement.impedances[len(measurement.hz) // 2].tolist()
        ohms = " and ".join(dict.fromkeys(f"{z if abs(z.imag) > 0.05 else z.real:.4g}" for z in ports))
        found.append(f"The data are for ports of {ohms} ohms. To use another impedance, give --impedance.")
    if (gain_db := decibels(measurement.s).max()) > MOST_GAIN_DB:
        found.append(f"The data show {gain_db:.2f} dB of gain: check the calibration.")
    return found


def print_verdict(out: Console, judged: JudgedMeasurement) -> None:
    print_heading(out, judged)
    print_findings(out, requirements_table(judged), notes(judged))


def print_heading(out: Console, judged: JudgedMeasurement) -> None:
    """The spec, the sweep and the verdict."""
    print_spec(out, judged.spec, stopbands=False)
    print_outcome(out, judged)


def print_outcome(out: Console, judged: AnyMeasured) -> None:
    out.print(sweep_line(judged.measurement, judged.spec.unit))
    out.print(verdict_line(judged), style=f"bold {STATUS_STYLES[judged.verdict.status]}")
    print_caveats(out, unchecked_lines(judged.spec))
