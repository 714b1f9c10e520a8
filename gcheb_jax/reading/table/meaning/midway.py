"""Give the right name to rows that stand above their name.

A name that was merged over several rows often comes out beside the middle one. The rows above it then
seem to continue the name before, and their limits and frequencies show that they do not.
"""

import itertools
from collections.abc import Callable

from gcheb_jax.reading.draft import Note
from gcheb_jax.reading.table.meaning.quantities import LEAST_REJECTION_DB
from gcheb_jax.reading.table.meaning.statement import IN_BAND_KINDS, RESPONSE_KINDS, Fate, Statement
from gcheb_jax.reading.table.row import VALUE_ROLES, Row
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import quoted

Interpret = Callable[[Row], list[Statement]]


def with_names_from_below(rows: list[Row], interpret: Interpret, notes: list[Note]) -> list[Row]:
    gaps = _gaps(rows)
    stated = [found for row in rows if row.is_named and gaps for found in interpret(row)]
    in_band = [e for e in stated if e.kind in (*RESPONSE_KINDS, "passband") and e.fate is not Fate.REFUSED]
    passband = [span for found in in_band for span in found.spans]
    splits = [_splits(rows, gap, interpret, passband) for gap in gaps]
    if all(not options or gap.stop in options for gap, options in zip(gaps, splits, strict=True)):
        return rows
    rows, rows_above = list(rows), {-1: 0}
    for gap, options in zip(gaps, splits, strict=True):
        named = rows[gap.stop]
        options = _most_even(options, gap.start + rows_above.get(gap.start - 1, 0), gap, rows) or [gap.stop]
        first, split = rows[options[0]], options[-1]
        if len(options) > 1 and not _same_kind(first, named, interpret):
            doubt = f"it has no name, and could belong to the name above it or to {quoted(named.name)}"
            rows[options[0]] = first._replace(doubts=(doubt,))
        for index in range(split, gap.stop):
            rows[index] = _renamed(rows[index], named)
            notes.append(Note(f"it takes the name below it, {quoted(named.name)}", rows[index].number))
        rows_above[gap.stop] = gap.stop - split
    return rows


def _gaps(rows: list[Row]) -> list[range]:
    """The indices of each run of unnamed rows that has a name below it."""
    gaps, start = [], 0
    for index, row in enumerate(rows):
        has_own_name = any(cell.row == row.number for cell in row.names)
        if has_own_name or row.is_named or not row.having(*VALUE_ROLES):
            if start < index and row.is_named and row.having(*VALUE_ROLES):
                gaps.append(range(start, index))
            start = index + 1
    return gaps


def _splits(rows: list[Row], gap: range, interpret: Interpret, passband: list[Span]) -> list[int]:
    """Each index at which the name below could take over."""
    above, below = [], []
    for index in gap:
        as_above = interpret(rows[index])
        above.append(_fits(as_above, passband))
        below.append(_fits(interpret(_renamed(rows[index], rows[gap.stop])), passband))
        if not above[-1] and not below[-1]:  # it is no matter of names
            above[-1] = True
            in_band = [found for found in as_above if found.kind in RESPONSE_KINDS and found.is_used]
            passband += [span for found in in_band for span in found.spans]
    counts = range(len(gap) + 1)
    return [gap.start + count for count in counts if all(above[:count]) and all(below[count:])]


def _fits(reading: list[Statement], passband: list[Span]) -> bool:
    found = reading[0]
    if found.fate in (Fate.REFUSED, Fate.UNCHECKED) or found.kind not in (*IN_BAND_KINDS, "stopband"):
        return False
    is_inside = any(map(found.touches, passband))
    if found.kind == "stopband":
        return not is_inside or found.level is None or found.level >= 4 * LEAST_REJECTION_DB
    is_small_kind = found.kind in ("ripple_db", "flatness_db", "vswr")
    is_too_large = is_small_kind and (found.level or 0) > 2 * LEAST_REJECTION_DB
    return (is_inside or not found.bands or not passband) and not is_too_large


def _most_even(options: list[int], even: int, gap: range, rows: list[Row]) -> list[int]:
    """A name in the middle has as many rows below it as above, or one more or less."""
    under = len(list(itertools.takewhile(lambda row: not row.is_named, rows[gap.stop + 1 :])))
    return [split for split in options if abs(split - even) <= 1 and gap.stop - split <= under + 1] or options


def _same_kind(row: Row, named: Row, interpret: Interpret) -> bool:
    first, second = (interpret(each)[0] for each in (row, _renamed(row, named)))
    return (first.kind, first.relative) == (second.kind, second.relative)


def _renamed(row: Row, named: Row) -> Row:
    """Without the unit that it took from the row above."""
    taken = [unit for unit in row.having("unit") if unit.cells[0].row != row.number]
    units = named.having("unit") if len(taken) == len(row.having("unit")) else []
    return row.with_entries(units, without=taken)._replace(names=named.names, footnotes=named.footnotes)
