"""Read text whose columns are set apart by spaces alone, as it comes from a PDF or an e-mail."""

import re

from gcheb_jax.reading.table.phrases import is_unit
from gcheb_jax.reading.table.sheet import SheetLine, is_blank
from gcheb_jax.spec.text import plain

_CELL = r"\S+(?: \S+)*"
_NUMBER = r"[-+≥≤<>]?\d"
_RULE = r"[-=_+|: ]{4,}"
_BOUNDS_TITLE = r"(?i)(.*?)((?:\s+(?:min|typ|max)[a-z]*\.?){2,3})\s+(units?)\s*"


def whole_lines(text: str) -> list[SheetLine]:
    """Each line as one cell."""
    return [SheetLine(number, {0: line.strip()}) for number, line in _numbered(text)]


def split_at_gaps(text: str) -> list[SheetLine]:
    """Two spaces part cells. The line with the most cells and no digit to start one marks the columns."""
    lines = {number: list(re.finditer(_CELL, line.expandtabs())) for number, line in _numbered(text)}
    titles = [cells for cells in lines.values() if not any(re.match(_NUMBER, cell[0]) for cell in cells)]
    columns = [cell.span() for cell in max(titles, key=len, default=[])]
    if len(columns) < 2:
        return []
    if columns[0][0] > min(cells[0].start() for cells in lines.values()) + 4:
        columns.insert(0, (0, 1))  # the names have no title
    return [line for number, cells in lines.items() if (line := _placed(number, cells, columns)).cells]


def split_from_right(text: str) -> list[SheetLine]:
    """Under "... Min Typ Max Unit" with single spaces, a line ends in as many values and a unit."""
    lines, count = [], 0
    for number, line in _numbered(text):
        words = line.split()
        if title := re.fullmatch(_BOUNDS_TITLE, " " + " ".join(words)[:200]):
            count = len(title[2].split())
            cells = [title[1].strip(), *title[2].split(), title[3]]
        else:
            cells = _values_at_end(words, count) or [line.strip()]
        if filled := {index: cell for index, cell in enumerate(cells) if not is_blank(cell)}:
            lines.append(SheetLine(number, filled))
    return lines if count else []


def _numbered(text: str) -> list[tuple[int, str]]:
    lines = enumerate(text.split("\n"), 1)
    return [(number, line) for number, line in lines if not is_blank(line) and not re.fullmatch(_RULE, line)]


def _placed(number: int, cells: list[re.Match[str]], columns: list[tuple[int, int]]) -> SheetLine:
    """Each cell goes under the title that it overlaps most, or lies nearest to."""
    placed: dict[int, str] = {}
    for cell in cells:
        overlaps = [min(cell.end(), end) - max(cell.start(), start) for start, end in columns]
        index = 0 if cell.start() <= columns[0][0] else overlaps.index(max(overlaps))
        placed[index] = f"{placed[index]} | {cell[0]}" if index in placed else cell[0]
    return SheetLine(number, {index: text for index, text in placed.items() if not is_blank(text)})


def _values_at_end(words: list[str], count: int) -> list[str] | None:
    for unit_words in (1, 2, 0):
        end = len(words) - unit_words
        values, unit = words[max(0, end - count) : end], " ".join(words[end:])
        numbers = [plain(value).replace(",", ".").lstrip("±+-") for value in values if not is_blank(value)]
        if not count or len(values) < count or (unit and re.search(r"\d", unit) and not is_unit(unit)):
            continue
        if all(re.fullmatch(r"\d+\.?\d*", number) for number in numbers):
            sizes = [float(number) for number in numbers]
            is_ordered = sizes in (sorted(sizes), sorted(sizes, reverse=True))
            return [" ".join(words[: end - count]), *values, unit] if is_ordered and sizes else None
    return None
