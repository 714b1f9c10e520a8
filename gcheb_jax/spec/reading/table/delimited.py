"""Read CSV, TSV and text saved from a spreadsheet."""

import csv
import io
import re

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.reading.table.header import find_headers
from gcheb_jax.spec.reading.table.sheet import MAX_ROWS, Line, Sheet, check_size, is_blank

_DELIMITERS = "\t;,|"


def read_delimited(text: str) -> Sheet:
    """The delimiter is the one that gives the fullest header."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared and declared[1] in _DELIMITERS:
        return _split(text[declared.end() :], declared[1])
    best, most, failure = Sheet("", []), 0, None
    for delimiter in filter(text.__contains__, _DELIMITERS):
        try:
            sheet = _split(text, delimiter)
        except SpecError as error:
            # The right delimiter is the commonest far more often than not.
            if delimiter == max(_DELIMITERS, key=text.count):
                failure = error
            continue
        header = next(find_headers(sheet.lines), None)
        if header and len(header.columns) > most:
            best, most = sheet, len(header.columns)
    if failure and not most:
        raise failure
    return best


def _split(text: str, delimiter: str) -> Sheet:
    # The csv module refuses a space between a closing quote and the delimiter.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines, number = [], 0
    try:
        for number, cells in enumerate(reader, 1):
            if filled := {
                index: cell.strip() for index, cell in enumerate(cells) if cell and not is_blank(cell)
            }:
                lines.append(Line(number, filled))
                if len(lines) > MAX_ROWS:
                    break
    except csv.Error as error:
        cause = (
            "a cell is too long"
            if "limit" in str(error)
            else "a quotation mark is not closed, or is misplaced"
        )
        raise SpecError(f"row {number + 1}: {cause}") from None
    check_size(lines)
    return Sheet("", lines, semicolons=delimiter == ";")
