"""Read a spec from pasted text or uploaded bytes, and keep all that a page needs to show how it was read."""

from collections.abc import Iterable
from typing import NamedTuple

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.files import draft_of, opened, sheets_of
from gcheb_jax.reading.overrides import overridden
from gcheb_jax.reading.table.sheet import Cell, Sheet, SheetLine, is_blank
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec


class Reading(NamedTuple):
    """Either `spec` or `refusal` is None. The rest is as far as the reading got."""

    grid: Sheet | None  # None for TOML and JSON
    draft: Draft | None  # with the cells behind each value, and each unused row with its reason
    spec: Spec | MultiplexerSpec | None
    refusal: SpecError | None  # with the row at fault, or the channels to choose from
    sheets: list[Sheet] | None  # None if it is no workbook


def read_pasted(
    content: str | bytes, choices: Choices | None = None, *, suffix: str = "", edits: Iterable[Cell] = ()
) -> Reading:
    """Bad input raises nothing, and no file is touched.

    `suffix` is that of the file's name, if it had one. `edits` are typed over a table before it is read.
    """
    choices, grid, draft, sheets = choices or Choices(), None, None, None
    try:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        sheets = sheets_of(data)
        source, notes = opened(data, suffix, sheets, choices)
        if isinstance(source, Sheet):
            source = grid = _edited(source, edits)
        draft = overridden(draft_of(source, choices, notes), choices.flags, choices.unit)
        return Reading(grid, draft, draft.spec(), None, sheets)
    except SpecError as error:
        return Reading(grid, draft, None, error, sheets)


def _edited(sheet: Sheet, edits: Iterable[Cell]) -> Sheet:
    """An empty text clears its cell, and an edit may start a new row."""
    rows = {line.number: dict(line.cells) for line in sheet.lines}
    for cell in edits:
        cells = rows.setdefault(cell.row, {})
        cells.pop(cell.column, None)
        if not is_blank(cell.text):
            cells[cell.column] = cell.text.strip()
    lines = [SheetLine(number, dict(sorted(cells.items()))) for number, cells in sorted(rows.items())]
    return sheet._replace(lines=[line for line in lines if line.cells])
