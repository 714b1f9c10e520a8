"""Give the right name to rows that stand above their name.

A name that was merged over several rows often comes out beside the middle one. The rows above it then
seem to continue the name before, and their limits and frequencies show that they do not.
"""

import itertools
from collections.abc import Callable

from gcheb_jax.reading.table.meaning.quantities import LEAST_REJECTION_DB, MOST_MATCH_DB
from gcheb_jax.reading.table.meaning.statement import IN_BAND_KINDS, RESPONSE_KINDS, TYPICAL, Fate, Statement
from gcheb_jax.reading.table.row import VALUE_ROLES, Row
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import quoted

Interpret = Callable[[Row], list[Statement]]


def interpret_with_names_from_below(rows: list[Row], interpret: Interpret) -> list[Statement]:
    """A row moves only if it fits the name below, and that stands midway. One that fits both is asked."""
    readings = [interpret(row) for row in rows]
    stated = (each for found in readings for each in found if each.row.is_named)
    in_band = [e for e in stated if e.kind in (*RESPONSE_KINDS, "passband") and e.fate is not Fate.REFUSED]
    passband = [span for found in in_band for span in found.spans]
    is_midway, undecided = False, []
    for index, named in enumerate(rows):
        if not named.is_named or not named.having(*VALUE_ROLES):
            continue
        beneath = len(list(itertools.takewhile(_has_no_name, rows[index + 1 :])))
        above = itertools.takewhile(lambda k: _has_no_name(rows[k]), reversed(range(index)))
        moved = {k: interpret(_renamed(rows[k], named)) for k in itertools.islice(above, beneath + 1)}
        fitting = list(itertools.takewhile(lambda pair: _fits(pair[1], passband), moved.items()))
        first = min((k for k, _ in fitting if not _fits(readings[k], passband)), default=index)
        for k, found in fitting:
            is_doubtful = found[0].kind == "stopband" and (found[0].level or 0) <= MOST_MATCH_DB
            if k >= first and (beneath or not is_doubtful):
                note = f"it takes the name below it, {quoted(named.name)}"
                readings[k], is_midway = [each._replace(reason=each.reason or note) for each in found], True
            elif (found[0].kind, found[0].relative) != (readings[k][0].kind, readings[k][0].relative):
                undecided.append((k, named))
    for k, named in undecided if is_midway else ():
        cause = f"it has no name, and could belong to the name above it or to {quoted(named.name)}"
        readings[k] = [each.refused(cause) for each in readings[k]]
    return [each for found in readings for each in found]


def _has_no_name(row: Row) -> bool:
    has_own_name = row.is_named or any(cell.row == row.number for cell in row.names)
    return bool(row.having(*VALUE_ROLES)) and not has_own_name


def _fits(reading: list[Statement], passband: list[Span]) -> bool:
    found = reading[0]
    if not (found.is_used or found.reason == TYPICAL) or found.kind not in (*IN_BAND_KINDS, "stopband"):
        return False
    is_inside = any(map(found.touches, passband))
    if found.kind == "stopband":
        return not is_inside or found.level is None or found.level >= 4 * LEAST_REJECTION_DB
    is_small_kind = found.kind in ("ripple_db", "flatness_db", "vswr")
    is_too_large = is_small_kind and (found.level or 0) > 2 * LEAST_REJECTION_DB
    return (is_inside or not found.bands or not passband) and not is_too_large


def _renamed(row: Row, named: Row) -> Row:
    """Without the unit that it took from the row above."""
    taken = [unit for unit in row.having("unit") if unit.cells[0].row != row.number]
    units = named.having("unit") if len(taken) == len(row.having("unit")) else []
    row = row._replace(names=named.names, reference=named.reference, footnotes=named.footnotes)
    return row.with_entries(units, without=taken)
