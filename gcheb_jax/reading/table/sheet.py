"""The grid of text that each kind of table file is read into."""

import re
from typing import NamedTuple, Self

from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.notation.vocabulary import BLANKS
from gcheb_jax.spec.text import plain

MAX_ROWS = 2_000
MAX_COLUMNS = 100
MAX_CELLS = 20_000
MAX_CHARACTERS = 1_000_000
MAX_REQUIREMENTS = 500
LONGEST_CELL = 2_000
_SUPERSCRIPTS = str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")


class Exact(str):
    """A cell that was stored as a number, so that its point is a decimal point."""


class Merged(str):
    """Text that stands in this row only because its cell is merged down from a row above."""


class Doubtful(str):
    """A cell that cannot be trusted. It is an error only in a row that is used."""

    cause: str

    def __new__(cls, text: str, cause: str) -> Self:
        cell = super().__new__(cls, text)
        cell.cause = cause
        return cell


class Cell(NamedTuple):
    row: int  # from 1, as a spreadsheet shows it
    column: int  # from 0
    text: str

    @property
    def address(self) -> str:
        """As a spreadsheet names it, such as "C7"."""
        letters, rest = "", self.column + 1
        while rest:
            rest, last = divmod(rest - 1, 26)
            letters = chr(ord("A") + last) + letters
        return f"{letters}{self.row}"


class SheetLine(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: dict[int, str]  # by column, from left to right, without the empty ones

    def cell(self, column: int) -> Cell:
        return Cell(self.number, column, self.cells[column])


class Sheet(NamedTuple):
    name: str
    lines: list[SheetLine]  # without the empty ones
    semicolons: bool = False  # a sign of a locale with decimal commas
    fault: SpecError | None = None  # why its text could not be split into cells


def raised(text: str) -> str:
    """Superscript text must stay apart from the number before it: 60¹ is not 601."""
    return "*" * bool(text.strip()) if re.search(r"[^\d()]", text) else text.translate(_SUPERSCRIPTS)


def is_blank(cell: str) -> bool:
    return not isinstance(cell, Doubtful) and all(plain(line) in BLANKS for line in cell.split("\n"))


def check_size(lines: list[SheetLine]) -> None:
    if len(lines) > MAX_ROWS or sum(len(line.cells) for line in lines) > MAX_CELLS:
        raise SpecError(f"the table is larger than the limit of {MAX_ROWS} rows or {MAX_CELLS} cells")
    if sum(len(cell) for line in lines for cell in line.cells.values()) > MAX_CHARACTERS:
        raise SpecError(f"the table is larger than the limit of {MAX_CHARACTERS:,} characters")
    for line in lines:
        if len(line.cells) > MAX_COLUMNS:
            raise refusal(line.number, f"more than the limit of {MAX_COLUMNS} columns")
        if any(len(cell) > LONGEST_CELL for cell in line.cells.values()):
            raise refusal(line.number, f"a cell is longer than {LONGEST_CELL} characters")
