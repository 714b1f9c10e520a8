"""Find a table's headers, and the role of each column."""

import functools
import re
from typing import NamedTuple

from gcheb_jax.reading.table.phrases import CHANNELS, HEADERS, UNITS, is_unit, is_value
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, Column
from gcheb_jax.reading.table.sheet import SheetLine
from gcheb_jax.reading.table.wording import TEMPERATURE, mentions_temperature, wording_of
from gcheb_jax.spec.notation.vocabulary import LEVEL_NAMES
from gcheb_jax.spec.text import plain

_LONGEST_TITLE = 80
_MOST_HEADER_LINES = 3
# Where a title has words of several roles, as "Start frequency" has, the first of these decides.
_PRECEDENCE = (
    *("offset", "ignored", "symbol", "remark", "unit", "typ", "from", "to", "min", "max"),
    *("frequency", "name", "limit", "channel"),
)


class Header(NamedTuple):
    lines: list[SheetLine]
    columns: dict[int, Column]  # without the untitled ones

    def indices(self, *roles: str) -> list[int]:
        return [index for index, column in self.columns.items() if column.role in roles]

    def assign(self, role: str, *indices: int) -> None:
        self.columns.update({index: self.columns[index]._replace(role=role) for index in indices})

    @property
    def unit(self) -> str | None:
        """The unit of the frequency columns, if they have one."""
        roles = (*FREQUENCY_ROLES, "offset", "name")
        units = {self.columns[index].unit for index in self.indices(*roles)} - {None}
        return units.pop() if len(units) == 1 else None


def find_headers(lines: list[SheetLine]) -> list[Header]:
    """Each header from the top down. A long table repeats its header, and may change it."""
    headers: list[Header] = []
    start = 0
    while start < len(lines):
        header = _tallest_header(lines[start : start + _MOST_HEADER_LINES])
        if header and (not headers or _is_surely_a_header(header)):
            headers.append(header)
            start += len(header.lines)
        else:
            start += 1
    return headers or _header_of_channels(lines)


def _is_surely_a_header(header: Header) -> bool:
    """Below the first header, a line of words is more often a row."""
    titles = [column.title for column in header.columns.values() if column.title]
    roles = {column_titled(title).role for title in titles}
    has_frequency = any(re.match(r"freq|频率", plain(title)) for title in titles)
    return "name" in roles or len(roles & {"min", "typ", "max"}) > 1 or (has_frequency and None not in roles)


def _tallest_header(lines: list[SheetLine]) -> Header | None:
    """The header that starts at the first of these lines, and takes as many of them as it can."""
    titles = dict(lines[0].cells)
    if any(map(is_value, titles.values())) or re.search(r"[^\W\d]: +\W?\d", titles[min(titles)]):
        return None
    header = _header(lines[:1], titles)
    for count, lower in enumerate(lines[1:], 2):
        if not _continues(titles, lower):
            break
        titles = _stacked(titles, lower)
        header = _header(lines[:count], titles) or header
    return header


def _continues(upper: dict[int, str], lower: SheetLine) -> bool:
    """Whether a line holds the second halves of titles: "From" and "To" under "Frequency", or units."""
    cells = list(lower.cells.values())
    is_caption = len(set(upper.values())) == 1 and min(upper) <= min(lower.cells)
    if is_caption or any(is_value(cell) and not is_unit(cell) for cell in cells):
        return False
    if any(wording_of(cell).frequencies or wording_of(cell).level for cell in cells):
        return False
    if len(set(cells)) == 1 and (min(lower.cells) <= min(upper) or _is_set_label(cells[0])):
        return False
    if any(set(wording_of(cell).words) & LEVEL_NAMES and "db" not in plain(cell) for cell in cells):
        return False  # a heading such as "Stopband rejection"
    if not all(HEADERS.found_in(cell) or is_unit(cell) or _is_set_label(cell) for cell in cells):
        return False
    roles = [role for cell in cells if (role := column_titled(cell).role) in LIMIT_ROLES]
    unknown = [cell for cell in upper.values() if not column_titled(cell).role and not _is_set_label(cell)]
    return len(unknown) <= len(upper) // 3 or len(set(roles)) < len(roles) or list(unknown) == [upper.get(0)]


def _is_set_label(cell: str) -> bool:
    return mentions_temperature(cell) or bool(CHANNELS.found_in(cell))


def _stacked(upper: dict[int, str], lower: SheetLine) -> dict[int, str]:
    """An upper title also covers the untitled columns to its right, as a merged cell did."""
    titles, above = {}, ""
    for index in sorted({*upper, *lower.cells}):
        above, below = upper.get(index, above), lower.cells.get(index, "")
        role = column_titled(below).role
        is_covered = index in upper or not (
            role in ("unit", "remark") or (role in LIMIT_ROLES and column_titled(above).role == "name")
        )
        titles[index] = f"{above} {below}".strip() if is_covered and below != above else below
    return titles


def _header(lines: list[SheetLine], titles: dict[int, str]) -> Header | None:
    header = Header(lines, _columns(lines, titles))
    roles = {column.role for column in header.columns.values()} - {None}
    if len(roles) < 2 or not roles & {*LIMIT_ROLES, "typ"}:
        return None
    edges = [index for index in header.indices("min", "max") if header.columns[index].unit]
    if len(edges) == 2 < len(header.indices(*LIMIT_ROLES, "typ")) and not header.indices(*FREQUENCY_ROLES):
        for index in edges:  # "Min (MHz)" and "Max (MHz)", where the limit has a column of its own
            header.assign("from" if header.columns[index].role == "min" else "to", index)
    _find_names(header)
    has_subject = header.indices("name", "offset", "symbol", *FREQUENCY_ROLES)
    return header if has_subject and header.indices(*LIMIT_ROLES, "typ") else None


def _columns(lines: list[SheetLine], titles: dict[int, str]) -> dict[int, Column]:
    cells = {index: line.cell(index) for line in reversed(lines) for index in line.cells}
    columns = {index: column_titled(title)._replace(cell=cells[index]) for index, title in titles.items()}
    for index in (index for index in titles if re.search(r"\btype\b", plain(titles[index]))):
        if columns.get(index - 1, Column()).role in ("min", "max"):  # "Type" is a common slip for "Typ"
            columns[index] = columns[index]._replace(role="typ")
    return columns


def _find_names(header: Header) -> None:
    """Where no title says so, the names stand first: under "Requirement", an unknown title or none.

    Unknown columns to the left of the names hold their groups.
    """
    columns = header.columns
    if names := header.indices("name"):
        groups = [index for index, column in columns.items() if index < names[0] and column.role is None]
        header.assign("name", *groups)
        return
    first = next((index for index, column in columns.items() if column.role != "ignored"), 0)
    if len(limits := header.indices("limit")) > 1 and plain(columns[limits[0]].title) == "requirement":
        first = limits[0]
    role = columns[first].role if first in columns else "ignored"
    has_other = any(columns[i].title != columns[first].title for i in header.indices(*LIMIT_ROLES, "typ"))
    if role is None or (role == "limit" and has_other):
        header.assign("name", first)
    elif first > 0 and first - 1 not in columns:
        columns[max(index + 1 for index in (-1, *columns) if index < first)] = Column(role="name")


def _header_of_channels(lines: list[SheetLine]) -> list[Header]:
    """A header such as "Item, Rx, Tx", whose titles say whose limits stand below, and not that they do."""
    for line in lines:
        if any(is_value(cell) or wording_of(cell).level for cell in line.cells.values()):
            break
        header = Header([line], _columns([line], line.cells))
        first = min(line.cells)
        if len(line.cells) > 2 and re.match("model|part|型号", plain(line.cells[first])):
            header.assign("name", first)
        unknown = [
            index
            for index, column in header.columns.items()
            if column.role in (None, "from", "to", "channel") or (index and _is_set_label(column.title))
        ]
        labelled = [index for index in unknown if index and _is_set_label(line.cells[index])]
        if (names := header.indices("name")) and names[0] not in unknown:
            limits = [index for index in unknown if index > names[0]]
        else:
            limits = labelled if len({line.cells[index] for index in labelled}) > 1 else []
        if limits and len(set(line.cells.values())) > 1:
            header.assign("limit", *limits)
            _find_names(header)
            return [header]
    return []


def label_of(title: str) -> str:
    """What a title says besides its role and unit: "Rx" of "Rx Min (dB)"."""
    roles = {"limit", "min", "max", "typ", "db", "frequency"}
    words = re.sub(r"[()\[\]:,]", " ", title).split()
    return " ".join(word for word in words if not HEADERS.found_in(word) & roles and not is_unit(word))


@functools.lru_cache(maxsize=1024)
def column_titled(title: str) -> Column:
    text = re.sub(TEMPERATURE, " ", plain(title))
    if len(title) > _LONGEST_TITLE or re.search(r"\d ?[kmgt]?hz", text):
        return Column(title)  # a sentence, or a value as in "Rejection at 2400 MHz"
    words, unit = HEADERS.found_in(text), UNITS.only_in(text)
    if unit or "db" in words:
        words.discard("unit")  # as in "Frequency (unit: MHz)"
    if words >= {"from", "to"}:
        words = words - {"from", "to"} | {"frequency"}
    if re.search(r"[^\W\d]", CHANNELS.removed_from(UNITS.removed_from(HEADERS.removed_from(text)))) or (
        CHANNELS.found_in(text) and not unit and "frequency" not in words
    ):
        words -= {"from", "to"}  # a word in a phrase, as in "Tx to antenna"
    names_level = set(wording_of(text).words) & LEVEL_NAMES
    if not unit and ("db" in words or (names_level and not re.search("freq|range|频", text))):
        words = words - {"frequency", "name", "from", "to"} | {"limit"}
    if "frequency" in words:
        words |= {edge for bound, edge in (("min", "from"), ("max", "to")) if bound in words}
    if re.match("parameter|item", text) and "name" in words:
        words.discard("frequency")  # the names and the frequencies share a column
    elif unit and words <= {"name", "remark"}:
        words = {"frequency"}
    if "temperature" in wording_of(title).words:
        words.discard("frequency" if not unit and "freq" not in text else "")  # "Temperature range"
    return Column(title, next((role for role in _PRECEDENCE if role in words), None), unit)
