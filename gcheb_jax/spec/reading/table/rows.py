"""Sort the cells under a header into rows, one for each requirement, and tell what each is about."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gcheb_jax.spec.reading.grammar import LONGEST_VALUE
from gcheb_jax.spec.reading.normalize import naming
from gcheb_jax.spec.reading.table.header import FREQUENCY_ROLES, LIMIT_ROLES, Column, Header, find_headers
from gcheb_jax.spec.reading.table.phrases import ROW_NAMES, UNITS, is_value, only_unit
from gcheb_jax.spec.reading.table.sheet import Doubtful, Line, Sheet
from gcheb_jax.spec.reading.vocabulary import LEVEL_NAMES, WHOLE_ROW_NAMES, spellings
from gcheb_jax.spec.text import plain, quoted, without_footnotes

_WHOLE_NAMES = spellings(WHOLE_ROW_NAMES)
_VALUE_ROLES = (*FREQUENCY_ROLES, *LIMIT_ROLES, "typ")
_START_OF_FREQUENCY = r"(?:\b(?:at|from|above|below|up to|dc|f[c0o]?)\b|[@<>≤≥±+-] ?[\d=fd]|(?<![a-z\d])\d).*"


class Entry(NamedTuple):
    text: str
    column: Column


class Row(NamedTuple):
    number: int
    name: str
    words: set[str]  # the meanings of the phrases in the name
    entries: dict[str, Entry]  # by role
    units: list[str]  # the cells of unit columns
    remarks: list[str]
    doubts: list[str]  # why the row cannot be trusted, should it be used
    cells: list[str]  # all that it holds
    header_unit: str | None = None  # of the frequency columns, for a frequency in a limit column

    @property
    def place(self) -> str:
        return f"row {self.number}"

    @property
    def kind(self) -> str | None:
        """The key of `vocabulary.ROW_NAMES` that the row states, if a spec has a place for it."""
        levels = self.words & LEVEL_NAMES
        if "other" in self.words and not levels & {"return_loss_db", "vswr"}:
            return None
        if "outside" in self.words and levels & {"return_loss_db", "vswr", "ripple_db"}:
            return None
        if "outside" in self.words:
            return "stopbands"  # even when it is called insertion loss
        order = ("ripple_db", "return_loss_db", "vswr", "insertion_loss_db", "stopbands", "unloaded_q")
        return next(
            (kind for kind in (*order, "bandwidth", "centre", "passband") if kind in self.words), None
        )

    @property
    def shown(self) -> str:
        return quoted(" | ".join(self.cells))

    def not_used(self, reason: str = "") -> str:
        return f"{self.place}: not used{reason and ', as '}{reason}: {self.shown}"

    def having(self, roles: tuple[str, ...]) -> dict[str, Entry]:
        return {role: self.entries[role] for role in roles if role in self.entries}


def read_rows(sheet: Sheet, notes: list[str]) -> list[Row]:
    """The rows under the headers. Lines above the first are kept only if they hold values."""
    headers = {header.lines[0].number: header for header in find_headers(sheet.lines)}
    rows: list[Row] = []
    header: Header | None = None
    names: dict[int, str] = {}
    for line in sheet.lines:
        if line.number in headers:
            header = headers[line.number]
            with naming(f"row {line.number}"):
                header.check()
            unknown = [column.title for column in header.columns.values() if column.role is None]
            notes += [f"row {line.number}: column not used: {quoted(title)}" for title in unknown]
        elif header is None:
            rows += _above_header(line)
        elif line not in header.lines:
            names = _carried_names(line, header, names)
            rows += _one_requirement_each(_with_frequency_found(_row(line, header, " ".join(names.values()))))
    return rows


def _above_header(line: Line) -> list[Row]:
    cells = list(dict.fromkeys(line.cells.values()))
    if not any(is_value(cell) or re.search(r"\d ?db", plain(cell)) for cell in cells):
        return []
    words = ROW_NAMES.found_in(cells[0]) if len(cells) > 1 else set()
    return [
        Row(line.number, cells[0], words, {}, [], [], ["it stands above the header; move it below"], cells)
    ]


def _name_columns(header: Header) -> list[int]:
    """Those titled so, and an untitled one after the first, which holds the parts of a section."""
    titled = [index for index, column in header.columns.items() if column.role == "name"]
    return sorted(titled + [index + 1 for index in titled[:1] if index + 1 not in header.columns])


def _carried_names(line: Line, header: Header, above: dict[int, str]) -> dict[int, str]:
    """An empty name continues the row above. With several name columns, those on the left carry on."""
    own = {index: line.cells[index] for index in _name_columns(header) if index in line.cells}
    carried = {index: name for index, name in above.items() if not own or index < min(own)}
    if set().union(*map(ROW_NAMES.found_in, own.values())) & LEVEL_NAMES:
        carried = {
            index: name for index, name in carried.items() if not ROW_NAMES.found_in(name) & LEVEL_NAMES
        }
    return carried | own


def _row(line: Line, header: Header, name: str) -> Row:
    row = Row(
        line.number, name, ROW_NAMES.found_in(name), {}, [], [], [], list(dict.fromkeys(line.cells.values()))
    )
    units = {column.unit for column in header.columns.values() if column.role in FREQUENCY_ROLES}
    row = row._replace(header_unit=units.pop() if len(units) == 1 else None)
    name_columns = _name_columns(header)
    names = [line.cells[index] for index in name_columns if index in line.cells]
    for index, cell in line.cells.items():
        column = header.columns.get(index)
        role = "name" if index in name_columns else column.role if column else "remark"
        if isinstance(cell, Doubtful) and role in (*FREQUENCY_ROLES, *LIMIT_ROLES, "name", "unit"):
            row.doubts.append(cell.cause)
        if column is None and index > min(header.columns):
            if is_value(cell) and (role != "name" or not UNITS.found_in(cell)):
                row.doubts.append(f"{quoted(cell)} is under no column title; in a CSV, quote any comma")
            elif re.fullmatch(r"[kmgt]?hz|db[cm]?", plain(cell)) and role != "name":
                role = "unit"
        if role == "name" or cell in names:  # a name may be merged across other columns
            continue
        if column and role in _VALUE_ROLES:
            if row.entries.setdefault(role, Entry(cell, column)).text != cell and role != "typ":
                row.doubts.append(f"two cells stand under {quoted(column.title)}; give each column a title")
        elif role == "unit":
            row.units.append(cell)
        elif role == "remark":
            row.remarks.append(cell)
            if len(cell) < 12:  # "and above" belongs to the frequency beside it
                row.words.update(ROW_NAMES.found_in(cell) & {"side"})
    if whole := _WHOLE_NAMES.get(re.sub(r"\W|[kmgt]?hz", "", without_footnotes(name))):
        row.words.add(whole)
    if not row.words:
        # In a plain mask, the title "Attenuation (dB)" names every row.
        for entry in row.having(LIMIT_ROLES).values():
            row.words.update(ROW_NAMES.found_in(entry.column.title) & LEVEL_NAMES)
    return row


def _with_frequency_found(row: Row) -> Row:
    """Where no column gives the frequency, it may stand in the name or under "Conditions"."""
    if row.having(FREQUENCY_ROLES):
        return row
    in_name = re.search(_START_OF_FREQUENCY, ROW_NAMES.removed_from(row.name, keep=("centre", "side")))
    for text in [*filter(is_value, row.remarks), *([in_name[0]] if in_name else [])]:
        has_unit = re.search(r"\d", text) and UNITS.found_in(" ".join([text, *row.units]))
        if has_unit and (text in row.remarks or UNITS.found_in(text)):
            entry = Entry(text.strip(" ,:;"), Column("", "frequency", None))
            words = row.words if text in row.remarks else row.words - {"side"}
            return row._replace(entries=row.entries | {"frequency": entry}, words=words)
    return row


def _one_requirement_each(row: Row) -> Iterator[Row]:
    """Take apart cells of several lines, and a limit such as "≥ 60 dB @ 2400 MHz"."""
    entries = row.having(FREQUENCY_ROLES + LIMIT_ROLES)
    if row.kind not in LEVEL_NAMES or not row.having(LIMIT_ROLES):
        yield row
        return
    separator = r"\s*\n\s*" if row.having(FREQUENCY_ROLES) else r"\s*[\n;；]\s*"
    lines = {role: list(filter(None, re.split(separator, entry.text))) for role, entry in entries.items()}
    counts = set(map(len, lines.values()))
    if (
        len(counts) > 1
        or max(counts) < 2
        or not all(is_value(text) for role in row.having(LIMIT_ROLES) for text in lines[role])
    ):
        yield _with_frequency_split_off(row)
        return
    for index in range(counts.pop()):
        part = {role: entry._replace(text=lines[role][index]) for role, entry in entries.items()}
        yield _with_frequency_split_off(row._replace(entries=part))


def _with_frequency_split_off(row: Row) -> Row:
    limits = row.having(LIMIT_ROLES)
    if row.having(FREQUENCY_ROLES) or len(limits) != 1:
        return row
    ((role, entry),) = limits.items()
    text = without_footnotes(entry.text)
    if len(text) > LONGEST_VALUE:
        return row
    match = re.fullmatch(
        r"(?P<level>[^@]*?\d[^@]*?) ?(?:@|\bat\b)(?P<frequency>.*hz\)?)", text
    ) or re.fullmatch(r"(?P<frequency>.*hz)[ :,@]*(?P<level>[^:,@].*db.*)", text)
    if not match:
        return row
    frequency = Entry(match["frequency"], Column("", "frequency", only_unit(entry.column.title)))
    return row._replace(
        entries=row.entries | {role: entry._replace(text=match["level"]), "frequency": frequency}
    )
