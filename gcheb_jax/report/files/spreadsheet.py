"""Rows of CSV in which a user's text stays text."""

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from gcheb_jax.report.text.findings import shortfalls
from gcheb_jax.search.result import Design
from gcheb_jax.spec.json_format import FORMAT_VERSION
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.judged_filter import in_hz, verdict_of

# Lets Excel know that the file is in UTF-8.
BYTE_ORDER_MARK = "\ufeff"
# Every file of format 1 has these columns. Any others follow them.
FIRST_RESULT_COLUMNS = (
    "order",
    "zero_count",
    "margin_db",
    "meets_spec",
    "proven_minimal",
    "converged",
    "margin_one_order_less_db",
    "zeros",
    "zeros_hz",
    "design_passband_hz",
    "design_return_loss_db",
    "worst_insertion_loss_db",
    "worst_return_loss_db",
    "lossless_order",
    "required_q",
    "error",
)
RESULT_COLUMNS = (
    *FIRST_RESULT_COLUMNS,
    "shortfalls",
    "unchecked",
    "limits",
    "reference_loss_db",
    "fixed_zeros_hz",
)


def result_record(result: Design | Exception) -> dict[str, Any]:
    """The keys of `Design.to_dict`, or an `error`."""
    if isinstance(result, Exception):
        return {"format_version": FORMAT_VERSION, "error": str(result)}
    return result.to_dict()


def result_cells(result: Design | Exception) -> dict[str, Any]:
    """The cell for each column that a result fills."""
    cells = result_record(result)
    if isinstance(result, Exception):
        return cells
    spec = result.spec
    return cells | {
        "zero_count": len(result.zeros),
        "margin_db": result.margin_db,
        "shortfalls": "; ".join(shortfall.text for shortfall in shortfalls(result.spec, verdict_of(result))),
        "unchecked": "; ".join(spec.unchecked),
        "limits": cells.get("limits") or None,
        "fixed_zeros_hz": list(in_hz(spec, *spec.fixed_zeros) or ()) or None,
    }


def csv_line(cells: Iterable[Any]) -> str:
    """One physical line. A list is written as JSON, whose bracket no spreadsheet takes for a formula."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list):
        return json.dumps(value)
    if isinstance(value, str):
        text = printable(value)
        # Where the semicolon is the separator, a spreadsheet would start a new cell after each.
        return ";".join(
            "'" + part if part.lstrip(' "').startswith(tuple("=+-@")) else part for part in text.split(";")
        )
    return value
