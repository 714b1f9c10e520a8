"""What relaxing each requirement buys, for the terminal and the page alike."""

import math

from gcheb_jax.report.text.quantities import counted, db_text
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.terminal import console, print_table
from gcheb_jax.search.relaxations import Explanation
from gcheb_jax.spec.describe import describe_band
from gcheb_jax.spec.model import is_plain_mask
from gcheb_jax.verdict.judged_filter import holds_passband

NOT_CONVERGED = "The solver did not converge, so these figures are approximate."


def opening_lines(explanation: Explanation) -> list[str]:
    """Why there is no table, or which filter it is about if that is not the design."""
    design = explanation.design
    if explanation.margin_db == -math.inf:
        return [
            "There is no margin to explain: at this order, the passband's own requirements cannot be held."
        ]
    if math.isinf(explanation.margin_db):
        return ["No requirement binds: with a zero on every spot frequency, the margin is unbounded."]
    if not is_plain_mask(design.spec) and not holds_passband(design):
        margin = db_text(explanation.margin_db, "+")
        return [f"The figures below are for a filter that holds the passband, with a margin of {margin} dB."]
    return []


def binding_table(explanation: Explanation) -> Table | None:
    if math.isinf(explanation.margin_db):
        return None
    order, zeros = explanation.design.order, counted(len(explanation.design.zeros), "zero")
    title = f"What binds at order {order} with {zeros} (for small changes, with the zeros placed anew)"
    rows = [
        (each.requirement, each.relaxation, f"{each.gain_db:+.3f}" + (" " if each.alone else "*"))
        for each in explanation.sensitivities
    ]
    return Table(title, ("Requirement", "Relaxed by", "Margin gained (dB)"), rows)


def table_notes(explanation: Explanation) -> list[str]:
    spec, notes = explanation.design.spec, []
    if not all(sensitivity.alone for sensitivity in explanation.sensitivities):
        notes.append(
            "* Ties with another requirement: alone it buys less, so relax the marked ones together."
        )
    if explanation.slack:
        bands = (describe_band(spec.stopbands[index], spec.unit) for index in explanation.slack)
        notes.append(f"Not binding: {'; '.join(bands)}.")
    return notes


def print_explanation(explanation: Explanation) -> None:
    out = console()
    out.print()
    for line in opening_lines(explanation):
        out.print(line)
    if (table := binding_table(explanation)) is None:
        return
    out.print(f"{table.title}:\n")
    print_table(out, table.header, table.rows)
    out.print()
    for line in table_notes(explanation):
        out.print(line)
    if not explanation.converged:
        out.print(f"Warning: {NOT_CONVERGED}", style="yellow")
