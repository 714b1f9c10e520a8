"""Read the rows whose value is a frequency: a centre, a passband, a bandwidth or a band edge."""

import re
from fractions import Fraction

from gcheb_jax.reading.table.meaning.frequencies import Reader, frequency_entries
from gcheb_jax.reading.table.meaning.levels import AS_FREQUENCY, guaranteed, level_in_name
from gcheb_jax.reading.table.meaning.statement import STRICTEST, TYPICAL, Statement
from gcheb_jax.reading.table.phrases import bound_in, is_frequency, is_one_number, is_value, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, LimitCell, Row, cells_of
from gcheb_jax.reading.table.spans import CitedSpan, hull, middle_of
from gcheb_jax.reading.table.wording import LEVEL, wording_of
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.grammar import terminals
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import quoted, without_footnotes

# A band that is this far down at its edges is wider than the equiripple band, and cannot stand for it.
HALF_POWER_DB = 3
# Without a bound, a width this far down is the most that is allowed, and one less far down the least.
_SKIRT_DB = 10
_CUT_OFF = "a cut-off frequency is not an edge of the equiripple band"
_AT_MOST = r"\bmax|at most|not? (?:more than|exceed)|最大"
_EITHER_SIDE = r"(?i)±|\+/-|\b(?:each|either|per|one|single)[ -]side|half[ -]?(?:band|width|bw)"
_WIDTH_NAMES = frozenset(("bandwidth", "stop_width"))


def read_centre(row: Row, reader: Reader) -> Statement:
    """It is a nominal value, so it may stand in the Typ column, or between a Min and a Max."""
    for roles in ((*FREQUENCY_ROLES, "limit"), ("typ",), ("min", "max")):
        if entries := [entry for entry in row.having(*roles) if "n" in letters_of(entry.text)]:
            break
    listed = [entry._replace(role="frequency", text=_without_bound(entry.text)) for entry in entries]
    bands = reader.bands(row.with_entries(listed, row.having(*FREQUENCY_ROLES)))
    if not bands:
        return Statement(row, "centre").unused("it has no frequency")
    middles = {middle_of(band.span) for band in bands}
    is_tolerance = {entry.role for entry in entries} == {"min", "max"}
    if None in middles or (len(middles) > 1 and not is_tolerance):
        raise SpecError("the centre frequency must be one frequency")
    middle = sum(filter(None, middles), Fraction(0)) / len(middles)
    return Statement(row, "centre", (CitedSpan(Span(middle, middle), bands[0].unit, cells_of(bands)),))


def read_width(row: Row, reader: Reader) -> list[Statement]:
    """A passband or a bandwidth. At some dB down, its least is a passband and its most two stopband spots."""
    base = _with_level_apart(Statement(row, "bandwidth"), reader)
    widths = [*(e for e in base.row.having(*FREQUENCY_ROLES) if is_value(e.text)), *guaranteed(base.row)]
    if bands := _range(base.row, reader):
        found = _from_edges(base._replace(bands=bands), row)
    else:
        found = [_from_width(base, entry, reader) for entry in widths] or [_typical(base, reader)]
    return [each._replace(row=row) for each in found]


def _from_edges(base: Statement, row: Row) -> list[Statement]:
    if (base.level or 0) >= _SKIRT_DB:
        if level_in_name(row) or "passband" not in row.words:
            doubt = [base.unchecked("it may be the least bandwidth")] if _has_range_as("min", row) else []
            return [_skirt(base, base.bands[0]), *doubt]
        base = base._replace(level=None, cells=())  # "Passband, 1920-1980, 20 dB" limits something else
    used = {*base.bands[0].cells, *base.cells}
    others = [e.text for e in guaranteed(row) if e.cells[0] not in used and not is_frequency(e.text)]
    found = [_least(base._replace(kind="passband"))]
    if any(map(is_value, others)):
        found.append(base.unchecked("its limit does not say what it limits"))
    return found


def _typical(base: Statement, reader: Reader) -> Statement:
    """A typical range is kept, as the passband of last resort."""
    row = base.row
    ranges = [e._replace(role="frequency") for e in row.having("typ") if values.is_closed_range(e.text)]
    if ranges and base.level is None:
        base = base._replace(kind="passband", bands=reader.bands(row.with_entries(ranges[:1])))
    return base.unused(TYPICAL if row.having("typ", "limit") else "it has no frequency")


def strictest_of_sets(found: list[Statement], reader: Reader) -> list[Statement]:
    """Of one row's readings at several temperatures: the band that holds all, and the nearest skirts."""

    def strictest_band(kind: str, bands: tuple[CitedSpan, ...]) -> CitedSpan:
        if kind == "stopband":
            return min(bands, key=lambda band: abs(Fraction(band.span.low or 0) - (reader.centre_hz or 0)))
        span = bands[0].span if kind == "centre" else hull(band.span for band in bands)
        return CitedSpan(span, bands[0].unit, cells_of([b for b in bands if b.span == span][:1] or bands))

    rivals: dict[object, list[Statement]] = {}
    for each in found:  # every wide band holds, since it may be a spot
        place = tuple(each.spans) if each.kind == "wide_band" else len(each.bands)
        rivals.setdefault((each.kind, each.fate, each.level, place), []).append(each)
    strictest = []
    for first, *others in rivals.values():
        sides = zip(first.bands, *(each.bands for each in others), strict=True)
        bands = tuple(strictest_band(first.kind, side) for side in sides)
        strictest.append(first._replace(bands=bands, reason=first.reason or (STRICTEST if others else "")))
    return strictest


def _from_width(base: Statement, entry: LimitCell, reader: Reader) -> Statement:
    if not _is_most(entry, base):
        kind = "passband" if reader.centre_is_stated else "bandwidth"
        return _least(base._replace(kind=kind, bands=(_centred(base.row, entry, reader),)))
    if base.level is None:
        return base.unchecked("it is the most bandwidth, and says not how far down")
    return _skirt(base, _centred(base.row, entry, reader))


def read_edge(row: Row, reader: Reader) -> list[Statement]:
    """A band edge at some dB down: one end of the passband, or a spot with that loss as its bound."""
    base = _with_level_apart(Statement(row, "passband_edge"), reader)
    row = base.row
    side = next((word for word in row.words if word in ("lower", "upper")), None)
    entries = [*row.having(*FREQUENCY_ROLES), *guaranteed(row)]
    if not entries or (row.having("typ") and not guaranteed(row)):
        return [base.unused(TYPICAL)]
    is_skirt = (base.level or 0) >= _SKIRT_DB
    is_wide = not is_skirt and (base.level or 0) >= HALF_POWER_DB
    # A skirt must lie close to the passband, and an end of the passband far from its middle.
    bound = "min" if (side == "lower") == is_skirt else "max"
    bounds = (bound,) if is_wide else (bound, None)  # a 3 dB edge without a bound is only nominal
    own = [entry for entry in entries if side is None or _bound(entry) in bounds]
    if len(own) != 1 or (side is None and not is_skirt):
        return [base.unchecked(_CUT_OFF)]
    try:
        band = _spot(row, own[0], reader)
    except SpecError as error:
        if is_wide:  # the passband does not depend on it
            return [base.unchecked(str(error))]
        raise
    if is_skirt or is_wide:
        found = base._replace(kind="stopband" if is_skirt else "wide_band", bands=(band,), relative=True)
    else:
        span = Span(band.span.low, None) if side == "lower" else Span(None, band.span.high)
        found = base._replace(bands=(band._replace(span=span),))
    rest = Statement(row.with_entries([], without=own), "other").unchecked("only its other bound is checked")
    return [found] if own == entries else [found, rest]


def _with_level_apart(base: Statement, reader: Reader) -> Statement:
    """The level may be in the name, in a cell of its own, or beside the width: "± 7.5 kHz min at 3 dB"."""
    row = base.row
    level = level_in_name(row)
    in_db = any(letters_of(unit.text) == "d" for unit in row.having("unit")) and frequency_entries(row)
    for entry in row.having(*FREQUENCY_ROLES, *LIMIT_ROLES):
        text = without_footnotes(entry.text)
        if "%" in text and (both := re.fullmatch(r"([^()]+?) ?\(([^()]+)\)", text)) and values.unit_in(text):
            row = row.with_entries([entry._replace(text=_in_hz_of_both(both[1], both[2], reader))], [entry])
        elif found := wording_of(text).level:
            level = entry._replace(text=found)
            bound = re.findall(r"(?:min|max)\w*", found)
            rest = re.sub(r"[(@/,)]|\bat\b", " ", re.sub(LEVEL, " ".join(bound), text)).strip()
            row = row.with_entries([entry._replace(text=rest)] if re.search(r"\d", rest) else [], [entry])
        elif in_db and entry.role in LIMIT_ROLES:
            level, row = entry, row.with_entries([], [entry])
    if level is None:
        return base._replace(row=row)
    size = abs(values.read_level(level.text, None, reader.mark_of(level)).value)
    return base._replace(row=row, level=float(size), cells=level.cells)


def _in_hz_of_both(first: str, second: str, reader: Reader) -> str:
    """Of a width such as "8% (280 MHz)", whose percentage is the more rounded."""
    setting = values.Setting(None, mark=reader.mark, centre=reader.centre_hz)
    one, other = (values.read_width(_without_bound(each), setting) for each in (first, second))
    if abs(one - other) > other / 20:
        raise SpecError(f"the widths {quoted(first)} and {quoted(second)} differ")
    return first if "%" in second else re.sub(r"[\d.,]+ ?%", second, first)


def _range(row: Row, reader: Reader) -> tuple[CitedSpan, ...]:
    """The bands of a row that states edges, and nothing for one that states a width.

    One number is a width where there is a centre. Two are edges if the centre lies between them.
    """
    is_width = bool(_WIDTH_NAMES.intersection(row.words))
    limits = [entry for entry in guaranteed(row) if re.search("[nz]", letters_of(entry.text))]
    if not (entries := frequency_entries(row)):
        entries = [entry._replace(role=AS_FREQUENCY[entry.role]) for entry in limits]
        if sum(entry.role == "frequency" for entry in entries) > 1:
            raise SpecError("two cells stand under one title")
        row = row.with_entries(entries, limits)
    elif is_width and limits and not any(re.search("[-r]", letters_of(entry.text)) for entry in entries):
        return ()  # "Bandwidth at 70 MHz, 9 MHz"
    single = [entry.text for entry in entries if is_one_number(entry.text)]
    if not entries or any("p" in letters_of(text) for text in single):
        return ()
    if len(single) < len(entries):
        return reader.bands(row)
    sizes = [_spot(row, entry, reader).span.low or 0 for entry in entries if "%" not in entry.text]
    centre = reader.centre_hz if reader.centre_is_stated else None
    if len(sizes) == 2 and sizes[0] != sizes[1]:
        are_titled_edges = not is_width or entries[0].column.role == "from"
        are_edges = sizes[0] < centre < sizes[1] if centre else are_titled_edges
        return reader.bands(row) if are_edges else ()
    return () if is_width or centre or not sizes else reader.bands(row)


def _spot(row: Row, entry: LimitCell, reader: Reader) -> CitedSpan:
    text = _without_bound(entry.text)
    setting = reader.setting(row, entry)
    frequency = values.read_frequency(text, setting)
    return CitedSpan(Span(frequency, frequency), values.unit_in(text) or setting.unit, entry.cells)


def _bound(entry: LimitCell) -> str | None:
    return bound_in(entry.text) or (entry.role if entry.role in ("min", "max") else None)


def _is_most(entry: LimitCell, base: Statement) -> bool:
    in_units = [_bound(unit) for unit in base.row.having("unit")]
    if bound := _bound(entry) or next(filter(None, in_units), None):
        return bound == "max"
    return "stop_width" in base.row.words or (base.level or 0) >= _SKIRT_DB


def _centred(row: Row, entry: LimitCell, reader: Reader) -> CitedSpan:
    """The band of this width about the centre."""
    if reader.centre is None or reader.centre_hz is None:
        raise SpecError("a bandwidth needs a centre frequency")
    text = re.sub(r"(?i)^f_?[c0on] ?(?=±|\+/-)", "", _without_bound(entry.text))
    around = " ".join([row.name, entry.column.title, *(unit.text for unit in row.having("unit"))])
    if "%" in around and "%" not in text and not values.unit_in(text):
        text += "%"
    if re.search(_EITHER_SIDE, around) and "p" not in letters_of(text):
        text = re.sub(r"(?=\d)", "±", text, count=1)
    half = values.read_width(text, reader.setting(row, entry)) / 2
    if not 0 < half < reader.centre_hz:
        raise SpecError(f"a bandwidth of {quoted(entry.text)} does not fit about the centre frequency")
    span = Span(reader.centre_hz - half, reader.centre_hz + half)
    return CitedSpan(span, reader.centre.unit, entry.cells + reader.centre.cells)


def _least(found: Statement) -> Statement:
    """From half power down, it limits the loss and says nothing of the passband."""
    if (found.level or 0) < HALF_POWER_DB:
        return found
    return found.unchecked(_CUT_OFF) if found.span.is_spot else found._replace(kind="wide_band")


def may_be_most(row: Row) -> bool:
    """Whether a row that reads as the least bandwidth has a sign of being the most."""
    beside = " ".join(wording_of(cell.text).rest for cell in row.names + cells_of(row.having("remark")))
    return _has_range_as("max", row) or bool(re.match("(?i)max", row.name) or re.search(_AT_MOST, beside))


def _has_range_as(bound: str, row: Row) -> bool:
    return any(_bound(e) == bound and values.is_closed_range(_without_bound(e.text)) for e in row.entries)


def _skirt(base: Statement, band: CitedSpan) -> Statement:
    spots = tuple(band._replace(span=Span(edge, edge)) for edge in band.span if edge is not None)
    reason = f"the most {base.level:g} dB bandwidth is taken as a spot on each side of the centre"
    return base._replace(kind="stopband", bands=spots, relative=True, reason=reason)


def _without_bound(text: str) -> str:
    """Text that has no bound stays as it is, for a message to quote."""
    found = terminals(text)
    kept = [terminal.text for terminal in found if terminal.letter not in "<>mMt"]
    return " ".join(kept) if len(kept) < len(found) else text
