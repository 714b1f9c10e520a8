"""The verdict on measured data, in words and as a table, for the terminal and the page alike."""

import math

import numpy as np
from rich.console import Console
from rich.text import Text

from gcheb_jax.reading.measurement import Measurement, decibels, describe_sweep
from gcheb_jax.report.text.margins import MarginTable
from gcheb_jax.report.text.quantities import counted, db_text, with_unit
from gcheb_jax.report.text.terminal import print_spec, print_table, print_unchecked
from gcheb_jax.response.samples.traces import PARTLY_OUTSIDE
from gcheb_jax.spec.describe import describe_passband, limit_name, limit_unit
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.measured import Finding, Verdict

_STYLES = {"met": "green", "not met": "red", "not shown": "yellow"}
_MOST_NAMED = 3  # requirements in the verdict's sentence; the table has them all
_MUCH_LOSS_DB = 3
_MOST_GAIN = 1.02  # of |S|, beyond which a calibration is in doubt


def sweep_line(measurement: Measurement, unit: str | None = None) -> str:
    points = counted(len(measurement.hz), "point")
    return f"{printable(measurement.name)}: {describe_sweep(measurement, unit)}, {points}"


def verdict_line(verdict: Verdict) -> str:
    if verdict.status == "met":
        return "The measurement meets the spec."
    clauses = [_clause(f, verdict.spec) for f in verdict.findings if f.status == verdict.status]
    if len(clauses) > _MOST_NAMED:
        clauses[_MOST_NAMED:] = [f"and {len(clauses) - _MOST_NAMED} more"]
    fault = "does NOT meet the spec" if verdict.status == "not met" else "does NOT show that the spec is met"
    return f"The measurement {fault}: {'; '.join(clauses)}."


def findings_table(verdict: Verdict) -> MarginTable:
    rows = [_row(finding, verdict.spec) for finding in verdict.findings]
    header = ("Requirement", "Range", "Limit", "Worst", "Worst at", "Margin", "Verdict")
    return MarginTable(
        "measured", "Requirements", header, rows, [f.status == "met" for f in verdict.findings]
    )


def notes(verdict: Verdict) -> list[str]:
    """Why each requirement is not shown, and what else a reader of the table should know."""
    spec, findings = verdict.spec, verdict.findings
    found = [f"Not shown: {_clause(f, spec)}." for f in findings if f.status == "not shown"]
    if any(f.high == math.inf and f.reason == PARTLY_OUTSIDE for f in findings):
        found.append("No sweep covers a band without an end. The margin is that of the part that was swept.")
    if verdict.measurement.hz[0] > 0 and any(f.low == 0 and f.status == "met" for f in findings):
        found.append("The first reading stands for DC.")
    if spec.drift:
        found.append("The ranges include the drift.")
    if reference := next((f.base for f in findings if f.relative), None):
        found.append(f"dBc counts from {reference:.2f} dB, the loss at the middle of the passband.")
    if any(f.key == "group_delay_ns" for f in findings):
        found.append("The group delay includes any cable that the calibration has left in.")
    return found + _loss_warning(verdict) + data_warnings(verdict.measurement)


def _loss_warning(verdict: Verdict) -> list[str]:
    """An attenuator has a good match and much rejection, so a spec with no limit on loss may pass one."""
    data, passband = verdict.measurement, passband_map(verdict.spec)
    x = data.hz / HZ_PER_UNIT[verdict.spec.unit or "Hz"]
    loss = -decibels(data.s[(passband.low <= x) & (x <= passband.high), 1, 0]).min(initial=0)
    if loss < _MUCH_LOSS_DB or verdict.status != "met" or verdict.spec.insertion_loss_db is not None:
        return []
    return [f"The passband loses up to {loss:.1f} dB, and the spec sets no `insertion_loss_db`."]


def data_warnings(measurement: Measurement) -> list[str]:
    found = []
    if not np.allclose(measurement.impedances, 50, rtol=1e-3):
        first, second = measurement.impedances[len(measurement.hz) // 2].real
        ohms = (
            f"{first:.4g}" if math.isclose(first, second, rel_tol=1e-3) else f"{first:.4g} and {second:.4g}"
        )
        found.append(f"The data are for ports of {ohms} ohms. To use another impedance, give --impedance.")
    if (gain := np.abs(measurement.s).max()) > _MOST_GAIN:
        found.append(f"The data show {20 * math.log10(gain):.2f} dB of gain: check the calibration.")
    return found


def print_verdict(out: Console, verdict: Verdict) -> None:
    print_heading(out, verdict)
    table = findings_table(verdict)
    out.print()
    print_table(out, table.header, [[*row[:-1], Text(row[-1], style=_STYLES[row[-1]])] for row in table.rows])
    if lines := notes(verdict):
        out.print("\n" + "\n".join(lines))


def print_heading(out: Console, verdict: Verdict) -> None:
    """The spec, the sweep and the verdict."""
    print_spec(out, verdict.spec, stopbands=False)
    out.print(sweep_line(verdict.measurement, verdict.spec.unit))
    out.print(verdict_line(verdict), style=f"bold {_STYLES[verdict.status]}")
    print_unchecked(out, verdict.spec)


def _name(finding: Finding) -> str:
    if finding.port:
        return f"return loss at port {finding.port}"
    return "rejection" if finding.key == "attenuation_db" else limit_name(finding.key)


def _range(finding: Finding, spec: Spec) -> str:
    return describe_passband(finding.low, finding.high, spec.unit)


def _is_least(finding: Finding) -> bool:
    return finding.key in ("return_loss_db", "attenuation_db")


def _unit(finding: Finding) -> str:
    return "dB" if _is_least(finding) else limit_unit(finding.key)


def _clause(finding: Finding, spec: Spec) -> str:
    subject = _name(finding) if finding.port else f"{_name(finding)} ({_range(finding, spec)})"
    if finding.reason:
        return f"{subject}, {finding.reason}"
    fault = "short" if _is_least(finding) else "over the limit"
    return f"{subject} is {db_text(-finding.margin)} {_unit(finding)} {fault}"


def _row(finding: Finding, spec: Spec) -> tuple[str, ...]:
    unit = "dBc" if finding.relative else _unit(finding)
    limit = f"{'>=' if _is_least(finding) else '<='} {finding.limit:.4g} {unit}"
    values = ("", "", "")
    if not math.isnan(finding.worst):
        mapping = passband_map(spec)
        decimals = max(0, math.ceil(3 - math.log10(min(mapping.width, mapping.low or mapping.high))))
        place = with_unit(f"{finding.worst_frequency:.{decimals}f}", spec)
        values = (f"{finding.worst:.2f}", place, db_text(finding.margin, "+"))
    return (_name(finding).capitalize(), _range(finding, spec), limit, *values, finding.status)
