"""A design in words, for the terminal and the page alike: plain functions that return plain text."""

from gcheb_jax.report.text.cautions import warnings
from gcheb_jax.report.text.orders import exploration_notes
from gcheb_jax.report.text.proof import proof
from gcheb_jax.report.text.quantities import counted, db_text, frequencies, short_db_text, with_unit
from gcheb_jax.report.text.requirements import demand_lines, spec_lines, unchecked_lines
from gcheb_jax.report.text.verdict import (
    condition_lines,
    flag_lines,
    loss_lines,
    requirements_table,
    table_notes,
    verdict,
)
from gcheb_jax.report.text.zeros import zero_lines, zero_places, zeros_text

__all__ = [
    "condition_lines",
    "counted",
    "db_text",
    "demand_lines",
    "exploration_notes",
    "flag_lines",
    "frequencies",
    "loss_lines",
    "proof",
    "requirements_table",
    "short_db_text",
    "spec_lines",
    "table_notes",
    "unchecked_lines",
    "verdict",
    "warnings",
    "with_unit",
    "zero_lines",
    "zero_places",
    "zeros_text",
]
