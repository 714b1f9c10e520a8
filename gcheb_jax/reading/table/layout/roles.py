"""Give each cell of a line its role: from its column's title, or else from what it holds."""

import itertools
import re

from gcheb_jax.reading.table.layout.header import Header
from gcheb_jax.reading.table.phrases import is_frequency, is_label, is_unit, is_value, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, VALUE_ROLES, Column, LimitCell, Row
from gcheb_jax.reading.table.sheet import Doubtful, Exact, SheetLine, is_blank
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.text import plain, quoted

_PIECE_OF_RANGE = r"[rp+zcu]"  # a cell that holds only "to", "±", "DC", "fc" or a unit


def sort_cells(line: SheetLine, header: Header | None) -> Row:
    row = Row(line.number, (), (), tuple(dict.fromkeys(line.cells.values())))
    shift = _shift(line, header) if header else 0
    for index, text in line.cells.items():
        column = header.columns.get(index + shift) if header else None
        if text is line.cells.get(index - 1) and _is_merged(text, column, row):
            continue
        role = _titled_role(text, index + shift, header) if header else _headless_role(text, row)
        if isinstance(text, Doubtful) and role in (*FREQUENCY_ROLES, *LIMIT_ROLES, "name", "unit", "piece"):
            row = row._replace(doubt=row.doubt or text.cause)
        if role == "stray":
            row = row._replace(doubt=row.doubt or f"{quoted(text)} is under no column title")
        if role == "name":
            row = row._replace(names=(*row.names, line.cell(index)))
        else:
            row = row.with_entries(_by_bound(LimitCell(text, role, (line.cell(index),), column or Column())))
    return _with_pieces_joined(row)


def _is_merged(text: str, column: Column | None, earlier: Row) -> bool:
    """Whether a cell that repeats its left neighbour adds nothing. Over two roles, a value fills both."""
    if earlier.names and earlier.names[-1].text is text:
        return True
    last = earlier.entries[-1] if earlier.entries else None
    if last is None or last.text is not text or len(text) == 1:
        return False
    return column is None or column.role not in VALUE_ROLES or last.column[:5] == column[:5]


def _shift(line: SheetLine, header: Header) -> int:
    """How far left a line has slipped. Text copied from a web page has no cell under a merged name."""
    columns = header.indices("frequency")
    if len(columns) != 1 or columns[0] not in line.cells or is_frequency(line.cells[columns[0]]):
        return 0
    found = next((index for index, text in line.cells.items() if is_frequency(text)), columns[0])
    shift = max(0, columns[0] - found)
    units = [index + shift for index, text in line.cells.items() if is_unit(text)]
    fits = max(line.cells) + shift <= max(header.columns) and set(units) <= set(header.indices("unit"))
    return shift if fits and is_value(line.cells[columns[0]]) else 0


def _titled_role(text: str, index: int, header: Header) -> str:
    """Besides the roles of columns: "piece" of a frequency, and "stray" for a number under no title."""
    column = header.columns.get(index)
    if column and column.role == "offset":
        return "frequency"
    if is_label(text) and (column is None or column.role in (*FREQUENCY_ROLES, "name")):
        return "symbol"
    if column and column.role == "frequency" and wording_of(text)[:2] == (("temperature",), ()):
        return "remark"
    if column and column.role != "name":
        return column.role or ("unit" if is_unit(text) and index else "remark")
    if column is None and index > min(header.indices(*LIMIT_ROLES, "typ")):
        if is_unit(text) or not is_value(text):
            return "unit" if is_unit(text) else "remark"
        return "limit" if re.search("[ud]", letters_of(text)) else "stray"
    if is_frequency(text) or re.fullmatch(_PIECE_OF_RANGE, letters_of(text)):
        return "piece"
    if letters_of(text) == "n":
        return "ignored" if index < min(header.indices("name"), default=0) else "piece"
    return "unit" if is_unit(text) else "name"


def _headless_role(text: str, earlier: Row) -> str:
    """Without a header a name comes first, perhaps after its number, and then its values."""
    if is_unit(text) or is_label(text):
        return "unit" if is_unit(text) else "symbol"
    if not earlier.names and not earlier.entries and re.fullmatch(r"\d{1,2}\.?", text):
        return "ignored"
    wording = wording_of(text)
    is_amount = is_value(text) or is_frequency(text) or (wording.frequencies and not wording.words[:1])
    has_values = earlier.having("limit")
    if is_amount or (earlier.names and not has_values and re.search(r"\d", text)):
        return "limit"
    return "remark" if has_values else "name"


def _by_bound(entry: LimitCell) -> list[LimitCell]:
    """Take apart "1.0 / 1.5" under a title such as "Typ. / Max."."""
    bounds = re.findall(r"\b(min|typ|max)", plain(entry.column.title))
    if len(bounds) < 2 or entry.role not in ("min", "typ", "max"):
        return [entry]
    parts = [part.strip() for part in entry.text.split("/")]
    if len(parts) != len(bounds):
        return [entry._replace(role="limit")]
    pairs = zip(parts, bounds, strict=True)
    return [entry._replace(text=part, role=bound) for part, bound in pairs if not is_blank(part)]


def _with_pieces_joined(row: Row) -> Row:
    """Make one frequency of the cells that it is spread over, as in "10 | ... | 1710 | MHz"."""
    titled = [entry for entry in row.having("frequency") if not entry.column.channel]
    pieces = row.having("piece")
    row = row.with_entries([], without=pieces)
    is_bare = len(pieces) == 1 and letters_of(pieces[0].text) == "n"
    if is_bare and any(name.column > pieces[0].cells[0].column for name in row.names):
        pieces = []  # one bare number before a name counts the rows
    if not any("n" in letters_of(entry.text) for entry in pieces + titled[1:]):
        row = row.with_entries(entry._replace(role="unit") for entry in pieces if is_unit(entry.text))
        return row._replace(names=(*row.names, *(e.cells[0] for e in pieces if not is_unit(e.text))))
    if row.having("from", "to") or (titled and pieces and pieces[0].cells < titled[0].cells):
        return row._replace(
            doubt=row.doubt or f"{quoted((pieces or titled)[0].text)} is under no column title"
        )
    pieces = titled + pieces
    text = pieces[0].text
    for left, right in itertools.pairwise(pieces):
        is_after_edge = re.search("[nz]u?$", letters_of(left.text))
        is_edge = re.match("c?[-+p]?n", letters_of(right.text)) and not right.text.startswith("±")
        text += f" to {right.text}" if is_after_edge and is_edge else f" {right.text}"
    if all(isinstance(entry.text, Exact) for entry in pieces if re.search(r"\d", entry.text)):
        text = Exact(text)
    cells = tuple(entry.cells[0] for entry in pieces)
    return row.with_entries([LimitCell(text, "frequency", cells, pieces[0].column)], without=titled)
