"""The grid of text that each kind of table file is read into."""

from typing import NamedTuple, Self

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.reading.vocabulary import BLANKS
from gcheb_jax.spec.text import plain

MAX_ROWS = 2_000
MAX_COLUMNS = 100
MAX_CELLS = 20_000
LONGEST_CELL = 2_000


class Exact(str):
    """A cell that was stored as a number, so that its point is a decimal point."""


class Doubtful(str):
    """A cell that cannot be trusted. It is an error only in a row that is used."""

    cause: str

    def __new__(cls, text: str, cause: str) -> Self:
        cell = super().__new__(cls, text)
        cell.cause = cause
        return cell


class Line(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: dict[int, str]  # by column, from left to right, without the empty ones


class Sheet(NamedTuple):
    name: str
    lines: list[Line]  # without the empty ones
    semicolons: bool = False  # a sign of a locale with decimal commas


def is_blank(cell: str) -> bool:
    return not isinstance(cell, Doubtful) and plain(cell) in BLANKS


def check_size(lines: list[Line]) -> None:
    if len(lines) > MAX_ROWS or sum(len(line.cells) for line in lines) > MAX_CELLS:
        raise SpecError(f"the table is larger than the limit of {MAX_ROWS} rows or {MAX_CELLS} cells")
    for line in lines:
        if len(line.cells) > MAX_COLUMNS:
            raise SpecError(f"row {line.number}: more than the limit of {MAX_COLUMNS} columns")
        if any(len(cell) > LONGEST_CELL for cell in line.cells.values()):
            raise SpecError(f"row {line.number}: a cell is longer than {LONGEST_CELL} characters")
