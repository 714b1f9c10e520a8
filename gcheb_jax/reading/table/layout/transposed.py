"""Read a catalogue's layout, with one filter a line and one requirement a column."""

import re
from typing import NamedTuple

from gcheb_jax.reading.table.layout.header import column_titled, find_headers
from gcheb_jax.reading.table.phrases import CHANNELS, UNITS, is_frequency, is_label, is_unit, is_value
from gcheb_jax.reading.table.row import Column, LimitCell, Row, words_of
from gcheb_jax.reading.table.sheet import Cell, Doubtful, Merged, SheetLine
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.notation.vocabulary import LOSS_NAMES, MATCH_NAMES, QUANTITY_NAMES, REJECTION_NAMES
from gcheb_jax.spec.text import plain

_MOST_HEADER_LINES = 5
_PASSBAND_TITLES = frozenset(("passband", "centre", "bandwidth"))
_STOPBAND_TITLES = REJECTION_NAMES | {"outside", "stop_width"}
_IN_BAND_TITLES = MATCH_NAMES | LOSS_NAMES | {"ripple_db"}
_EDGES = {"from": "from", "min": "from", "to": "to", "max": "to"}


class Titles(NamedTuple):
    lines: list[SheetLine]
    columns: dict[int, list[Cell]]  # each column's titles, from the top down
    channels: dict[int, str]  # of the columns under a heading such as "Low pass", in a diplexer's catalogue


def find_titles(lines: list[SheetLine]) -> Titles | None:
    """The header of such a table. It names a passband, and a stopband with frequencies of its own."""
    start = next((i for i, line in enumerate(lines) if _is_top_line(line)), len(lines))
    end = next((i for i in range(start, len(lines)) if _holds_values(lines[i])), len(lines))
    if end == len(lines) or not 0 < end - start <= _MOST_HEADER_LINES:
        return None
    if any(header.indices("name") for header in find_headers(lines[:start]) if len(header.columns) > 2):
        return None
    above = _stacks(lines[start - 1 : start], lines[start:]) if start else {}
    channels = {index: top[0].text for index, top in above.items() if top and CHANNELS.found_in(top[0].text)}
    channels = channels if len(set(channels.values())) > 1 else {}
    titles = Titles(lines[start - bool(channels) : end], _stacks(lines[start:end], lines[end:]), channels)
    first_words = set(wording_of(next(iter(lines[end].cells.values()))).words)
    if first_words & (QUANTITY_NAMES - {"centre"} | {"passband"}):
        return None  # the names run down the side
    words = {index: set(words_of(stack)) for index, stack in titles.columns.items()}
    stopbands = [index for index in words if words[index] & _STOPBAND_TITLES]
    texts = [title.text for index in stopbands for title in titles.columns[index]]
    texts += [lines[end].cells.get(index, "") for index in stopbands]
    has_centre = any("centre" in found for found in words.values())
    has_frequencies = any(UNITS.only_in(text) or wording_of(text).frequencies for text in texts)
    has_passband = any(found & _PASSBAND_TITLES for index, found in words.items() if index not in stopbands)
    return titles if has_passband and (has_centre or has_frequencies or channels) else None


def read_transposed(lines: list[SheetLine], titles: Titles) -> list[Row]:
    """Each filter is a channel, named by its first cell. A line without one continues the filter above."""
    rows, channel = [], None
    for line in (line for line in lines if line not in titles.lines):
        first = line.cell(min(line.cells))
        is_text = len(set(line.cells.values())) == 1 and first.column == min(titles.columns)
        if line.number < titles.lines[0].number or is_text:
            rows.append(Row(line.number, (first,), (), tuple(dict.fromkeys(line.cells.values()))))
            continue
        if first.column == min(titles.columns) or channel is None:
            names = {row.channel for row in rows}
            is_repeat = first.text in names and not isinstance(first.text, Merged)
            channel = f"{first.text} in row {line.number}" if is_repeat else first.text
        for half in dict.fromkeys(titles.channels.values()) or [""]:
            own = [index for index in line.cells if titles.channels.get(index, half) == half]
            name = f"{channel} {half}".strip()
            rows += _paired([_row(line.cell(index), titles.columns.get(index, []), name) for index in own])
    return rows


def _is_top_line(line: SheetLine) -> bool:
    words = [set(wording_of(text).words) for text in set(line.cells.values())]
    kinds = (_PASSBAND_TITLES, _STOPBAND_TITLES, _IN_BAND_TITLES)
    named = {frozenset(found) for found in words if any(found & kind for kind in kinds)}
    return len(named) > 1 and not any(map(is_value, line.cells.values()))


def _holds_values(line: SheetLine) -> bool:
    """A title may hold an offset or a level, but not a bare number or a plain range."""
    amounts = (text for text in line.cells.values() if is_value(text) or is_frequency(text))
    return any(not is_unit(text) and not re.search("db|±|@|f[c0o]", plain(text)) for text in amounts)


def _stacks(header: list[SheetLine], body: list[SheetLine]) -> dict[int, list[Cell]]:
    """A title covers the columns to its right, up to the next title in its line or in one above."""
    stacks: dict[int, list[Cell]] = {}
    covering: dict[int, Cell] = {}
    for index in sorted({index for line in (*header, *body) for index in line.cells}):
        own = {line.number: line.cell(index) for line in header if index in line.cells}
        new = [row for row, cell in own.items() if row not in covering or covering[row].text != cell.text]
        covering = {number: cell for number, cell in covering.items() if not new or number < min(new)}
        covering = own | covering
        by_text = {cell.text: cell for _, cell in sorted(covering.items())}
        stacks[index] = list(by_text.values())
    return stacks


def _row(cell: Cell, stack: list[Cell], channel: str) -> Row:
    units = [LimitCell(title.text, "unit", (title,)) for title in stack if is_unit(title.text)]
    names = tuple(title for title in stack if not is_label(title.text) and not is_unit(title.text))
    role = _role(names)
    column = Column(" ".join(title.text for title in stack), role, cell=next(iter(stack), None))
    doubt = cell.text.cause if isinstance(cell.text, Doubtful) else ""
    texts = (*(title.text for title in names), cell.text)
    entries = (LimitCell(cell.text, role, (cell,), column), *units)
    return Row(cell.row, names, entries, texts, doubt, channel=channel)


def _role(titles: tuple[Cell, ...]) -> str:
    """Under "Passband", Min and Max are its edges."""
    words = set(words_of(titles))
    is_passband = "passband" in words and not words & QUANTITY_NAMES
    if is_passband and (edge := _EDGES.get(column_titled(titles[-1].text).role or "")):
        return edge
    bounds = set(re.findall(r"\b(min|typ|max)", " ".join(wording_of(title.text).rest for title in titles)))
    return bounds.pop() if len(bounds) == 1 else "limit"


def _paired(rows: list[Row]) -> list[Row]:
    """Join neighbours under one title that give the halves of a demand: level and frequency, or two edges."""
    result: list[Row] = []
    for row in rows:
        halves = {_half(each): each for each in (*result[-1:], row) if each.names[:1] == row.names[:1]}
        if halves.keys() == {"level", "frequency"}:
            result[-1] = _with_level(halves["frequency"], halves["level"])
        elif halves.keys() == {"from", "to"}:
            result[-1] = result[-1].with_entries(row.entries)._replace(doubt=result[-1].doubt or row.doubt)
        else:
            result.append(row)
    return result


def _half(row: Row) -> str | None:
    """What the column gives, by its lowest title."""
    entry = row.entries[0]
    if entry.role in ("from", "to"):
        return entry.role
    lowest = max([*row.names, *(unit.cells[0] for unit in row.having("unit"))], default=entry.cells[0])
    has_level = any(wording_of(cell.text).level for cell in row.names)
    if lowest == entry.column.cell or has_level or entry.role == "typ":
        return None
    text = plain(entry.column.title.removeprefix(row.names[0].text if row.names else ""))
    return "frequency" if wording_of(text).unit else "level" if re.search(r"\bdbc?\b", text) else None


def _with_level(frequency: Row, level: Row) -> Row:
    """The level becomes a part of the name, as in "40 dB stopband"."""
    cell = level.entries[0].cells[0]
    if "db" not in plain(cell.text):
        unit = "dBc" if "dbc" in plain(level.entries[0].column.title) else "dB"
        cell = cell._replace(text=f"{cell.text} {unit}")
    names, texts = (*frequency.names, cell), (*frequency.texts, cell.text)
    return frequency._replace(names=names, texts=texts, doubt=frequency.doubt or level.doubt)
