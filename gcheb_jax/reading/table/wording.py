"""Take apart free text, such as a row's name, into its words, its frequencies and its level."""

import functools
import re
from typing import NamedTuple

from gcheb_jax.reading.table.phrases import CHANNELS, HEADERS, NEUTRAL, ROW_NAMES, UNITS, letters_of
from gcheb_jax.spec.notation.numerals import NUMERAL
from gcheb_jax.spec.notation.vocabulary import WHOLE_ROW_NAMES, spellings
from gcheb_jax.spec.text import plain, without_footnotes

_WHOLE_NAMES = spellings(WHOLE_ROW_NAMES)
_HZ = r"[kmgt]?hz"
_CENTRE = r"f_?[c0on]|cf"
_GAP = " | "  # stands for what was taken out, so that its neighbours do not run together

_CELSIUS = r"(?:(?:[°º˚] ?|deg\.? ?)?c\b|℃)"
TEMPERATURE = (
    rf"(?:[-+] ?)?(?<![\d.a-z])(?:\d{{1,3}} ?(?:{_CELSIUS}|[°º])? ?(?:to|~|\.\.+|-|/|±) ?(?:[-+] ?)?)?"
    rf"\d{{1,3}} ?{_CELSIUS}"
)
BOUND_BEFORE = r"(?:(?:[<>≤≥≦≧]=?|\b(?:min|max|typ)(?:imum|ical)?\b\.?|不?[大小]于(?:等于)?) ?)?"
BOUND_AFTER = r"(?:,? ?(?:\((?:min|max|typ)[a-z.]*\)|(?:min|max|typ)(?:imum|ical)?\b\.?))?"
LEVEL = rf"{BOUND_BEFORE}[-±]?(?<![\d.])\d+(?:[.,]\d+)?[ -]?dbc?(?![a-z/]){BOUND_AFTER}"

# "relative to the minimum loss" names a reference, and says nothing of the row's own quantity.
_REFERS = (
    r"\b(?:(?:relative|rel\.?|referenced?|referred|ref\.?|normali[sz]ed)(?: level)? (?:to|from|at)\b"
    r"|with respect to|w\.?r\.?t\b\.?|ref\.(?! ?(?:note|fig|level))"
    r"|(?:from|above|below) (?=(?:the )?(?:pass ?band )?(?:min|peak|il\b|insertion|loss)))"
)
_REFERENCE = (
    rf"\([^()]*?{_REFERS}[^()]*\)?"
    rf"|{_REFERS}(?: ?0 ?db| ?\d+ ?(?:ohms?|ω)|f0(?! ?[-+±])"
    rf"|(?!\b(?:dc|from|above|below)\b|(?:{_CENTRE}) ?[-+±])[^\d)@;,:±+<>≤≥])*"
)
_ABSOLUTE_REFERENCE = r"\b0 ?db|\b(?:zero|thru|through|source|input|ohms?)\b|ω"
# A limit that is applied without its exception is the stricter for it.
_ASIDE = r"\((?:incl|excl|without|measured)[^()]*\)|\b(?:except|excluding)\b[^();]*"
WIDTH_SYMBOL = rf"\bbw[_-]?(\d{{1,2}}(?:[.,]\d)?)(?![\d.,]| ?(?:{_HZ}|%|db))"
# "Band 8" and "Ch 1-11" hold no frequency, though "band 30-40 MHz" does.
_NUMBERED = (
    r"(?:\b(?:bands?|ports?|channels?|ch|path|notes?|filter|no|pin)\.? ?|#)\d{1,2}(?: ?[-/] ?\d{1,2})?"
    rf"(?![\d.]|,\d| ?{_HZ}| ?(?:[-~±]|to|\.\.+) ?[\d.,]++(?! ?[-~] ?\d))"
    r"|(?<![\d.])\d+ ?(?:ω|ohms?)"
)
_DISTANCE = (
    rf"(?:([-+])|± ?|\+/- ?)?(?<![\d.])("
    rf"{NUMERAL} ?{_HZ}) (above|below|from|away from|either side of|offset from|outside) (?:the )?"
)
_FROM_CENTRE = rf"{_DISTANCE}(?:cent(?:re|er)(?: freq[a-z]*)?|carrier|{_CENTRE})\b"
_FROM_EDGE = rf"{_DISTANCE}(?:lower |upper |each |either )?(?:pass|band|edge|cut)"

_FREQUENCY_WORDS = (
    rf"{_CENTRE}|dc|to|through|thru|or less|or more"
    rf"|at|from|between|and|above|below|beyond|outside|up|inf|{_HZ}"
)
_TOKEN = (
    rf"(?<![a-z])(?:{_FREQUENCY_WORDS})(?![a-z])"
    rf"|(?<![a-z\d.])\d ?[x×]? ?(?:{_CENTRE})\b"
    rf"|(?:(?<![a-z\d.])|(?<=\.\.)|(?<=to))(?>{NUMERAL})(?: ?{_HZ}|(?=to)|(?![a-z%°]| %))"
    r"|(?<=[±+-]) ?\([\d.,~ -]+\)|\+/-|\.\.+|[-+±~<>≤≥=&,/@∞至到]|及?以[上下]"
)
_RUN = re.compile(rf"(?:{_TOKEN})(?: ?(?:{_TOKEN}))*")
_LOOSE_START = r"^(?:[,/&= ]|- (?![^-+]*(?:to|~|\.\.) ?[-+])|and\b)+"
_LOOSE_END = r"(?:[-+,/&=@<>≤≥ ]|\b(?:and|at|from|between))+$"
# What may turn a lone frequency after it into an edge. Windows-1252 leaves "?" or "=" in place of "≤".
_LEAD_IN = (
    r"(?:\b(?:over|under|(?:more|greater|less) than) |\? ?|(?<!at )(?<!@ )(?<!@)\bf ?= ?"
    rf"|(?:\b(?:{_CENTRE}|to) ?[^ -~]{{1,2}}|[¡-¿]{{1,2}}) ?"  # a sign that was read in the wrong code page
    rf"|(?<![a-z\d.])\d[\d.,]* ?(?:{_HZ})? ?(?:[^\w\s()\[\]|:;.]{{1,3}}| [a-zà]{{1,4}}) ?)$"
)
# In Latin, Greek or Cyrillic letters, and not the end of a bound such as "at least".
_LAST_WORD = r"\b(?!least|most|than)([a-zß-ԯ]{3,})[ ).:]*$"
_ACRONYM = r"\b(?:(?!DC|CF|F[C0ON]|[KMGT]?HZ|AT|TO|DB)[A-Z][A-Z\d]{1,3}|[RT]x)\b"


class Wording(NamedTuple):
    words: tuple[str, ...]  # keys of `vocabulary.ROW_NAMES`, in the order of the text
    frequencies: tuple[str, ...]
    level: str | None  # as in "40 dB bandwidth", "BW3" and "Loss < 1 dB"
    unit: str | None  # a frequency unit that stands alone, as in "Passband (MHz)"
    rest: str  # the text without its frequencies, level and temperatures


@functools.lru_cache(maxsize=4096)
def wording_of(text: str) -> Wording:
    rest, words = _without_conditions(without_footnotes(text))
    rest, level = _without_level(rest)
    rest = re.sub(_FROM_CENTRE, _as_offset, re.sub(_NUMBERED, _GAP, rest))
    if re.search(_FROM_EDGE, rest):
        words += ["offset", "edge"]
    rest, frequencies = _without_frequencies(rest)
    if whole := _WHOLE_NAMES.get(re.sub(rf"\W|{_HZ}", "", rest)):
        words.append(whole)
    return Wording((*ROW_NAMES.listed_in(rest), *words), tuple(frequencies), level, UNITS.only_in(rest), rest)


def words_beside_spot(text: str) -> tuple[str, str]:
    """The unknown words before and after a lone frequency, which may make it an edge, as "unter" does.

    Nothing before an "at" can do so, nor can a name in capitals, such as "GPS".
    """
    if not (frequencies := wording_of(text).frequencies):
        return "", ""
    sides = (re.search(side, _unknown_part(text)) for side in (r"([^\W\d]+)\)? *\|", r"\| *([^\W\d]+)"))
    before, after = (word[1] if word else "" for word in sides)
    is_anchored = re.match("@|at ", frequencies[0])
    return "" if is_anchored else before, "+" if re.search(r"hz ?\+(?![ /]?[-\d])", plain(text)) else after


def unknown_words(text: str) -> list[str]:
    return re.findall(r"[^\W\d]{2,}", _unknown_part(text))


def last_unknown_word(text: str) -> str:
    """One that ends a short cell, as in "Rejection (felett)", may be for a frequency in another cell."""
    word = re.search(_LAST_WORD, _unknown_part(text))
    is_sentence = len(unknown_words(text)) > 2 or re.search(r"\b(?:the|on|with|by|for|per) ", plain(text))
    return word[1] if word and not is_sentence else ""


def _unknown_part(text: str) -> str:
    """The text with "|" for each frequency, and ";" for each known word and each name in capitals."""
    text = plain(text if text.isupper() else re.sub(_ACRONYM, ";", text))
    rest = wording_of(re.sub(rf"{LEVEL}|{TEMPERATURE}|, (?=\D)", ";", text)).rest
    for known in (ROW_NAMES, CHANNELS, NEUTRAL, HEADERS):
        rest = known.removed_from(rest, ";")
    return re.sub(r"[^\W\d]+", lambda word: word[0] if "?" in letters_of(word[0]) else ";", rest)


def mentions_temperature(text: str) -> bool:
    return "temperature" in wording_of(text).words or bool(re.search(r"(?i)\b(?:room|ambient)\b", text))


def _without_conditions(text: str) -> tuple[str, list[str]]:
    """Take out the reference of a relative level, and any temperatures. The words say which there were."""
    words = []
    for reference in re.findall(_REFERENCE, text):
        words.append("absolute" if re.search(_ABSOLUTE_REFERENCE, reference) else "relative")
    text = re.sub(rf"{_REFERENCE}|{_ASIDE}|relative(?= humidity)", _GAP, text)
    text, count = re.subn(TEMPERATURE, _GAP, text)
    return text, words + ["temperature"] * bool(count)


def _without_level(text: str) -> tuple[str, str | None]:
    text = re.sub(r"half[ -]power", "3 db", text)
    if match := re.search(LEVEL, text):
        level = re.sub(r"-(?=db)", " ", match[0])
        return re.sub(LEVEL, _GAP, text), level
    if match := re.search(WIDTH_SYMBOL, text):
        return re.sub(WIDTH_SYMBOL, "bw ", text), f"{match[1]} db"
    return text, None


def _as_offset(match: re.Match[str]) -> str:
    sign = match[1] or {"above": "+", "below": "-"}.get(match[3], "±")
    return f"fc {sign} {match[2]}"


def _without_frequencies(text: str) -> tuple[str, list[str]]:
    found = []

    def take(match: re.Match[str]) -> str:
        before = text[max(0, match.start() - 30) : match.start()]
        run = re.sub(_LOOSE_END, "", re.sub(_LOOSE_START, "", match[0]))
        if before[-1:].isalpha():
            run = run.removeprefix("-")  # a hyphen, as in "Rejection-2400MHz"
        if run.startswith("to ") and before.endswith(("rejection ", "attenuation ")):
            run = f"up {run}"
        letters = letters_of(run)
        if "n" not in letters or not re.search("[ucz@]|n[-r]n", letters):
            return match[0]
        lead_in = re.search(_LEAD_IN, before + match[0].partition(run)[0]) if letters == "nu" else None
        found.append(lead_in[0] + run if lead_in else run)
        return _GAP

    return _RUN.sub(take, text), found
