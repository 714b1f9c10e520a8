"""Deal with the rows that a spec has no place for, so that no requirement among them is lost in silence."""

import re

from gcheb_jax.reading.table.meaning.frequencies import Reader, frequency_entries
from gcheb_jax.reading.table.meaning.levels import (
    guaranteed,
    is_typical,
    levels_of,
    with_values_in_their_roles,
)
from gcheb_jax.reading.table.meaning.quantities import LEAST_REJECTION_DB, MOST_MATCH_DB, subject_of
from gcheb_jax.reading.table.meaning.statement import NO_PLACE, NO_REQUIREMENT, Statement
from gcheb_jax.reading.table.phrases import UNITS, bound_in, is_frequency, is_value, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LimitCell, Row
from gcheb_jax.reading.table.wording import unknown_words
from gcheb_jax.spec.text import plain


def read_other(row: Row, subject: str) -> Statement:
    """Power, phase and the like, or a fact such as the impedance."""
    has_limit = any(re.search(r"\d", entry.text) for entry in guaranteed(row))
    if subject == "other" and has_limit:
        return Statement(row, subject).unchecked(NO_PLACE)
    if _looks_like_rejection(row) and not row.is_named:
        return _unnamed_rejection(row)
    return Statement(row, subject).unused(NO_REQUIREMENT)


def read_order_or_zeros(row: Row, subject: str, reader: Reader) -> Statement:
    """Only an exact order, and zeros at stated frequencies, are keys of a spec."""
    limits = [entry for entry in guaranteed(row) if entry.role == "limit"]
    if re.search(r"\d ?db", plain(row.text)):
        return read_unknown(row)
    if len(limits) != 1 or re.search(r"min|max|most|least|[<>≤≥]", plain(row.text)):
        return read_other(row, "other")
    if subject == "order" and (order := re.fullmatch(r"(\d{1,2})(?:th|rd|nd)?", plain(limits[0].text))):
        return Statement(row, subject, level=int(order[1]), cells=limits[0].cells)
    bands = reader.bands(with_values_in_their_roles(row)) if subject == "fixed_zeros" else ()
    are_spots = bands and all(band.span.is_spot for band in bands)
    return Statement(row, subject, bands) if are_spots else read_other(row, "other")


def is_rejected_band(row: Row, reader: Reader) -> bool:
    """Beside the mere name of a band, such as "GPS band", "≥ 40 dB" can only be a rejection."""
    least = [level.value for level in levels_of(row, reader) if level.bound == "min" and level.in_db]
    is_deep = max(least, default=0) > MOST_MATCH_DB
    return is_deep and not unknown_words(row.name) and bool(frequency_entries(row))


def read_unknown(row: Row) -> Statement:
    """A name that says nothing. A level at a frequency may be a rejection, a return loss or a gain."""
    has_frequency = row.having(*FREQUENCY_ROLES) or UNITS.found_in(" ".join(row.texts)) or not row.names
    if has_frequency and _looks_like_rejection(row):
        return _unnamed_rejection(row)
    is_placed = row.having(*FREQUENCY_ROLES) and any(is_value(entry.text) for entry in guaranteed(row))
    if is_placed or any(map(_is_demand, guaranteed(row))) or _looks_like_rejection(row):
        return Statement(row, "unknown").unchecked(NO_PLACE)
    return Statement(row, "unknown").unused(NO_REQUIREMENT)


def read_text(row: Row) -> Statement:
    """A line without values: a title, a heading or a footnote."""
    text = plain(" ".join(row.texts))
    if subject_of(row) not in ("other", "fact", "bandwidth") and _looks_like_rejection(row):
        return _unnamed_rejection(row)
    if re.search(r"\d ?(?:dbc?|dbm|w|ns)\b", text) and re.search(r"[<>≤≥]|\b(?:min|max|shall|must)", text):
        return Statement(row, "unknown").unchecked("it is not in a known form")
    return Statement(row, "text").unused(NO_REQUIREMENT)


def _is_demand(limit: LimitCell) -> bool:
    """Whether a value has a bound or is in dB, and so is more than a fact."""
    letters = letters_of(limit.text)
    has_bound = limit.role != "limit" or bound_in(limit.text)
    return "n" in letters and bool(has_bound or re.search("n[ds]", letters))


def _unnamed_rejection(row: Row) -> Statement:
    cause = f"{row.shown} looks like a demand for rejection or for a match, under another name"
    if set(row.words) & {"rejection", "attenuation", "isolation", "outside"} and not row.entries:
        cause = f"{row.shown} is not split into a frequency and a limit"
    return Statement(row, "stopband").refused(row.doubt or cause)


def _looks_like_rejection(row: Row) -> bool:
    """Whether the row has a level as large as a rejection's, which must not be lost."""
    text = plain(" ".join(row.texts))
    limits = [entry.text for entry in guaranteed(row) if not is_frequency(entry.text)]
    if is_typical(row) or set(row.words) & {"return_loss_db", "vswr", "ripple_db"}:
        return False
    sizes = re.findall(r"(?<![\d.,])(\d+)(?:[.,]\d+)? ?(?:dbc?|分贝)(?![a-z/])", text)
    units = [plain(unit.text) for unit in row.having("unit") if not UNITS.found_in(unit.text)]
    has_frequency = bool(row.having(*FREQUENCY_ROLES) or UNITS.found_in(text))
    if any(re.match(r"\W?dbc?\b", unit) for unit in units) or (not units and row.having(*FREQUENCY_ROLES)):
        bare = [limit for limit in limits if re.fullmatch("[<>mM]?-?n[mM]?", letters_of(limit))]
        sizes += [re.findall(r"\d+", plain(limit))[0] for limit in bare]
    return bool(has_frequency or limits) and any(float(size) >= LEAST_REJECTION_DB for size in sizes)
