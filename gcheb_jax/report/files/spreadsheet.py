"""Rows of CSV in which a user's text stays text."""

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from gcheb_jax.spec.text import printable

# Lets Excel know that the file is in UTF-8.
BYTE_ORDER_MARK = "\ufeff"
RESULT_COLUMNS = (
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


def result_cells(record: dict[str, Any]) -> list[Any]:
    """The cells under `RESULT_COLUMNS` for the keys of `Design.to_dict`, or for an `error`."""
    if "error" not in record:
        margin = float("inf") if record["margin_db"] is None else record["margin_db"]
        record = record | {"zero_count": len(record["zeros"]), "margin_db": margin}
    return [record.get(column) for column in RESULT_COLUMNS]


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
