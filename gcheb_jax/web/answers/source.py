"""Read what was pasted or dropped, and say what became of each row."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Annotated, Any

from pydantic import Base64Bytes, BaseModel, Field

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.decoding import decode
from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.files import WORKBOOK_MARKS
from gcheb_jax.reading.pasted import Reading, read_pasted
from gcheb_jax.reading.table.sheet import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Cell
from gcheb_jax.reading.unread import CHOICES, Meaning, Unread, unasked_keys
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.multiplexer import MultiplexerSpec, channel_names
from gcheb_jax.spec.notation.normalize import read_unit
from gcheb_jax.web.form import Typed, form_of

_LAST_ROW = 2**20 + 1  # one below a spreadsheet's last
_Row = Annotated[int, Field(ge=1, le=_LAST_ROW)]
_Column = Annotated[int, Field(ge=0, le=2**14)]
_Choice = Annotated[str, Field(pattern=f"^({'|'.join(CHOICES)})$")]
_HOW_TO_GIVE = {
    "passband": "type it under Passband",
    "return_loss_db": "type it under Return loss",
    "stopbands": 'add a row such as "Rejection: 60 dB at 2400 MHz"',
}


class Source(BaseModel):
    """A file or pasted text, the cells typed over it, and what the flags would say about it."""

    name: str = ""
    content: Base64Bytes
    edits: Annotated[list[tuple[_Row, _Column, str]], Field(max_length=MAX_CELLS)] = []
    ignored_rows: Annotated[list[_Row], Field(max_length=MAX_ROWS)] = []
    # What the user says that an unread row means: its number and text, the choice, frequencies and level.
    settled: Annotated[list[tuple[_Row, str, _Choice, Typed, Typed]], Field(max_length=MAX_ROWS)] = []
    sheet: Typed = ""
    channel: Typed = ""
    unit: Typed = ""
    passband: Typed = ""
    return_loss_db: Typed = ""

    def choices(self) -> Choices:
        flags = {key: text for key in ("passband", "return_loss_db") if (text := getattr(self, key).strip())}
        ignored = tuple(map(str, self.ignored_rows))
        settled = {(row, text): Meaning(*meaning) for row, text, *meaning in self.settled}
        unit = read_unit(self.unit or None)
        return Choices(flags, unit, self.sheet or None, self.channel or None, ignored, settled)


def read_source(source: Source) -> dict[str, Any]:
    suffix, edits = PurePosixPath(source.name).suffix.lower(), [Cell(*edit) for edit in source.edits]
    reading = read_pasted(source.content, source.choices(), suffix=suffix, edits=edits)
    grid, draft, spec, refusal, sheets = reading
    return {
        "form": form_of(spec, draft.keys) if spec and draft else None,
        "refusal": refusal and {"text": _in_page_words(refusal, draft), "row": refusal.row},
        "channels": _channels(reading),
        "sheets": [sheet.name for sheet in sheets or ()],
        "table": _table(reading, source) if grid else None,
        "text": None if grid or source.content.startswith(WORKBOOK_MARKS) else _text(source.content),
        "notes": [note.text for note in draft.notes if note.row is None] if draft else [],
    }


def _channels(reading: Reading) -> Sequence[str]:
    """Those to choose from."""
    if isinstance(reading.spec, MultiplexerSpec):
        return channel_names(reading.spec)
    return reading.refusal.choices if reading.refusal else ()


def _in_page_words(refusal: SpecError, draft: Draft | None) -> str:
    """Any flag that is left in it has a field of that name. Each unread row has its cause beside it."""
    if draft is None or not draft.is_open or refusal.choices:
        return str(refusal)
    parts = [str(draft.fault)] if draft.fault else []
    if draft.unread:
        parts.append("choose the meaning of each row in red")
    keys = unasked_keys(draft.unread, draft.missing)
    return "; ".join(parts + [f"{draft.missing[key]} ({_HOW_TO_GIVE[key]})" for key in keys])


def _table(reading: Reading, source: Source) -> dict[str, Any]:
    """Each row, and the columns that hold anything. A row with one cell may need two more."""
    assert reading.grid is not None
    lines = reading.grid.lines
    filled = sorted({column for line in lines for column in line.cells})[:MAX_COLUMNS] or [0]
    columns = filled + list(range(filled[-1] + 1, filled[-1] + 4 - len(filled)))
    fates = _fates(reading) | dict.fromkeys(source.ignored_rows, ("ignored", "Left out"))
    questions = _questions(reading, source)
    used = (
        {cell[:2] for cells in reading.draft.sources.values() for cell in cells} if reading.draft else set()
    )
    rows = [
        {
            "number": line.number,
            "cells": [str(line.cells.get(column, "")) for column in columns],
            "used": [(line.number, column) in used for column in columns],
            "questions": questions.get(line.number, []),
        }
        | dict(zip(("fate", "remark"), fates.get(line.number, ("", "")), strict=True))
        for line in lines[:MAX_ROWS]
    ]
    letters = [Cell(1, column, "").address[:-1] for column in columns]
    choices = [(key, choice.label) for key, choice in CHOICES.items()]
    return {"columns": columns, "letters": letters, "rows": rows, "choices": choices}


def _unread(reading: Reading) -> list[Unread]:
    """While a channel is to be chosen, that is the one question."""
    if reading.draft is None or (reading.refusal and reading.refusal.choices):
        return []
    return reading.draft.unread


def _questions(reading: Reading, source: Source) -> dict[int, list[dict[str, str]]]:
    """By row. One that is settled stays, so that its answer can be changed."""
    found = {(each.row, each.text): each.likely._asdict() | {"chosen": ""} for each in _unread(reading)}
    for (row, text), meaning in source.choices().settled.items():
        found[row, text] = meaning._asdict() | {"choice": "", "chosen": meaning.choice}
    questions: dict[int, list[dict[str, str]]] = {}
    for (row, text), question in sorted(found.items(), key=lambda item: item[0]):
        questions.setdefault(row, []).append(question | {"text": text})
    return questions


def _fates(reading: Reading) -> dict[int, tuple[str, str]]:
    """By row: whether it is "used", "unused", "unchecked" or "refused", and a remark."""
    fates: dict[int, tuple[str, str]] = {}
    if draft := reading.draft:
        fates |= {cell.row: ("used", "") for cells in draft.sources.values() for cell in cells}
        for remark, row in draft.notes:
            if row is not None:
                fate, earlier = fates.get(row, ("used", ""))
                fates[row] = fate, "; ".join(filter(None, [earlier, remark]))
        unchecked = {c.row for key, cells in draft.sources.items() if "unchecked" in key for c in cells}
        for row, reason, _ in draft.unused:
            fates[row] = (
                ("unchecked", f"NOT checked: {reason}")
                if row in unchecked
                else ("unused", f"Not used: {reason}")
            )
    if reading.refusal and reading.refusal.row:
        fates[reading.refusal.row] = "refused", reading.refusal.cause.partition("\n")[0]
    is_whole = reading.draft and reading.draft.fault  # whose cause stands once, above the table
    return fates | {each.row: ("refused", "" if is_whole else each.cause) for each in _unread(reading)}


def _text(content: bytes) -> str | None:
    """For putting right what is no table, such as TOML."""
    try:
        return decode(content) if len(content) <= MAX_FILE_BYTES else None
    except SpecError:
        return None
