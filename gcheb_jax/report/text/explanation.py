"""What relaxing each requirement buys, for the terminal."""

import math

from gcheb_jax.report.text import wording
from gcheb_jax.report.text.terminal import console, print_table
from gcheb_jax.search.relaxations import Explanation
from gcheb_jax.search.result import holds_passband
from gcheb_jax.spec.model import describe_band, is_plain_mask


def print_explanation(explanation: Explanation) -> None:
    out, design = console(), explanation.design
    out.print()
    if explanation.margin_db == -math.inf:
        out.print(
            "There is no margin to explain: at this order, the passband's own requirements cannot be held."
        )
        return
    if math.isinf(explanation.margin_db):
        out.print("No requirement binds: with a zero on every spot frequency, the margin is unbounded.")
        return
    if not is_plain_mask(design.spec) and not holds_passband(design):
        margin = wording.db_text(explanation.margin_db, "+")
        out.print(
            f"The figures below are for a filter that holds the passband, with a margin of {margin} dB."
        )
    zeros = wording.counted(len(design.zeros), "zero")
    out.print(
        f"What binds at order {design.order} with {zeros} (for small changes, with the zeros placed anew):"
    )
    out.print()
    rows = [
        (lever.requirement, lever.relaxation, f"{lever.gain_db:+.3f}" + (" " if lever.alone else "*"))
        for lever in explanation.levers
    ]
    print_table(out, ("Requirement", "Relaxed by", "Margin gained (dB)"), rows)
    out.print()
    if not all(lever.alone for lever in explanation.levers):
        out.print("* Ties with another requirement: alone it buys less, so relax the marked ones together.")
    if explanation.slack:
        bands = (describe_band(design.spec.stopbands[index], design.spec.unit) for index in explanation.slack)
        out.print(f"Not binding: {'; '.join(bands)}.")
    if not explanation.converged:
        out.print("Warning: The solver did not converge, so these figures are approximate.", style="yellow")
