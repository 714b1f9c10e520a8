"""Work out the passband from the rows that state it."""

import re
from fractions import Fraction

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.reading import values
from gcheb_jax.spec.reading.normalize import naming, passband_edges
from gcheb_jax.spec.reading.table.header import FREQUENCY_ROLES, LIMIT_ROLES
from gcheb_jax.spec.reading.table.reading import Band, Reader
from gcheb_jax.spec.reading.table.rows import Entry, Row
from gcheb_jax.spec.reading.values import Span
from gcheb_jax.spec.text import plain, quoted

_OR_FLAG = "correct the table, or give --passband"


def find_centre(rows: list[Row], reader: Reader) -> Band | None:
    """The centre frequency, as a spot. It is a nominal value, so it may stand in the Typ column."""
    found: dict[Span, Band] = {}
    for row in rows:
        entries = row.having((*FREQUENCY_ROLES, "limit")) or row.having(("typ",)) or row.having(LIMIT_ROLES)
        for entry in entries.values() if row.kind == "centre" else ():
            if not re.search(r"\d", re.sub("f_?0", "", plain(entry.text))):
                continue  # a symbol, such as "fc"
            with naming(row.place):
                reader.check(row)
                band = reader.band(row, entry)
                found.setdefault(band.span, band)
                if not band.span.is_spot or len(found) > 1:
                    raise SpecError(f"the centre frequency must be one frequency; {_OR_FLAG}")
    return next(iter(found.values()), None)


def find_passband(rows: list[Row], reader: Reader, centre: Band | None, notes: list[str]) -> tuple[Row, Band]:
    """The first of these that the table has: a passband, a centre with a bandwidth, a return loss's range."""
    stated: list[tuple[Row, Band]] = []
    widths: list[tuple[Row, Fraction]] = []
    for row in rows:
        if row.kind not in ("passband", "bandwidth") or not (row.entries or row.doubts):
            continue
        with naming(row.place):
            reader.check(row)
            if re.search(r"\d ?db", plain(row.name)) or not row.having(FREQUENCY_ROLES + LIMIT_ROLES):
                notes.append(row.not_used("it is typical, or at some dB down"))
            elif (width := _width(row, reader)) is not None:
                widths.append((row, width))
            else:
                stated += [(row, band) for band in _range(row, reader, notes)]
    if not stated and centre and centre.span.low:
        for row, width in widths:
            span = Span(centre.span.low - width / 2, centre.span.low + width / 2)
            stated.append((row, Band(span, centre.unit)))
    for kinds in (("return_loss_db", "vswr", "ripple_db"), ("insertion_loss_db",)):
        for row in [row for row in rows if row.kind in kinds and not stated]:
            with naming(row.place):
                reader.check(row)
                stated += [(row, band) for band in reader.bands(row) if not band.span.is_spot]
    if not stated:
        if widths:
            raise SpecError(f"{widths[0][0].place}: a bandwidth needs a centre frequency; {_OR_FLAG}")
        raise SpecError(
            "no row gives the passband; add one, or a centre frequency with a bandwidth (not one at "
            "some dB down, or a typical one), or give --passband"
        )
    first, passband = stated[0]
    with naming(first.place):
        passband_edges(passband.span, passband.unit)
    for row, band in stated:
        check_same(row, band, first, passband)
    low, high = passband.span
    assert low is not None and high is not None
    for row, width in widths:
        if width > high - low:
            raise SpecError(f"{row.place}: the bandwidth is more than that of {first.place}; {_OR_FLAG}")
    if reader.centre is not None and not low < reader.centre < high:
        raise SpecError(f"{first.place}: the passband does not hold the centre frequency; {_OR_FLAG}")
    return first, passband


def check_same(row: Row, band: Band, source: Row, passband: Band) -> None:
    if band.span != passband.span:
        raise SpecError(
            f"{row.place}: the range of {quoted(row.name)} differs from the passband in {source.place}, "
            f"and a spec has one passband; {_OR_FLAG}"
        )


def _width(row: Row, reader: Reader) -> Fraction | None:
    """The least bandwidth, or None if the row states a range."""
    if row.kind != "bandwidth":
        return None
    entries = row.having(("frequency", "limit", "min")) or row.having(("from", "to"))
    if "from" in entries and "to" in entries and entries["from"].text != entries["to"].text:
        return None
    if not entries:
        raise SpecError(f"the bandwidth has only a maximum, and a passband needs a minimum; {_OR_FLAG}")
    entry = next(iter(entries.values()))
    if row.units == ["%"]:
        entry = Entry(entry.text.rstrip("%") + "%", entry.column)
    try:
        width = values.read_width(entry.text, reader.setting(row, entry))
    except SpecError:
        if values.is_closed_range(entry.text):
            return None
        raise
    if "min" in entries and "max" in row.entries and reader.centre:
        top = values.read_width(row.entries["max"].text, reader.setting(row, row.entries["max"]))
        if width < reader.centre < top:
            return None
    return width


def _range(row: Row, reader: Reader, notes: list[str]) -> list[Band]:
    """From the frequency columns, or else from the limit columns."""
    limits = row.having(LIMIT_ROLES)
    if bands := reader.bands(row):
        notes += [f"{row.place}: limit not used: {quoted(entry.text)}" for entry in limits.values()]
        return bands
    if "limit" in limits:
        return [reader.band(row, limits["limit"])]
    return [reader.between(row, limits.get("min"), limits.get("max"))] if limits else []
