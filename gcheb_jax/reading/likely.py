"""What an unread row most likely means. This is only ever offered to the user, and so it may guess."""

import re
from fractions import Fraction

from gcheb_jax.reading.table.ledger import Ledger
from gcheb_jax.reading.table.meaning.frequencies import Reader
from gcheb_jax.reading.table.meaning.quantities import MOST_MATCH_DB
from gcheb_jax.reading.table.meaning.statement import PASSBAND_KINDS, Statement
from gcheb_jax.reading.table.phrases import UNITS
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, LimitCell, Row
from gcheb_jax.reading.table.sheet import Sheet
from gcheb_jax.reading.table.spans import CitedSpan, contains, middle_of
from gcheb_jax.reading.table.wording import TEMPERATURE, last_unknown_word, wording_of, words_beside_spot
from gcheb_jax.reading.unread import NOTHING, Meaning, Unread
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.numerals import POINT
from gcheb_jax.spec.notation.values import Span, in_unit
from gcheb_jax.spec.notation.vocabulary import ABOVE_ABROAD, BELOW_ABROAD, MATCH_NAMES
from gcheb_jax.spec.text import quoted, without_footnotes

_NUMBER, _HZ = r"(?<![\w.])\d+(?:\.\d+)?", r"[kmgt]?hz"
_BELOW, _ABOVE = (words.replace(" ", "[ -]") for words in (f"{BELOW_ABROAD}|以下", f"{ABOVE_ABROAD}|以上"))
# Other ways to write a value, and the way that the reader knows.
_REWRITTEN = (
    (TEMPERATURE, " "),
    (r"\(f[^\d()]{1,2}\)|^\d{1,2}[.)] ", " "),  # a symbol such as "(fL)", or the number of a list's item
    *((r"кгц", "khz"), (r"мгц", "mhz"), (r"ггц", "ghz"), (r"дб", "db"), (r"\bнс\b", "ns")),
    (rf"\b(?:{_BELOW})(?= ?\d)", "<"),
    (rf"\b(?:{_ABOVE})(?= ?\d)", ">"),
    (rf"({_NUMBER} ?{_HZ}) ?(?:\w+ )?(?:{_BELOW})\b(?! ?\d)", r"< \1"),
    (rf"({_NUMBER} ?{_HZ}) ?(?:\w+ )?(?:{_ABOVE})\b(?! ?\d)", r"> \1"),
    (r"\S*\d[oil](?![a-z])\S*|\S*10\^\S*", "?"),  # a slip, as "5O", or what may be a power of ten
    (r"[\d.]+ ?(?:[mk]?w|dbm|ohms?|ω|mm)\b", "?"),  # another unit
    (r"(?<=\d),(?=\d{1,2}(?![\d,]))|(?<=\b0),(?=\d)", "."),
    (rf"[\[\]]({_NUMBER}) ?[,;] ?\+?({_NUMBER}|∞) ?[\[\]]", r"\1 to \2"),
    (rf"({_NUMBER}) [^\W\d]{{1,5}}(?<!hz)(?<!db)(?<!dbc)(?<!ns) ({_NUMBER} ?{_HZ})", r"\1 to \2"),
    (rf"({_NUMBER}(?: ?{_HZ})?) (?:a|à|bis|al|до|tot|till) ({_NUMBER})", r"\1 to \2"),
    (r"\b(?:bei|à|en|przy|при)(?= \d)", "at"),
)
_LEVEL = rf"({_NUMBER}(?: ?: ?1\b)|{_NUMBER}(?= ?(?:dbc?|ns)(?![a-z])(?! ?\(?typ)))"
_WORDS = {
    **dict.fromkeys(("rejection", "isolation", "attenuation", "outside", "far_off"), "rejection"),
    **dict.fromkeys(MATCH_NAMES, "match"),
    **dict.fromkeys(("ripple_db", "variation"), "flatness"),
    **dict.fromkeys(("other", "fact"), NOTHING),
    "insertion_loss_db": "loss",
    "delay": "delay",
}
# In dB: the most that is taken for a ripple and for a loss.
_MOST_RIPPLE, _MOST_LOSS = 0.5, 6
_TUNING = r"\btun(?:ing|able|eable)\b|\b(?:separation|spacing)\b"
_TUNABLE = "it seems to give a tuning range, with no Tx or Rx frequency; a passband and a stopband are needed"
_NORMALISED = "it has no unit of frequency; if it has multiples of a nominal frequency, that must be given"


def likely_fault(sheet: Sheet, fault: SpecError) -> SpecError:
    """Of a table whose layout is not understood: the fault, and what else no layout could make up for."""
    if fault.choices:
        return fault
    text = _whole_text(sheet)
    lacks = [_NORMALISED] * (not UNITS.found_in(text)) + [_TUNABLE] * bool(re.search(_TUNING, text))
    return SpecError("\n  ".join([fault.cause, *lacks]), place=fault.row)


def with_likely_meanings(ledger: Ledger, sheet: Sheet, unit: str | None) -> list[Unread]:
    """Each row that the ledger asks about, once."""
    if not ledger.asked:
        return []
    units = UNITS.listed_in(_whole_text(sheet))
    known = next(iter(ledger.passbands), None)
    middle = middle_of(known.span) if known and len(ledger.passbands) == 1 else None
    centre = ledger.centre or (known._replace(span=Span(middle, middle)) if known and middle else None)
    reader = Reader(unit or next(iter(units), None), POINT, centre, centre_is_stated=True)
    asked = {(each.row.number, each.row.text): each for each in reversed(ledger.asked)}
    found = [(each, _bands(each, reader), _levels(each)) for each in reversed(asked.values())]
    found.sort(key=lambda entry: entry[0].row.number)
    lone = [
        bands[0] for _, bands, levels in found if len(bands) == 1 and bands[0].span.is_spot and not levels
    ]
    ranges = [
        bands[0].span for _, bands, levels in found if bands and not levels and not bands[0].span.is_spot
    ]
    may_join = len(lone) == 2 and all(each.kind != "stopband" or levels for each, _, levels in found)
    joined = _joined(lone) if may_join else None
    passband = next((band.span for band in (known, joined) if band), next(iter(ranges), None))
    unread = []
    for each, bands, levels in found:
        own = (band.span for band in ledger.passbands if bands and contains(band.span, bands[0].span))
        choice = _choice(each, bands, levels, next(own, passband))
        if choice == "relative" and len(ledger.passbands) > 1:  # such a spec takes no dBc
            choice = "rejection"
        if joined and not levels and bands[:1] in (lone[:1], lone[1:]):
            bands = [joined]
        elif levels and passband and choice in ("rejection", "relative"):
            bands = [part for band in bands for part in _edges_if_around(band, passband)]
        meaning = Meaning(choice, "; ".join(map(_as_text, bands)), "; ".join(levels))
        question = Unread(each.row.number, each.row.text, each.reason, meaning)
        is_spot = choice not in ("passband", NOTHING) and any(band.span.is_spot for band in bands)
        unread.append(_with_unknown_words(question, each.row) if is_spot else question)
    return unread


def _with_unknown_words(question: Unread, row: Row) -> Unread:
    """A word that may make a range of a spot stays beside it, so that the offer is not taken unseen."""
    before, after = max((words_beside_spot(text) for text in _texts(row)), default=("", ""))
    if side := re.search(rf"\b(?:{_BELOW}|{_ABOVE}|below|above)\b", " ".join(_texts(row))):  # in another cell
        after = side[0]
    elif row.words and not before:  # under an unknown name, the word is most likely that name
        after = after or max(map(last_unknown_word, _texts(row)), default="")
    if not (word := before or after):
        return question
    cause = f"{question.cause}; if {quoted(word)} means below or above, write < or > before the frequency"
    place = f"{before} {question.likely.frequencies} {after}".strip()
    return question._replace(cause=cause, likely=question.likely._replace(frequencies=place))


def _rewritten(text: str) -> str:
    text = without_footnotes(text)
    for other, known in _REWRITTEN:
        text = re.sub(other, known, text)
    return text


def _whole_text(sheet: Sheet) -> str:
    return _rewritten(" ".join(text for line in sheet.lines for text in line.cells.values()))


def _texts(row: Row) -> list[str]:
    """Its cells, without typical values where there are limits."""
    typical = {entry.cells[0].text for entry in row.having("typ", "ignored") if row.having(*LIMIT_ROLES)}
    return [_rewritten(text) for text in row.texts if text not in typical]


def _bands(found: Statement, reader: Reader) -> list[CitedSpan]:
    """Those that were read, or else all that can be found in its cells."""
    if found.bands and found.kind != "centre":
        return list(found.bands)
    texts = _texts(found.row)
    if any("?" in text and UNITS.found_in(text) for text in texts) or "?" in texts[1:-1]:
        return []
    places = [place for text in texts for place in wording_of(text).frequencies]
    bare = [text for text in texts if re.fullmatch(_NUMBER, text)]
    if not places and (len(bare) > 2 or (len(bare) == 2 and found.row.having(*FREQUENCY_ROLES)[1:])):
        places = [f"{bare[0]} to {bare[1]}"]
    elif not places and len(bare) > 0 and (len(bare) == 2 or _has_unit_cell(texts, _HZ)):
        places = bare[:1]
    own = [unit for text in texts for unit in UNITS.listed_in(text)]
    reader = reader._replace(unit=next(iter(own), reader.unit))
    bands: list[CitedSpan] = []
    for place in places:
        try:
            bands += reader.bands(
                Row(0, (), (LimitCell(place, "frequency", ()),), ()), is_stopband=bool(_levels(found))
            )
        except SpecError:
            continue
    return bands


def _has_unit_cell(texts: list[str], unit: str) -> bool:
    return any(re.search(rf"(?<![\d.] )(?<![\w.]){unit}\b", text) for text in texts)


def _levels(found: Statement) -> list[str]:
    """The numbers in dB or ns, or a ratio; or else a bare number that is no frequency."""
    ratio = ":1" if MATCH_NAMES.intersection(found.row.words) == {"vswr"} else ""
    if found.level is not None:
        return [f"{found.level:g}{ratio}"]
    texts = _texts(found.row)
    if levels := [level for text in texts for level in re.findall(_LEVEL, text)]:
        return [level.replace(" ", "") for level in levels]
    rests = [wording_of(text).rest for text in texts]
    bare = [
        match[1] for rest in rests if (match := re.search(rf"(?:^|[<>≤≥] ?)-?({_NUMBER})\D{{0,6}}$", rest))
    ]
    is_frequency = _has_unit_cell(texts, _HZ) and not _has_unit_cell(texts, "(?:dbc?|ns)")
    levels = [] if is_frequency or texts[-1:] == ["?"] else bare[2:3] or bare[-1:]
    return [level + ratio for level in levels]


def _choice(found: Statement, bands: list[CitedSpan], levels: list[str], passband: Span | None) -> str:
    """By its name if that is known, and otherwise by its numbers."""
    text = " ".join(_texts(found.row))
    words = [*found.row.words, *wording_of(text).words]
    named = [_WORDS[word] for word in words if word in _WORDS]
    choice = "rejection" if "rejection" in named else next(iter(named), None)
    if choice is None and (found.kind in PASSBAND_KINDS or words[:1] in (["passband"], ["bandwidth"])):
        return "passband"
    if choice is None and not levels:
        return "rejection" if found.kind == "stopband" else "passband" if bands else NOTHING
    choice = choice or _choice_by_size(text, levels[0], bands, passband)
    if choice == "delay" and re.search(r"p.?p\b|±|ripple|variation", text):
        return "delay_variation"
    return "relative" if choice == "rejection" and ("relative" in words or found.row.footnotes) else choice


def _choice_by_size(text: str, level: str, bands: list[CitedSpan], passband: Span | None) -> str:
    if ":" in level or re.search(r"\bns\b", text):
        return "match" if ":" in level else "delay"
    is_outside = bool(bands) and not (passband and contains(passband, bands[0].span))
    if float(level) <= _MOST_LOSS:
        return "flatness" if float(level) <= _MOST_RIPPLE else "loss"
    return "rejection" if float(level) > MOST_MATCH_DB or (is_outside and passband) else "match"


def _joined(lone: list[CitedSpan]) -> CitedSpan:
    """Two rows with one frequency each are the passband's edges, or its centre and its width."""
    small, large = sorted(Fraction(band.span.low or 0) for band in lone)
    span = Span(small, large) if small > large / 2 else Span(large - small / 2, large + small / 2)
    return lone[0]._replace(span=span)


def _edges_if_around(band: CitedSpan, passband: Span) -> list[CitedSpan]:
    """A rejection over a range about the passband is meant for the ends of that range."""
    if middle_of(band.span) is None or not contains(band.span, passband):
        return [band]
    return [band._replace(span=Span(edge, edge)) for edge in band.span]


def _as_text(band: CitedSpan) -> str:
    low, high = (None if edge is None else f"{in_unit(edge, band.unit):.12g}" for edge in band.span)
    if low is None or high is None:
        return f"< {high} {band.unit}" if low is None else f"> {low} {band.unit}"
    return f"{low} {band.unit}" if low == high else f"{low} to {high} {band.unit}"
