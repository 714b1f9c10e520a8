"""A yield in words and tables, for the terminal and the page alike."""

import math

from rich.console import Console

from gcheb_jax.report.text.findings import requirement_cells, requirement_name
from gcheb_jax.report.text.quantities import capitalised, hz_text
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.terminal import print_table
from gcheb_jax.spec.text import printable
from gcheb_jax.tolerance.checks import yield_requirements
from gcheb_jax.tolerance.nominal import AnySynthesis
from gcheb_jax.tolerance.result import CONFIDENCE, Centred, YieldEstimate

_MOST_ELEMENTS = 6


def percent_text(fraction: float, samples: int) -> str:
    """To a tenth, or more finely where it would otherwise read as none or as all."""
    nearest_end = max(min(fraction, 1 - fraction), 1 / samples) if 0 < fraction < 1 else 1
    return f"{fraction:.{max(1, math.ceil(-math.log10(100 * nearest_end)))}%}"


def yield_line(estimate: YieldEstimate) -> str:
    low, high = (percent_text(end, 100 * estimate.samples) for end in estimate.confidence_interval)
    return (
        f"Yield {percent_text(estimate.fraction, estimate.samples)}: {estimate.passed:,} of "
        f"{estimate.samples:,} built filters pass ({CONFIDENCE:.0%} interval {low} to {high})."
    )


def errors_line(estimate: YieldEstimate) -> str:
    return (
        f"Errors of one sigma: {hz_text(estimate.frequency_sigma_hz, digits=6)} in each resonator, "
        f"and {100 * estimate.coupling_sigma:.6g}% in each coupling."
    )


def yield_notes(synthesis: AnySynthesis, estimate: YieldEstimate) -> list[str]:
    lines = [errors_line(estimate)]
    if isinstance(synthesis, Centred):
        before = percent_text(synthesis.yield_before.fraction, estimate.samples)
        lines.append(
            f"The filter was moved for yield. Before that, it yielded {before}."
            if synthesis.moved
            else "No filter with a higher yield was found, so it was left as it was."
        )
    if estimate.unchecked:
        lines.append(f"NOT counted in the yield: {'; '.join(map(printable, estimate.unchecked))}")
    return lines


def yield_tables(synthesis: AnySynthesis, estimate: YieldEstimate) -> list[Table]:
    """How often each requirement fails, and the elements that matter most if any has an error."""
    spec, columns = synthesis.design.spec, {"Fails": estimate}
    if isinstance(synthesis, Centred) and synthesis.moved:
        columns = {"Failed before": synthesis.yield_before} | columns
    failures = [
        (
            capitalised(requirement_name(spec, stated)),
            *requirement_cells(spec, stated),
            *(percent_text(each.failures[index].fraction, each.samples) for each in columns.values()),
        )
        for index, stated in enumerate(yield_requirements(spec))
    ]
    elements = [
        (f"{element.kind.capitalize()} {printable(element.name)}", f"{element.share:.0%}")
        for element in estimate.elements[:_MOST_ELEMENTS]
    ]
    tables = [
        Table("How often each requirement fails", ("Requirement", "Range", "Limit", *columns), failures),
        Table("The elements that matter most", ("Element", "Share of the variance"), elements),
    ]
    return [table for table in tables if table.rows]


def print_yield(out: Console, synthesis: AnySynthesis, estimate: YieldEstimate) -> None:
    out.print(f"\n{yield_line(estimate)}", style="bold")
    for line in yield_notes(synthesis, estimate):
        out.print(line)
    for table in yield_tables(synthesis, estimate):
        out.print()
        print_table(out, table.header, table.rows)
