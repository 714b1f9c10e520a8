"""Read the rows that limit the response: rejection, match, loss, flatness and delay."""

import itertools
import re

from gcheb_jax.reading.table.meaning.frequencies import Reader, frequency_entries
from gcheb_jax.reading.table.meaning.levels import (
    guaranteed,
    is_typical,
    level_in_name,
    levels_of,
    with_limit,
    with_values_in_their_roles,
)
from gcheb_jax.reading.table.meaning.quantities import MOST_MATCH_DB, level_kind
from gcheb_jax.reading.table.meaning.statement import DELAY_KINDS, NO_PLACE, TYPICAL, Statement
from gcheb_jax.reading.table.row import LIMIT_ROLES, Row, words_of
from gcheb_jax.reading.table.spans import CitedSpan
from gcheb_jax.reading.table.wording import last_unknown_word, unknown_words, wording_of, words_beside_spot
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.notation.vocabulary import MATCH_NAMES
from gcheb_jax.spec.text import plain, quoted

_CONDITIONS = ("remark", "where", "frequency")
_ENDS_IN_SIDE = r"\b(?:from|to|от|до|起)[ ):]*$"  # for a frequency in another cell
_ORDINAL = r"(?<!\d)([2-9])(?:nd|rd|th|次)"
_BESIDE_HARMONIC = (
    r"harmonics?|rejection|attenuation|suppression|relative|and|at|of|the|dbc?|谐波|抑制|[ ,&():@]"
)


def read_level_row(row: Row, reader: Reader) -> list[Statement]:
    """The row's requirement, and whatever else it asks that cannot be checked."""
    found = _requirement(row, reader)
    return [found, *_left_over(found)] if found.is_used else [found]


def _stopband(found: Statement, reader: Reader) -> Statement:
    row = found.row
    if is_typical(row):
        return found.unused(TYPICAL)
    own = row.words_in(*_CONDITIONS, "symbol", "unit")
    words = {*row.words, *own}
    titles = [row.section or "", *(entry.column.title for entry in guaranteed(row))]
    if "absolute" not in words:
        words |= {"relative"} & {word for title in titles for word in wording_of(title).words}
    found = with_limit(found, "attenuation_db", reader)
    source = (() if "absolute" in words else row.footnotes) or row.reference[-1:]
    # The nearest heading decides, so "Absolute" may stand beneath "Relative attenuation".
    is_relative = found.relative or "relative" in ({*own, *words_of(source)} if source else words)
    found = found._replace(relative=is_relative, cells=found.cells + source * is_relative)
    if not frequency_entries(row) and "far_off" in words and found.level:
        return found._replace(harmonics=_harmonics(row)).unchecked("it gives no frequency")
    bands = tuple(_sided(band, row, reader) for band in reader.bands(row, is_stopband=True))
    found = found._replace(bands=bands)
    if found.level is None or not found.bands:
        return found.refused(f"{quoted(row.name)} has no {'frequency' if found.level else 'limit'}")
    label = row.names[-1].text if row.names and row.names[-1].row == row.number and not row.is_named else ""
    if found.level <= MOST_MATCH_DB and not wording_of(label).words and unknown_words(label):
        return found.refused(f"{quoted(label)} may be a rejection, or another quantity under another name")
    return found


def _harmonics(row: Row) -> tuple[int, ...]:
    """Of "2nd and 3rd harmonic rejection". Any other word may mean a range, or another signal's harmonic."""
    text = plain(" ".join([row.name, *(entry.text for entry in row.having(*_CONDITIONS))]))
    text = text.replace("second", "2nd").replace("third", "3rd").replace("二次", "2次").replace("三次", "3次")
    if re.sub(rf"{_ORDINAL}|{_BESIDE_HARMONIC}", "", text) or not re.search("harmonic|谐波", text):
        return ()
    return tuple(map(int, re.findall(_ORDINAL, text)))


def _requirement(row: Row, reader: Reader) -> Statement:
    kind = "unknown"
    try:
        row = with_values_in_their_roles(row)
        if set(row.words) >= MATCH_NAMES and len(limits := guaranteed(row)) > 1:  # "1.5:1 / 14 dB"
            row = row.with_entries([], [entry for entry in limits if ":" in entry.text][: len(limits) - 1])
        kind = level_kind(row, levels_of(row, reader))
        if row.doubt:
            raise SpecError(row.doubt)
        found = Statement(row, kind)
        return _stopband(found, reader) if kind == "stopband" else _in_band(found, reader)
    except SpecError as error:
        # A spec without its flatness or delay is still worth designing, so long as the verdict says so.
        is_stopband_match = kind in MATCH_NAMES and "outside" in row.words
        if kind in (*DELAY_KINDS, "flatness_db") or is_stopband_match:
            return Statement(row, kind).unchecked(str(error))
        return Statement(row, kind).refused(str(error))


def _sided(band: CitedSpan, row: Row, reader: Reader) -> CitedSpan:
    """Check a spot against the words beside it, which may say that it is an edge."""
    low = band.span.low
    if low is None or not band.span.is_spot:
        return band
    if "edge" in row.words and {"lower", "upper"}.intersection(row.words):
        return band._replace(span=Span(None, low) if "lower" in row.words else Span(low, None))
    words = _words_around_spot(row, ("side", "edge"))
    if "centre" in words and not (reader.centre and reader.centre.cells[0] in band.cells):
        raise SpecError(f"{quoted(row.name)} suggests an offset")
    is_a_value = any(entry.column.role in LIMIT_ROLES for entry in row.having("frequency"))
    if is_a_value and level_in_name(row) and reader.centre_hz and low < reader.centre_hz / 4:
        raise SpecError(f"{quoted(row.name)} could give a frequency or a width")
    return band


def _words_around_spot(row: Row, of_ranges: tuple[str, ...]) -> set[str]:
    """Raises `SpecError` for one of the words `of_ranges`, and for an unknown word beside the frequency."""
    texts = [cell.text for cell in row.names] + [entry.text for entry in row.having(*_CONDITIONS)]
    words = {word for text in texts for word in wording_of(wording_of(text).rest).words}
    labels = [row.name, *(entry.text for entry in row.having("remark"))]
    if words.intersection(of_ranges) or any(re.search(_ENDS_IN_SIDE, plain(text)) for text in labels):
        raise SpecError(f"{row.shown} suggests a range, but has one frequency")
    groups = len(list(itertools.takewhile(lambda cell: not words_of([cell]), row.names)))  # as "Electrical"
    beside = itertools.chain(*map(words_beside_spot, texts), map(last_unknown_word, texts[groups:]))
    if not row.is_settled and (unknown := next(filter(None, beside), None)):
        raise SpecError(f"{quoted(unknown)} is not known, and may make its frequency the edge of a range")
    return words


def _in_band(found: Statement, reader: Reader) -> Statement:
    row = found.row
    words = {*row.words, *row.words_in(*_CONDITIONS)}
    texts = plain(" ".join([row.name, *(entry.text for entry in row.having(*_CONDITIONS))]))
    if guaranteed(row) and ("window" in words or re.search(r"\d ?%|\bper\b", texts)):
        return found.unchecked("it holds over a part of the passband that it does not place")
    found = with_limit(found._replace(bands=reader.bands(row)), found.kind, reader)
    if found.is_used and any(span.is_spot for span in found.spans):
        _words_around_spot(row, ("side",))
    if found.kind == "insertion_loss_db" and (found.relative or "relative" in words):
        return found._replace(kind="flatness_db", relative=True)  # the loss above the least loss
    return found


def _left_over(found: Statement) -> list[Statement]:
    """A reference other than the loss at the middle, a least delay, or another level in a remark."""
    row = found.row
    names = tuple(dict.fromkeys(row.names + row.reference + row.footnotes))
    text = plain(" ".join([*(cell.text for cell in names), *row.texts]))
    if found.relative and re.search(r"\b(?:to|from) (?:the )?(?:max|worst)", text):
        against = Statement(row._replace(names=names), "other")
        return [against.unchecked("it is checked against the loss at the middle of the passband")]
    extra = [
        entry._replace(role="limit")
        for entry in row.having("remark")
        if (wording := wording_of(entry.text)).level and wording.frequencies and entry.cells != found.cells
    ]
    if found.kind == "group_delay_ns" and row.having("max"):
        extra += row.having("min")
    rest = row.with_entries(extra, without=row.having(*LIMIT_ROLES))
    rest = rest._replace(texts=tuple(entry.text for entry in extra))
    return [Statement(rest, "other").unchecked(NO_PLACE)] if extra else []
