"""Tuning corrections, in words and tables, for the terminal and the page alike."""

import math
from statistics import mode

import numpy as np
from rich.console import Console

from gcheb_jax.extraction.deviation import Deviation
from gcheb_jax.extraction.extract import Extraction, band_of
from gcheb_jax.extraction.rivals import Rival
from gcheb_jax.extraction.tuning import Tuning
from gcheb_jax.report.text.extraction import (
    DOUBTS,
    MIN_UNCERTAINTY,
    element_text,
    flaw_names,
    in_unit,
    print_fit,
    q_text,
)
from gcheb_jax.report.text.findings import shortfalls
from gcheb_jax.report.text.measured import print_heading
from gcheb_jax.report.text.network import print_tables
from gcheb_jax.report.text.quantities import listed
from gcheb_jax.report.text.table import Table
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.model import Spec
from gcheb_jax.verdict.judge import Verdict
from gcheb_jax.verdict.measured import JudgedMeasurement

_NOTED_AIM = 0.002  # by which an entry's aim may differ from the target without a word


def correction_lines(tuning: Tuning, unit: str) -> list[str]:
    """Such as "resonator 3 is 26.0 MHz low (± 0.2)", with what matters most first."""
    return [
        _correction(tuning.extraction, each, unit) + " [best guess]" * each.guess
        for each in tuning.corrections
    ]


def corrections_heading(tuning: Tuning) -> str:
    if tuning.extraction.faults:
        return "No corrections are given."
    if tuning.corrections:
        return "Corrections, with those that matter most first"
    if tuning.obstacles:
        return "The filter is tuned to its target, and still misses the spec."
    scope = " that the data determine" if tuning.extraction.undetermined else ""
    return f"No resonator or coupling{scope} is off by more than its uncertainty."


def advice_lines(tuning: Tuning, spec: Spec) -> list[str]:
    """What the corrections should bring, and what stands in their way."""
    if tuning.aim is None or tuning.return_losses_db is None:
        return []
    lines, (now, after) = [], tuning.return_losses_db
    if tuning.corrections:
        lines.append(f"They should take the return loss from {now:.1f} to {after:.1f} dB.")
    if doubts := [each.doubt for each in tuning.corrections if each.guess and each.doubt]:
        lines.append(f"Make the best guesses too, since their errors largely cancel. {DOUBTS[mode(doubts)]}")
    if tuning.corrections and np.abs(tuning.aim - tuning.target)[tuning.target != 0].max() > _NOTED_AIM:
        lines.append("They depart from the design's matrix, to give this hardware the design's response.")
    return lines + _obstacle_lines(tuning, spec) + _rival_lines(tuning, spec.unit or "Hz")


def _obstacle_lines(tuning: Tuning, spec: Spec) -> list[str]:
    q = q_text(float(np.median(tuning.extraction.unloaded_q)))
    flaws = listed(flaw_names(tuning.extraction) + ["strays"] * bool(tuning.strays) or ["small flaws"])
    reasons = {
        "target": "The design itself misses that.",
        "loss": f"The design does too, with this filter's Q of about {q}. Design for that Q.",
        "flaws": f"The design has too little margin for this filter's {flaws}. Design for more.",
        "unknown": "That is finer than a screw can be set, or has a cause that the model lacks.",
    }
    lines = []
    for cause, reason in reasons.items():
        if own := tuple(each.finding for each in tuning.obstacles if each.cause == cause):
            misses = "; ".join(each.text for each in shortfalls(spec, Verdict(own)))
            lines.append(f"{'Even after them' if tuning.corrections else 'As tuned'}, {misses}. {reason}")
    return lines


def _rival_lines(tuning: Tuning, unit: str) -> list[str]:
    """A line for each other solution, and one for all the rivals that differ only a little."""
    lines = [_solution_line(tuning, rival, unit) for rival in tuning.rivals if rival.turn_hz]
    near = [rival for rival in tuning.rivals if not rival.turn_hz]
    if flaws := dict.fromkeys(listed(_flaws_of(rival) or ["no flaw"]) for rival in near):
        lines.append(
            f"Fits with {', or with '.join(flaws)} are as good. No turn tells them apart, and the "
            "uncertainties cover them."
        )
    return lines


def _flaws_of(rival: Rival) -> list[str]:
    return [f"a stray {name}" for name in rival.strays] or ["slopes alone"] * rival.has_slopes


def _solution_line(tuning: Tuning, rival: Rival, unit: str) -> str:
    best, differences = {each.name: each.measured_hz for each in tuning.deviations}, []
    for name, hz in rival.values_hz.items():
        theirs, ours = (in_unit(tuning.extraction, each, unit) for each in (hz, best[name]))
        differences.append(f"{element_text(name)} at {theirs} {unit} (not {ours})")
    differences += [f"a stray {name}" for name in rival.strays]
    turn_hz = rival.turn_hz or 0
    size = np.format_float_positional(abs(turn_hz) / HZ_PER_UNIT[unit], 2, fractional=False, trim="-")
    return (
        f"A rival fits as well, with {listed(differences)}. To tell them apart, "
        f"{'raise' if turn_hz > 0 else 'lower'} resonator {rival.turn_resonator} by about {size} {unit}, "
        "and tune again with this sweep as the previous one."
    )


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
        measured, target = (in_unit(extraction, hz, unit) for hz in (each.measured_hz, each.target_hz))
        uncertainty = in_unit(extraction, _shown_uncertainty_hz(extraction, each), unit)
        cells = [each.name, measured, target, in_unit(extraction, each.error_hz, unit, "+"), uncertainty]
        if not each.is_shown:
            cells = [each.name, "not determined", target, "", ""]
        if each.kind == "resonator":
            resonators.append([*cells, q_text(extraction.unloaded_q[int(each.name) - 1]) * each.determined])
        else:
            couplings.append(cells)
    header = ("Measured", "Target", "Off by", "±")
    tables = [
        Table(f"Resonator frequencies ({unit})", ("Resonator", *header, "Unloaded Q"), resonators),
        Table(f"Coupling bandwidths ({unit})", ("Coupling", *header), couplings),
    ]
    return [table for table in tables if table.rows]


def print_tuning(out: Console, tuning: Tuning, verdict: JudgedMeasurement) -> None:
    unit = verdict.spec.unit or "Hz"
    print_heading(out, verdict)
    out.print()
    print_fit(out, tuning.extraction, unit)
    out.print(f"\n{corrections_heading(tuning)}", style="bold")
    for rank, line in enumerate(correction_lines(tuning, unit), 1):
        out.print(f"{rank:3}. {line}")
    for line in advice_lines(tuning, verdict.spec):
        out.print(line)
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
    return max(deviation.uncertainty_hz, band_of(extraction).width * MIN_UNCERTAINTY)


def _with_uncertainty(extraction: Extraction, hz: float, deviation: Deviation, unit: str) -> tuple[str, str]:
    """A value to the first digit of its uncertainty, or the second if they are close. That is rounded up."""
    uncertainty = _shown_uncertainty_hz(extraction, deviation) / HZ_PER_UNIT[unit]
    decimals = max(0, (abs(hz) < 5 * deviation.uncertainty_hz) - math.floor(math.log10(uncertainty)))
    rounded_up = math.ceil(uncertainty * 10**decimals) / 10**decimals
    return f"{hz / HZ_PER_UNIT[unit]:.{decimals}f}", f"{rounded_up:.{decimals}f}"
