"""Find and read the limit of one row."""

import contextlib
import re

from gcheb_jax.reading.table.meaning.frequencies import Reader, frequency_entries
from gcheb_jax.reading.table.meaning.statement import STRICTEST, TYPICAL, Statement
from gcheb_jax.reading.table.phrases import UNITS, is_frequency, is_value, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, LimitCell, Row
from gcheb_jax.reading.table.sheet import is_blank
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.values import BOUNDS, Level
from gcheb_jax.spec.text import plain, quoted

_ONLY_TYPICAL = r"\W*(typ|typical|典型值?)\W*"
AS_FREQUENCY = {"limit": "frequency", "min": "from", "max": "to", "typ": "typical_frequency"}


def level_in_name(row: Row) -> LimitCell | None:
    """As in "40 dB bandwidth", "BW3", "Stopband (loss > 20 dB)", or "at 3 dB" under Conditions."""
    cells = [*reversed(row.names), *(e.cells[0] for e in row.having("symbol", "remark", "frequency"))]
    levels = (LimitCell(text, "limit", (cell,)) for cell in cells if (text := wording_of(cell.text).level))
    return next(levels, None)


def with_values_in_their_roles(row: Row) -> Row:
    """Some rows have their frequencies in the columns of limits, and their level in the name."""
    found = [entry for entry in row.having(*LIMIT_ROLES, "typ") if _is_a_frequency(entry, row)]
    if found and not row.having(*FREQUENCY_ROLES):
        row = row.with_entries([entry._replace(role=AS_FREQUENCY[entry.role]) for entry in found], found)
    if not row.having(*LIMIT_ROLES, "typ") and (level := level_in_name(row)):
        is_typical = row.having("typical_frequency") and not row.having(*FREQUENCY_ROLES)
        row = row.with_entries([level._replace(role="typ") if is_typical else level])
    return row


def _is_a_frequency(entry: LimitCell, row: Row) -> bool:
    has_frequencies_alone = wording_of(entry.text).frequencies and not wording_of(entry.text).level
    if is_frequency(entry.text) or letters_of(entry.text) == "z" or has_frequencies_alone:
        return True
    text = re.sub(r", |[;&/]", " ", entry.text)
    if not is_value(text) or re.search("[ds:@c]", letters_of(text)) or frequency_entries(row):
        return False
    units = [unit.text for unit in row.having("unit")] or [wording_of(cell.text).rest for cell in row.names]
    in_hz = any(map(UNITS.only_in, [*units, entry.column.title]))
    return in_hz and not any(re.search(r"\bdbc?\b", plain(unit)) for unit in units)


def guaranteed(row: Row) -> list[LimitCell]:
    """The limits, without those that are only typical."""
    letters = {entry: letters_of(entry.text) for entry in row.having(*LIMIT_ROLES)}
    is_remarked = any(re.fullmatch(_ONLY_TYPICAL, plain(entry.text)) for entry in row.having("remark"))
    is_in_section = re.search(r"typical (?:perf|data|resp)", plain(row.section or ""))
    if is_remarked or is_in_section or "typ" in {*row.words, *row.words_in("unit")}:
        return [entry for entry, own in letters.items() if re.search("[mM]", own)]
    return [entry for entry, own in letters.items() if "t" not in own or own.count("n") > 1 + own.count(":")]


def is_typical(row: Row) -> bool:
    """Whether the row states a value, and only a typical one."""
    return bool(row.having(*LIMIT_ROLES, "typ", "typical_frequency")) and not guaranteed(row)


def levels_of(row: Row, reader: Reader) -> list[Level]:
    """Those limits that can be read, to tell what the row is about."""
    found = []
    for entry in guaranteed(row):
        with contextlib.suppress(SpecError):
            found.append(_level(row, entry, None, reader))
    return found


def with_limit(found: Statement, key: str, reader: Reader) -> Statement:
    """With the row's limit as the value of a key of the spec. Of several sets of limits, the strictest."""
    row = found.row
    if not guaranteed(row):
        return found.unused(TYPICAL if is_typical(row) else "it has no limit")
    sets: dict[int, list[tuple[Level, LimitCell]]] = {}
    for entry in guaranteed(row):
        sets.setdefault(entry.column.limit_set, []).append((_level(row, entry, key, reader), entry))
    demands = [_demand_of_set(limits, key) for limits in sets.values()]
    value, level, entry = (max if BOUNDS[key] == "min" else min)(demands, key=lambda demand: demand[0])
    if key.endswith("_ns") and not level.ns_per_unit:
        raise SpecError(f"{quoted(entry.text)} has no unit of time")
    reason = STRICTEST if len({demand[0] for demand in demands}) > 1 else ""
    if "average" in row.words:
        reason = "a limit on the average is applied at every frequency"
    return found._replace(level=value, cells=entry.cells, relative=level.relative, reason=reason)


def _demand_of_set(found: list[tuple[Level, LimitCell]], key: str) -> tuple[float, Level, LimitCell]:
    """Of a Min and a Max, the demand is the one that points the right way."""
    found = [pair for pair in found if values.points_the_right_way(pair[0], key)] or found
    demands = {values.demand(level, key, entry.text): (level, entry) for level, entry in found}
    if len(demands) > 1:
        raise SpecError(f"either of {' and '.join(quoted(e.text) for _, e in found)} could be the limit")
    ((value, (level, entry)),) = demands.items()
    return value, level, entry


def _level(row: Row, entry: LimitCell, key: str | None, reader: Reader) -> Level:
    """With the unit and the bound that its column, its unit cell or its name give it."""
    level = values.read_level(entry.text, key, reader.mark_of(entry))
    units = [part for unit in row.having("unit") for part in re.split(r"(?<!\bp)/", unit.text)]
    around = plain(f"{entry.column.title} {row.name}")
    if re.search(r"\(db[mw]\)|^[^\d]*db[mw]\b", around) and not (level.in_db or units):
        raise SpecError(f"{quoted(entry.text)} is a power, not a level in dB")
    is_slope = any(re.search(r"db ?/ ?\d* ?(?:[kmg]?hz|oct|dec)", plain(u.text)) for u in row.having("unit"))
    if is_slope and key in ("flatness_db", "ripple_db"):
        raise SpecError(f"{quoted(entry.text)} is a slope, not a level in dB")
    if not units and key and key.endswith("_ns"):
        units = re.findall(r"\b[pnuµμm]s(?:ec)?\b", around)[:1]
    if entry.role != "limit":
        level = level._replace(bound=level.bound or entry.role)
    for unit in (unit for unit in units if not is_blank(unit) and not UNITS.found_in(unit)):
        try:
            marked = values.read_level(f"±1 {unit.replace('±', '')}" if "±" in unit else f"1 {unit}", key)
        except SpecError:
            raise SpecError(f"{quoted(unit)} is not a unit of {quoted(row.name)}") from None
        level = level.completed_by(marked)
    return level
