"""Take apart the cells that hold several values, so that each row states one requirement."""

import itertools
import re

from gcheb_jax.reading.table.phrases import is_frequency, is_value, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, LimitCell, Row
from gcheb_jax.reading.table.sheet import is_blank
from gcheb_jax.reading.table.wording import BOUND_AFTER, BOUND_BEFORE, wording_of
from gcheb_jax.spec.notation.vocabulary import LEVEL_NAMES, MATCH_NAMES, REJECTION_NAMES
from gcheb_jax.spec.text import quoted, without_footnotes

_MOST_AMOUNTS = 50
_NUMBER = r"(?:[-±]|\+/-)?(?<![\d.])\d+(?:[.,]\d+)?"
_UNIT = r" ?(?:dbc?|[nuµμ]s(?:ec)?|: ?1(?:\.0+)?(?!\d))(?: ?p-?p)?(?![a-z/])"
_AMOUNT = re.compile(
    rf"{BOUND_BEFORE}{_NUMBER}{_UNIT}{BOUND_AFTER}"
    rf"|^{BOUND_BEFORE}{_NUMBER}{BOUND_AFTER}(?= ?(?:@|\(|at\b))"
    rf"|{_NUMBER} ?(?:min|max|typ)[a-z]*\.?(?! ?[kmg]?hz)"
)


def one_requirement_each(row: Row) -> list[Row]:
    may_have_levels = set(row.words) & (LEVEL_NAMES | {"outside", "far_off", "passband"})
    if not may_have_levels or not row.having(*LIMIT_ROLES):
        return [row]
    return [part for line in _by_line(row) for part in _by_statement(line)]


def _by_line(row: Row) -> list[Row]:
    """Cells of several lines pair up line by line. The frequencies may be the lines of the name."""
    limits = [_lines(entry.text) for entry in row.having(*LIMIT_ROLES)]
    count = len(limits[0])
    if count < 2 or not all(is_value(line) or is_blank(line) for lines in limits for line in lines):
        return [row]
    if not row.having(*FREQUENCY_ROLES) and row.names:
        ranges = [line for line in _lines(row.names[-1].text) if is_frequency(line)]
        row = row.with_entries([LimitCell("\n".join(ranges), "frequency", row.names[-1:])] if ranges else [])
    stacked = row.having(*FREQUENCY_ROLES, *LIMIT_ROLES)
    if any(len(_lines(entry.text)) != count for entry in stacked):
        return [row]
    stacked += [entry for entry in row.having("typ", "unit") if len(_lines(entry.text)) == count]
    rows = []
    for index in range(count):
        parts = [entry._replace(text=_lines(entry.text)[index]) for entry in stacked]
        rows.append(row.with_entries([part for part in parts if not is_blank(part.text)], without=stacked))
    return rows


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


def _by_statement(row: Row) -> list[Row]:
    """A limit such as "≥ 60 dB @ 2400 MHz; ≥ 40 dB @ 3 GHz" gives a row for each level, with its place."""
    limits = row.having(*LIMIT_ROLES)
    statements = {entry: found for entry in limits if (found := _statements(entry))}
    if not statements:
        return [row]
    whole = [entry for entry in limits if entry not in statements]
    places: dict[str, list[LimitCell]] = {}
    for entry, found in statements.items():
        for text, place in found:
            places.setdefault(place, []).append(entry._replace(text=text))
    rows = []
    for place, amounts in places.items():
        where = [amounts[0]._replace(text=place, role="where")] if place else []
        rows.append(row.with_entries([*whole, *amounts, *where], without=limits))
    return [_with_quantity_beside(part, is_alone=len(rows) == 1) for part in rows]


def _with_quantity_beside(row: Row, *, is_alone: bool) -> Row:
    """In "Passband, VSWR 1.5:1" the quantity stands beside the limit. Two in one cell are not read."""
    beside, named = row.words_in("where") & LEVEL_NAMES, LEVEL_NAMES.intersection(row.words)
    is_alike = named and any(beside | named <= names for names in (named, MATCH_NAMES, REJECTION_NAMES))
    if not beside or is_alike:
        return row
    where = row.having("where")[0]
    if is_alone and not named:
        return row._replace(names=(*row.names, where.cells[0]._replace(text=where.text)))
    return row._replace(doubt=f"{quoted(where.cells[0].text)} names another quantity")


def _statements(entry: LimitCell) -> list[tuple[str, str]]:
    """Each amount in a cell, with the text that says where it holds."""
    text = without_footnotes(entry.text.replace("\n", " ; "))
    amounts = list(_AMOUNT.finditer(text))
    is_bare = len(amounts) == 1 and not _trimmed(_AMOUNT.sub("", text))
    if not 0 < len(amounts) <= _MOST_AMOUNTS or is_frequency(text) or is_bare:
        return []
    starts, ends = [0, *(m.end() for m in amounts)], [*(m.start() for m in amounts), len(text)]
    gaps = [_trimmed(text[start:end]) for start, end in zip(starts, ends, strict=True)]
    place_first = bool(wording_of(gaps[0]).frequencies) or "n" in letters_of(gaps[0])
    places = gaps[:-1] if place_first else gaps[1:]
    if place_first and gaps[-1]:
        places[-1] += f" | {gaps[-1]}"
    elif not place_first and gaps[0]:
        places[0] += f" | {gaps[0]}"
    # In "50 dB min, 55 dB typ @ 2400 MHz" the one place serves both, unless it is in brackets with one.
    for k, (first, second) in enumerate(itertools.pairwise(amounts)):
        place, pair = max(places[k : k + 2]), text[first.start() : second.end() + 1]
        is_pair = "typ" in pair and not gaps[k + 1] and pair.count("(") == pair.count(")")
        if is_pair and wording_of(place).frequencies:
            places[k : k + 2] = place, place
    return [(amount[0], place) for amount, place in zip(amounts, places, strict=True)]


def _trimmed(text: str) -> str:
    return re.sub(r"^(?:[ ,;:()/&.。、]|and\b)+|(?:[ ,;:()/&.。、@]|\b(?:and|at))+$", "", text)
