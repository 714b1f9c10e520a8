"""Read a coupling matrix from CSV, as `gcheb synth` writes it or a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from gcheb_jax.reading.decoding import decode
from gcheb_jax.reading.files import WORKBOOK_MARKS, check_file_size, read_bytes
from gcheb_jax.reading.table.sheet import SheetLine, check_size
from gcheb_jax.spec.errors import SpecError, naming
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.multiplexer import COMMON
from gcheb_jax.spec.notation.numerals import NUMERAL, read_numeral
from gcheb_jax.spec.text import plain, printable, quoted

Cells = list[list[str]]

_SOURCE, _LOAD = ("s", "source", "src", "in", "input", "p1"), ("l", "load", "out", "output", "p2")
_COMMON = (*_SOURCE, "common", "com", "c", "ant", "antenna")
_ZERO = ("", "-", ".")
_MIRRORED = 1e-4  # the two halves may be rounded apart by this much
_LARGEST = 100
_ADD_PORTS = "an N × N matrix needs rows for the source and the load"


def read_matrix_file(path: Path, connected: bool = True) -> list[list[float]]:
    with naming(printable(str(path))):
        return matrix_from_bytes(read_bytes(path), connected)


def matrix_from_bytes(content: bytes, connected: bool = True) -> list[list[float]]:
    """The symmetric matrix, with the source first and the load last.

    Rows and columns may carry the labels S, 1 … N, L. A blank cell is zero, and one triangle is enough.
    With `connected`, a node that no coupling reaches is refused.
    """
    whole = _cells(content)
    cells = _square(_with_blank_ports(_without_labels(_without_margins(whole)), whole))
    if not 3 <= (size := len(cells)) <= MAX_ORDER + 2:
        raise SpecError(f"the matrix has {size} rows, and needs N + 2, for an order N from 1 to {MAX_ORDER}")
    names = ["S", *map(str, range(1, len(cells) - 1)), "L"]
    matrix = _symmetric(cells, names)
    if matrix[0][0] or matrix[-1][-1]:
        raise SpecError(f"entries S-S and L-L must be zero; {_ADD_PORTS}")
    if connected:
        _check_connected(matrix, names)
    return matrix


def read_multiplexer_matrix(path: Path, channels: Sequence[str]) -> list[list[float]]:
    with naming(printable(str(path))):
        return multiplexer_matrix_from_bytes(read_bytes(path), channels)


def multiplexer_matrix_from_bytes(content: bytes, channels: Sequence[str]) -> list[list[float]]:
    """The same, with the common port first and last the ports of these channels. Every node must be reached.

    Any labels start with S or "common". Where they name the channels, they must do so in order.
    """
    whole, count = _cells(content), len(channels)
    rows = _without_port_labels(_without_margins(whole, count), list(map(plain, channels)))
    cells = _square(_with_blank_ports(rows, whole))
    layout = f"its rows are the common port, the resonators, and the ports of the {count} channels"
    if not 2 * count < len(cells) <= (MAX_ORDER + 1) * count + 2:
        raise SpecError(f"the matrix has {len(cells)} rows; {layout}, each of order 1 to {MAX_ORDER}")
    names = [COMMON, *map(str, range(1, len(cells) - count)), *map(printable, channels)]
    matrix = _symmetric(cells, names)
    for port in (0, *range(-count, 0)):
        if matrix[port][port]:
            raise SpecError(f"entry {names[port]}-{names[port]} must be zero; {layout}")
    _check_connected(matrix, names)
    return matrix


def _cells(content: bytes) -> Cells:
    check_file_size(content)
    if content.startswith(WORKBOOK_MARKS):
        raise SpecError("this is a workbook; save the matrix as CSV")
    return _split(decode(content))


def _split(text: str) -> Cells:
    """A tab or a semicolon parts the cells if there is one. Otherwise a comma does, or else spaces."""
    text = re.sub(r'(?im)\A"?sep=."?$|^"?[#!%](?!div/0!|n/a|\w+[!?]).*$', "", text)
    rows = "\n".join(line for line in text.split("\n") if len(re.findall(r"\d+", line)) > 1)
    delimiter = next((mark for mark in "\t;|," if mark in rows), " ")
    if delimiter == "," and re.search(r"\d,\d+ +-?\d+,\d", rows):
        delimiter = " "
    if delimiter == " ":
        text = "\n".join(line.strip(" ") for line in text.split("\n"))
    try:
        lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [[plain(cell) for cell in line] for line in lines]
    except csv.Error:
        raise SpecError("this is not a table of numbers") from None


def _is_number(cell: str) -> bool:
    return re.fullmatch(f"[-+]? ?{NUMERAL}", cell) is not None


def _is_caption(row: list[str], labels: tuple[str, ...]) -> bool:
    """A title or a note: words with no number beside them, and no node's label."""
    return not any(_is_number(cell) or cell in labels + _ZERO[1:] for cell in row)


def _without_margins(cells: Cells, channels: int = 1) -> Cells:
    """Without blank rows, titles and notes, or the blank columns on the left."""
    labels = _SOURCE + _LOAD if channels == 1 else _COMMON
    kept = [k for k, row in enumerate(cells) if any(row) and not _is_caption(row, labels)]
    if not kept:
        raise SpecError("the file holds no matrix")
    filled = [k for k in range(kept[0], kept[-1] + 1) if any(cells[k])]
    for first in range(channels):  # each channel may bring as many columns as a filter has
        own = ((k, enumerate(cells[k][first::channels])) for k in filled)
        check_size([SheetLine(k + 1, {j: cell for j, cell in row if cell}) for k, row in own])
    rows = [cells[k] for k in filled]
    indent = min(next(k for k, cell in enumerate(row) if cell) for row in rows)
    return [row[indent:] for row in rows]


def _without_labels(rows: Cells) -> Cells:
    top = [cell for cell in rows[0] if cell]
    counts = _is_count(top)
    has_header = counts or any(cell in _LOAD for cell in top)
    body = rows[has_header:]
    side = [row[0] for row in body]
    has_side = any(cell in _SOURCE + _LOAD for cell in side) or (counts and side == top)
    for labels in [top[-len(body) :]] * has_header + [side] * has_side:
        _check_labels(labels)
    return [row[has_side:] for row in body]


def _is_count(labels: list[str]) -> bool:
    return len(labels) > 2 and labels == [str(k + int(labels[0] == "1")) for k in range(len(labels))]


def _without_port_labels(rows: Cells, channels: list[str]) -> Cells:
    top = [cell for cell in rows[0] if cell]
    counts, is_worded = _is_count(top), top[-1] not in _ZERO and not _is_number(top[-1])
    has_header = counts or (
        (is_worded or top[-len(channels) :] == channels) and bool({*top[:2]} & {*_COMMON})
    )
    body = rows[has_header:]
    side = [row[0] for row in body]
    has_side = bool(side) and (side[0] in _COMMON or (counts and side == top))
    for labels in [top] * has_header + [side] * has_side:
        ports = labels[-len(channels) :]
        if not _is_count(labels) and ports != channels and set(channels) <= set(labels):
            raise SpecError(
                f"the labels must end with the channels' ports, in order: {quoted(', '.join(channels))}"
            )
    return [row[has_side:] for row in body]


def _check_labels(labels: list[str]) -> None:
    numbers = [re.sub(r"^\D+", "", label) for label in labels]  # R1 is 1, and so is 1.000
    numbers = [f"{float(read_numeral(text, small=True)):g}" if _is_number(text) else text for text in numbers]
    in_order = numbers[1:-1] == [str(k) for k in range(1, len(labels) - 1)]
    named = bool(labels) and labels[0] in (*_SOURCE, "0") and labels[-1] in (*_LOAD, str(len(labels) - 1))
    if not (in_order and named):
        raise SpecError(f"the labels must run S, 1, 2 … L, and not {quoted(', '.join(labels))}; {_ADD_PORTS}")


def _with_blank_ports(rows: Cells, whole: Cells) -> Cells:
    """Put back the source's row or column, where a bare triangle with a blank S-S lost it as a margin."""
    filled = {(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell not in _ZERO}
    if (0, 0) not in filled or not _number(rows[0][0], "S-S"):
        return rows
    if all(j < len(rows) and rows[j][i : i + 1] == [rows[i][j]] for i, j in filled):
        return rows  # symmetric as it stands
    if whole[0][:2] == ["", rows[0][0]] and all(j >= i - 1 for i, j in filled):
        return [*(["", *row] for row in rows), []]
    if not any(whole[0]) and whole[1][:1] == rows[0][:1] and all(j <= i + 1 for i, j in filled):
        return [[], *rows]
    return rows


def _square(rows: Cells) -> Cells:
    """Short rows are filled with blanks. A lower triangle need not reach the last column."""
    width = max((k + 1 for row in rows for k, cell in enumerate(row) if cell), default=0)
    size = len(rows)
    lower = not any(any(row[k + 1 :]) for k, row in enumerate(rows))
    if width != size and not (lower and width == size - 1):
        raise SpecError(f"the matrix must be square, and has {size} rows and {width} columns")
    return [(row + [""] * size)[:size] for row in rows]


def _number(cell: str, name: str) -> float:
    if cell in _ZERO:
        return 0.0
    if not _is_number(cell):
        raise SpecError(f"entry {name}: {quoted(cell)} is not a real number")
    value = float(read_numeral(cell.lstrip("+- "), small=True))
    if value > _LARGEST:
        raise SpecError(f"entry {name}: {cell} is too large; the matrix must be normalised, and not in MHz")
    return -value if cell.startswith("-") else value


def _symmetric(cells: Cells, names: list[str]) -> list[list[float]]:
    values = [
        [_number(cell, f"{a}-{b}") for b, cell in zip(names, row, strict=True)]
        for a, row in zip(names, cells, strict=True)
    ]
    pairs = [(i, j) for j in range(len(values)) for i in range(j)]
    one_triangle = not any(values[i][j] for i, j in pairs) or not any(values[j][i] for i, j in pairs)
    for i, j in pairs:
        upper, lower = values[i][j], values[j][i]
        if not one_triangle and abs(upper - lower) > _MIRRORED:
            raise SpecError(
                f"the matrix is not symmetric: {names[i]}-{names[j]} is {upper:g}, "
                f"and {names[j]}-{names[i]} is {lower:g}"
            )
        values[i][j] = values[j][i] = upper + lower if one_triangle else (upper + lower) / 2
    return values


def _check_connected(matrix: list[list[float]], names: list[str]) -> None:
    reached = [0]
    for node in reached:
        reached += [k for k, value in enumerate(matrix[node]) if value and k not in reached]
    if apart := [name for k, name in enumerate(names) if k not in reached]:
        raise SpecError(f"no coupling leads from the source to {', '.join(apart)}")
