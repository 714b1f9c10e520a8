"""Turn one row into what it requires. A row that cannot be read gives a requirement that is refused."""

import re

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.reading.table.layout.splitting import one_requirement_each
from gcheb_jax.spec.reading.table.meaning import widths
from gcheb_jax.spec.reading.table.meaning.frequencies import Reader, frequency_entries
from gcheb_jax.spec.reading.table.meaning.levels import (
    guaranteed,
    is_typical,
    level_in_name,
    levels_of,
    limit_of,
    with_values_in_their_roles,
)
from gcheb_jax.spec.reading.table.meaning.quantities import LEAST_REJECTION_DB, level_kind, subject_of
from gcheb_jax.spec.reading.table.meaning.requirement import (
    DELAY_KINDS,
    REFUSED,
    UNCHECKED,
    UNUSED,
    USED,
    Band,
    Requirement,
)
from gcheb_jax.spec.reading.table.phrases import UNITS, is_frequency, letters_of
from gcheb_jax.spec.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, VALUE_ROLES, Entry, Row
from gcheb_jax.spec.reading.table.wording import wording_of
from gcheb_jax.spec.reading.values import Span
from gcheb_jax.spec.reading.vocabulary import MATCH_NAMES
from gcheb_jax.spec.text import plain, quoted

NO_PLACE = "a spec has no place for it"
NO_REQUIREMENT = "it states no requirement"
NO_LIMIT, NO_FREQUENCY = "has no limit", "has no frequency"
_CONDITIONS = ("remark", "where", "frequency")


def interpret(row: Row, reader: Reader) -> list[Requirement]:
    subject = subject_of(row)
    if not row.having(*VALUE_ROLES, "stray") and not row.doubts:
        return _text(row)
    if subject in ("other", "fact"):
        return [_other(row, subject)]
    if subject == "level" or (subject == "passband" and _limits_the_loss(row, reader)):
        parts = [_level_row(part, reader) for part in one_requirement_each(row)]
        if subject == "passband":  # it states the passband too
            parts += [
                part._replace(kind="passband", level=None) for part in parts[:1] if part.fate != REFUSED
            ]
        return parts + [found for part in parts for found in _left_over(part)]
    try:
        return _frequency_row(row, subject, reader)
    except SpecError as error:
        return [Requirement(row, "passband" if subject == "edge" else subject).set_aside(REFUSED, str(error))]


def _frequency_row(row: Row, subject: str, reader: Reader) -> list[Requirement]:
    if subject == "unknown":
        return [found for part in one_requirement_each(row) for found in _unknown(part, reader)]
    if row.doubts:
        raise SpecError(row.doubts[0])
    if subject == "unloaded_q":
        return [_with_limit(Requirement(row, subject), subject, reader)]
    limits = row.having(*LIMIT_ROLES)
    sets = dict.fromkeys(entry.column.limit_set for entry in limits)
    if len(sets) < 2:
        return _frequency_set(row, subject, reader)
    parts = [row.with_entries([e for e in limits if e.column.limit_set == number], limits) for number in sets]
    return widths.strictest_of_sets(
        [f for part in parts for f in _frequency_set(part, subject, reader)], reader
    )


def _frequency_set(row: Row, subject: str, reader: Reader) -> list[Requirement]:
    if subject == "centre":
        return [widths.read_centre(row, reader)]
    if subject == "edge" or _is_one_edge(row):
        return [widths.read_edge(row, reader)]
    found = widths.read_width(row, reader)
    is_spot = found[0].kind == "passband" and found[0].bands and found[0].bands[0].span.is_spot
    return [found[0]._replace(kind="centre")] if is_spot else found  # "Frequency, 1575.42 MHz"


def _is_one_edge(row: Row) -> bool:
    """As in "Passband start, 1920 MHz"."""
    entries = row.having(*VALUE_ROLES)
    is_spot = all(re.fullmatch("[<>mM]?nu?[mM]?", letters_of(entry.text)) for entry in entries)
    return is_spot and len(entries) == 1 and bool({"lower", "upper"} & set(row.words))


def _limits_the_loss(row: Row, reader: Reader) -> bool:
    """Whether a row named "Passband" has a limit in dB beside its range."""
    for part in one_requirement_each(row):
        has_range = any(
            not re.fullmatch("[<>mM]?p?nu?[mM]?", letters_of(e.text)) or e.role != "frequency"
            for e in part.having(*FREQUENCY_ROLES, "where")
        )
        in_hz = any(UNITS.found_in(unit.text) for unit in part.having("unit"))
        for level in levels_of(part, reader) if has_range and not in_hz else ():
            is_loss = level.bound == "max" or abs(level.value) < widths.HALF_POWER_DB
            if is_loss and 0 < abs(level.value) < 3 * LEAST_REJECTION_DB and "relative" not in row.words:
                return True
    return False


def _level_row(row: Row, reader: Reader) -> Requirement:
    kind = "unknown"
    try:
        row = with_values_in_their_roles(row)
        if set(row.words) >= MATCH_NAMES and len(limits := guaranteed(row)) > 1:  # "1.5:1 / 14 dB"
            row = row.with_entries([], [entry for entry in limits if ":" in entry.text][: len(limits) - 1])
        is_passband = subject_of(row) == "passband"
        kind = "insertion_loss_db" if is_passband else level_kind(row, levels_of(row, reader))
        if row.doubts:
            raise SpecError(row.doubts[0])
        found = Requirement(row, kind)
        return _stopband(found, reader) if kind == "stopband" else _in_band(found, reader)
    except SpecError as error:
        # A spec without its flatness or delay is still worth designing, so long as the verdict says so.
        is_stopband_match = kind in MATCH_NAMES and "outside" in row.words
        fate = UNCHECKED if kind in (*DELAY_KINDS, "flatness_db") or is_stopband_match else REFUSED
        return Requirement(row, kind).set_aside(fate, str(error))


def _left_over(found: Requirement) -> list[Requirement]:
    """What a row asks besides its limit: a least delay, or another level in a remark."""
    row = found.row
    extra = [
        entry._replace(role="limit")
        for entry in row.having("remark")
        if (wording := wording_of(entry.text)).level and wording.frequencies and entry.cells != found.cells
    ]
    if found.kind == "group_delay_ns" and row.having("max"):
        extra += row.having("min")
    if not extra or found.fate != USED:
        return []
    rest = row.with_entries(extra, without=row.having(*LIMIT_ROLES))
    return [
        Requirement(rest._replace(texts=tuple(e.text for e in extra)), "other").set_aside(UNCHECKED, NO_PLACE)
    ]


def _with_limit(found: Requirement, key: str, reader: Reader) -> Requirement:
    row = found.row
    if not guaranteed(row):
        return found.set_aside(UNUSED, widths.TYPICAL if is_typical(row) else f"it {NO_LIMIT}")
    limit = limit_of(row, key, reader)
    reason = widths.STRICTEST if limit.is_one_of_several else ""
    if "average" in row.words:
        reason = "a limit on the average is applied at every frequency"
    return found._replace(level=limit.value, cells=limit.cells, relative=limit.in_dbc, reason=reason)


def _stopband(found: Requirement, reader: Reader) -> Requirement:
    row = found.row
    if is_typical(row):
        return found.set_aside(UNUSED, widths.TYPICAL)
    words = {*row.words, *row.words_in(*_CONDITIONS, "symbol", "unit")}
    found = _with_limit(found, "attenuation_db", reader)
    if not frequency_entries(row) and "far_off" in words and found.level:
        return found.set_aside(UNCHECKED, "it gives no frequency")
    found = found._replace(
        bands=tuple(_sided(band, row, reader) for band in reader.bands(row, is_stopband=True))
    )
    by_footnote = row.footnotes if "absolute" not in words else ()
    is_relative = found.relative or "relative" in words or bool(by_footnote)
    found = found._replace(relative=is_relative, cells=found.cells + by_footnote)
    if found.level is None or not found.bands:
        return found.set_aside(REFUSED, f"{quoted(row.name)} {NO_FREQUENCY if found.level else NO_LIMIT}")
    return found


def _sided(band: Band, row: Row, reader: Reader) -> Band:
    """Check a spot against the words beside it, which may say that it is an edge."""
    low = band.span.low
    if low is None or not band.span.is_spot:
        return band
    rests = [wording_of(cell.text).rest for cell in row.names]
    rests += [entry.text for entry in row.having("remark") if len(entry.text) < 12]  # "and above"
    words = {word for rest in rests for word in wording_of(rest).words}
    if "edge" in words and words & {"lower", "upper"}:
        return band._replace(span=Span(None, low) if "lower" in words else Span(low, None))
    if words & {"side", "edge"}:
        raise SpecError(f"{quoted(row.name)} suggests a range, but has one frequency; add < or >, or an edge")
    if "centre" in words and re.search(r"[+±]|-\W*$|from", " ".join(rests)) and len(band.cells) == 1:
        raise SpecError(f"{quoted(row.name)} suggests an offset; write it as Fc + 50 MHz")
    is_a_value = any(entry.column.role in LIMIT_ROLES for entry in row.having("frequency"))
    if is_a_value and level_in_name(row) and reader.centre_hz and low < reader.centre_hz / 4:
        raise SpecError(
            f"{quoted(row.name)} could give a frequency or a width; name it a bandwidth, or write a range"
        )
    return band


def _in_band(found: Requirement, reader: Reader) -> Requirement:
    row = found.row
    words = {*row.words, *row.words_in(*_CONDITIONS)}
    texts = plain(" ".join([row.name, *(entry.text for entry in row.having(*_CONDITIONS))]))
    if guaranteed(row) and ("window" in words or re.search(r"\d ?%|\bper\b", texts)):
        return found.set_aside(UNCHECKED, "it holds over a part of the passband that it does not place")
    found = _with_limit(found._replace(bands=reader.bands(row)), found.kind, reader)
    if found.kind == "insertion_loss_db" and (found.relative or "relative" in words):
        return found._replace(kind="flatness_db")  # the loss above the least loss
    return found


def _other(row: Row, subject: str) -> Requirement:
    has_limit = any(re.search(r"\d", entry.text) for entry in guaranteed(row))
    if subject == "other" and has_limit and "fact" not in row.words:
        return Requirement(row, subject).set_aside(UNCHECKED, NO_PLACE)
    if _looks_like_rejection(row) and not row.is_named:
        return _unnamed_rejection(row)
    return Requirement(row, subject).set_aside(UNUSED, NO_REQUIREMENT)


def _unknown(row: Row, reader: Reader) -> list[Requirement]:
    """A name that says nothing. With a frequency and "at least 40 dB", it can only be a rejection."""
    has_frequency = row.having(*FREQUENCY_ROLES) or UNITS.found_in(" ".join(row.texts)) or not row.names
    if not has_frequency or not _looks_like_rejection(row):
        is_demand = any(map(_is_demand, guaranteed(row))) or _looks_like_rejection(row)
        found = Requirement(row, "unknown")
        return [
            found.set_aside(UNCHECKED, NO_PLACE) if is_demand else found.set_aside(UNUSED, NO_REQUIREMENT)
        ]
    is_least = any(each.bound == "min" and each.in_db and each.value > 0 for each in levels_of(row, reader))
    if row.doubts or not frequency_entries(row) or not is_least:
        return [_unnamed_rejection(row)]
    found = _stopband(Requirement(row, "stopband"), reader)
    return [found._replace(reason="it is taken as a rejection") if found.fate == USED else found]


def _is_demand(limit: Entry) -> bool:
    """Whether a value has a bound or is in dB, and so is more than a fact."""
    letters = letters_of(limit.text)
    return "n" in letters and (limit.role != "limit" or bool(re.search("[<>mM]|nd", letters)))


def _text(row: Row) -> list[Requirement]:
    """A line without values: a title, a heading or a footnote."""
    text = plain(" ".join(row.texts))
    subject = subject_of(row)
    if (
        subject not in ("other", "fact", "bandwidth")
        and "relative" not in row.words
        and _looks_like_rejection(row)
    ):
        return [_unnamed_rejection(row)]
    if re.search(r"\d ?(?:dbc?|dbm|w|ns)\b", text) and re.search(r"[<>≤≥]|\b(?:min|max|shall|must)", text):
        return [Requirement(row, "unknown").set_aside(UNCHECKED, "it is not in a known form")]
    return [Requirement(row, "text").set_aside(UNUSED, NO_REQUIREMENT)]


def _unnamed_rejection(row: Row) -> Requirement:
    if row.doubts:
        cause = row.doubts[0]
    elif set(row.words) & {"rejection", "attenuation", "isolation", "outside"}:
        cause = f"{row.shown} is not split into a frequency and a limit; give each its own column"
    else:
        cause = f'{row.shown} looks like a demand for rejection under another name; name it "Rejection"'
    return Requirement(row, "stopband").set_aside(REFUSED, cause)


def _looks_like_rejection(row: Row) -> bool:
    """Whether the row has a level that only a rejection would have, which must not be lost."""
    text = plain(" ".join(row.texts))
    limits = [entry.text for entry in guaranteed(row) if not is_frequency(entry.text)]
    if is_typical(row) or set(row.words) & {"return_loss_db", "vswr", "ripple_db"}:
        return False
    sizes = re.findall(r"(?<![\d.,])(\d+)(?:[.,]\d+)? ?(?:dbc?|分贝)(?![a-z/])", text)
    units = [plain(unit.text) for unit in row.having("unit") if not UNITS.found_in(unit.text)]
    has_frequency = bool(row.having(*FREQUENCY_ROLES) or UNITS.found_in(text))
    if any(re.match(r"\W?dbc?\b", unit) for unit in units) or (not units and row.having(*FREQUENCY_ROLES)):
        sizes += [
            re.findall(r"\d+", plain(x))[0] for x in limits if re.fullmatch("[<>mM]?-?n[mM]?", letters_of(x))
        ]
    return bool(has_frequency or limits) and any(float(size) >= LEAST_REJECTION_DB for size in sizes)
