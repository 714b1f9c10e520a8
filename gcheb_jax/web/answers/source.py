"""Read what was pasted or dropped, and say what became of each row."""

from pathlib import PurePosixPath
from typing import Annotated, Any

from pydantic import Base64Bytes, BaseModel, Field

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.decoding import decode
from gcheb_jax.reading.files import WORKBOOK_MARKS
from gcheb_jax.reading.pasted import Reading, read_pasted
from gcheb_jax.reading.table.sheet import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Cell
from gcheb_jax.spec.errors import SpecError, located
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.notation.normalize import read_unit
from gcheb_jax.web.form import Typed, form_of

_LAST_ROW = 2**20 + 1  # one below a spreadsheet's last
_Row = Annotated[int, Field(ge=1, le=_LAST_ROW)]
_Column = Annotated[int, Field(ge=0, le=2**14)]


class Source(BaseModel):
    """A file or pasted text, the cells typed over it, and what the flags would say about it."""

    name: str = ""
    content: Base64Bytes
    edits: Annotated[list[tuple[_Row, _Column, str]], Field(max_length=MAX_CELLS)] = []
    ignored_rows: Annotated[list[_Row], Field(max_length=MAX_ROWS)] = []
    sheet: Typed = ""
    channel: Typed = ""
    unit: Typed = ""
    passband: Typed = ""
    return_loss_db: Typed = ""

    def choices(self) -> Choices:
        flags = {key: text for key in ("passband", "return_loss_db") if (text := getattr(self, key).strip())}
        ignored = tuple(map(str, self.ignored_rows))
        return Choices(flags, read_unit(self.unit or None), self.sheet or None, self.channel or None, ignored)


def read_source(source: Source) -> dict[str, Any]:
    suffix, edits = PurePosixPath(source.name).suffix.lower(), [Cell(*edit) for edit in source.edits]
    reading = read_pasted(source.content, source.choices(), suffix=suffix, edits=edits)
    grid, draft, spec, refusal, sheets = reading
    return {
        "form": form_of(spec, draft.keys) if spec and draft else None,
        "refusal": refusal and {"text": located(refusal.row, _in_page_words(refusal)), "row": refusal.row},
        "channels": refusal.choices if refusal else (),
        "sheets": [sheet.name for sheet in sheets or ()],
        "table": _table(reading, source.ignored_rows) if grid else None,
        "text": None if grid or source.content.startswith(WORKBOOK_MARKS) else _text(source.content),
        "notes": [note.text for note in draft.notes if note.row is None] if draft else [],
    }


def _in_page_words(refusal: SpecError) -> str:
    """Without its row. Any flag that is left in it has a field of that name."""
    return located(refusal.key, refusal.cause)


def _table(reading: Reading, ignored: list[int]) -> dict[str, Any]:
    """Each row, and the columns that hold anything. A row with one cell may need two more."""
    assert reading.grid is not None
    lines = reading.grid.lines
    filled = sorted({column for line in lines for column in line.cells})[:MAX_COLUMNS] or [0]
    columns = filled + list(range(filled[-1] + 1, filled[-1] + 4 - len(filled)))
    fates = _fates(reading) | dict.fromkeys(ignored, ("ignored", "Left out"))
    used = (
        {cell[:2] for cells in reading.draft.sources.values() for cell in cells} if reading.draft else set()
    )
    rows = [
        {
            "number": line.number,
            "cells": [str(line.cells.get(column, "")) for column in columns],
            "used": [(line.number, column) in used for column in columns],
        }
        | dict(zip(("fate", "remark"), fates.get(line.number, ("", "")), strict=True))
        for line in lines[:MAX_ROWS]
    ]
    return {"columns": columns, "letters": [Cell(1, c, "").address[:-1] for c in columns], "rows": rows}


def _fates(reading: Reading) -> dict[int, tuple[str, str]]:
    """By row: whether it is "used", "unused", "unchecked" or "refused", and a remark."""
    fates: dict[int, tuple[str, str]] = {}
    if draft := reading.draft:
        fates |= {cell.row: ("used", "") for cells in draft.sources.values() for cell in cells}
        for remark, row in draft.notes:
            if row is not None:
                fate, earlier = fates.get(row, ("used", ""))
                fates[row] = fate, "; ".join(filter(None, [earlier, remark]))
        unchecked = {
            c.row for key, cells in draft.sources.items() if key.startswith("unchecked") for c in cells
        }
        for row, reason, _ in draft.unused:
            fates[row] = (
                ("unchecked", f"NOT checked: {reason}")
                if row in unchecked
                else ("unused", f"Not used: {reason}")
            )
    if reading.refusal and reading.refusal.row:
        fates[reading.refusal.row] = "refused", _in_page_words(reading.refusal)
    return fates


def _text(content: bytes) -> str | None:
    """For putting right what is no table, such as TOML."""
    try:
        return decode(content) if len(content) <= MAX_FILE_BYTES else None
    except SpecError:
        return None
