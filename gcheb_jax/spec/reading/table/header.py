"""Find a table's header, and the role of each column."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.reading.table.phrases import HEADERS, ROW_NAMES, is_value, only_unit
from gcheb_jax.spec.reading.table.sheet import Line
from gcheb_jax.spec.reading.vocabulary import LEVEL_NAMES
from gcheb_jax.spec.text import plain, quoted

FREQUENCY_ROLES = ("frequency", "from", "to")
LIMIT_ROLES = ("limit", "min", "max")

# Where a title has words of several roles, as "Start frequency" has, the first of these decides.
_PRECEDENCE = (
    "offset",
    "ignored",
    "remark",
    "unit",
    "typ",
    "from",
    "to",
    "min",
    "max",
    "frequency",
    "name",
    "limit",
)


class Column(NamedTuple):
    title: str
    role: str | None  # a key of `vocabulary.HEADERS`
    unit: str | None  # the frequency unit in the title


class Header(NamedTuple):
    lines: list[Line]  # one or two
    columns: dict[int, Column]

    def check(self) -> None:
        """Refuse a header that leaves it open which column to read."""
        seen: dict[str | None, Column] = {}
        for column in self.columns.values():
            other = seen.setdefault(column.role, column)
            if column.role == "offset":
                raise SpecError(
                    f"the column {quoted(column.title)} holds offsets; give the frequencies themselves"
                )
            # The cells of one merged title are the same object.
            if column.role in FREQUENCY_ROLES + LIMIT_ROLES and other.title is not column.title:
                raise SpecError(
                    f"the columns {quoted(other.title)} and {quoted(column.title)} could each be "
                    f"the {column.role.title()} column; keep one"
                )
        if ("from" in seen) != ("to" in seen):
            lone = seen.get("from") or seen["to"]
            raise SpecError(f"the column {quoted(lone.title)} gives one edge, and no column gives the other")


def find_headers(lines: list[Line]) -> Iterator[Header]:
    """Each header from the top down. A long table repeats its header, and may change it."""
    last = None
    for line, below in zip(lines, [*lines[1:], None], strict=False):
        if last and line in last.lines:
            continue
        titles = _joined(line, below) if below else None
        header = (below and titles and _header([line, below], titles)) or _header([line], line.cells)
        if header and (not last or _has_name_title(header) or header.columns == last.columns):
            last = header
            yield header


def _has_name_title(header: Header) -> bool:
    return any(_column(column.title).role == "name" for column in header.columns.values())


def _joined(upper: Line, lower: Line) -> dict[int, str] | None:
    """The titles of a header in two rows: "Frequency (MHz)" over "From" and "To", or titles over units."""
    is_title = len(set(upper.cells.values())) == 1 and min(upper.cells) <= min(lower.cells)
    if is_title or any(map(is_value, [*upper.cells.values(), *lower.cells.values()])):
        return None
    if sum(_column(cell).role is None for cell in upper.cells.values()) > len(upper.cells) // 3:
        return None
    if not all(HEADERS.found_in(cell) or only_unit(cell) for cell in lower.cells.values()):
        return None
    if any(
        ROW_NAMES.found_in(cell) & LEVEL_NAMES and "db" not in plain(cell) for cell in lower.cells.values()
    ):
        return None  # a heading such as "Stopband rejection"
    if len(lower.cells) == 1 and min(lower.cells) <= min(upper.cells):
        return None
    titles, above = {}, ""
    for index in sorted({*upper.cells, *lower.cells}):
        above, below = upper.cells.get(index, above), lower.cells.get(index, "")
        stands_alone = below == above or (
            index not in upper.cells and _column(below).role in ("unit", "remark")
        )
        titles[index] = below if stands_alone else f"{above} {below}".strip()
    return titles


def _header(lines: list[Line], titles: dict[int, str]) -> Header | None:
    if len(titles) < 2 or any(map(is_value, titles.values())):
        return None
    columns = {index: _column(title)._replace(title=title) for index, title in titles.items()}
    roles = [column.role for column in columns.values()]
    limits = [index for index, column in columns.items() if column.role in (*LIMIT_ROLES, "typ")]

    # "Min (MHz)" and "Max (MHz)" are edges, if the limit has a column of its own.
    edges = [index for index in limits if columns[index].unit and columns[index].role in ("min", "max")]
    if len(edges) == 2 and len(limits) > 2 and not set(roles) & set(FREQUENCY_ROLES):
        for index in edges:
            columns[index] = columns[index]._replace(role="from" if columns[index].role == "min" else "to")

    if "name" not in roles:
        # The names stand first, perhaps under "Requirement", an unknown title or none.
        first = next((index for index, column in columns.items() if column.role != "ignored"), 0)
        role = columns[first].role if first in columns else "ignored"
        if role is None or (role == "limit" and len(limits) > 1):
            columns[first] = columns[first]._replace(role="name")
        elif first > 0 and first - 1 not in columns:
            columns = {first - 1: Column("", "name", None)} | columns
    final = {column.role for column in columns.values()}
    is_header = final & {*LIMIT_ROLES, "typ"} and final & {"name", "offset", *FREQUENCY_ROLES}
    return Header(lines, columns) if is_header and len(set(roles) - {None}) > 1 else None


@functools.lru_cache(maxsize=256)
def _column(title: str) -> Column:
    words, unit = HEADERS.found_in(title), only_unit(title)
    if len(title) > 80:
        return Column(title, None, None)
    if unit or "db" in words:
        words.discard("unit")  # as in "Frequency (unit: MHz)"
    if not unit and ("db" in words or (ROW_NAMES.found_in(title) & LEVEL_NAMES and "frequency" not in words)):
        words = words - {"frequency", "name", "from", "to"} | {"limit"}
    if "frequency" in words:
        words |= {edge for bound, edge in (("min", "from"), ("max", "to")) if bound in words}
    if unit and words <= {"name"}:
        words.add("frequency")
    if re.search(r"\d ?[kmgt]?hz", plain(title)):
        return Column(title, None, None)  # a value, as in "Rejection at 2400 MHz"
    return Column(title, next((role for role in _PRECEDENCE if role in words), None), unit)
